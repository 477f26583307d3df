#include <array>

#include "core/errors.hpp"
#include "functions/function.hpp"

// Each line names the accessor that a function's file defines. Pickles and checkpoints store
// positions in this list, so a new function goes last.
#define CONEPOP_FUNCTIONS(ENTRY) \
  ENTRY(ratio_function)          \
  ENTRY(power_function)          \
  ENTRY(norm_function)           \
  ENTRY(exp_function)            \
  ENTRY(log_function)            \
  ENTRY(xlogx_function)          \
  ENTRY(sin_function)            \
  ENTRY(cos_function)            \
  ENTRY(pow_function)

#define CONEPOP_DECLARE(accessor) const Function& accessor();
#define CONEPOP_LIST(accessor) &(accessor),

namespace conepop {

CONEPOP_FUNCTIONS(CONEPOP_DECLARE)
constexpr std::array kFunctions{CONEPOP_FUNCTIONS(CONEPOP_LIST)};

const Function& function_of(Operation operation) {
  const auto position = static_cast<std::size_t>(operation);
  if (position < kFunctions.size()) return kFunctions[position]();
  throw ModelError("the problem has a function that this release of conepop lacks; upgrade it");
}

Operation operation_named(std::string_view name) {
  for (std::size_t position = 0; position < kFunctions.size(); ++position) {
    if (kFunctions[position]().signature.name == name) return static_cast<Operation>(position);
  }
  throw ModelError("the function " + std::string(name) + " is unknown");
}

std::vector<std::string_view> function_names() {
  std::vector<std::string_view> names;
  names.reserve(kFunctions.size());
  for (const auto function : kFunctions) names.push_back(function().signature.name);
  return names;
}

}  // namespace conepop
