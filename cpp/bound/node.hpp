// What is bounded: a part of the problem's points, and the relaxation to use on it.
#pragma once

#include <memory>
#include <variant>

#include "bound/cut.hpp"
#include "solvers/admm/warm_start.hpp"
#include "structure/structure.hpp"

namespace conepop {

using Method = std::variant<MomentConeOptions, LasserreOptions>;

bool same_method(const Method& a, const Method& b);

inline bool is_lean(const Method& method) {
  const auto* lasserre = std::get_if<LasserreOptions>(&method);
  return lasserre && lasserre->lean;
}

// A value that refers to nothing but the model, so it can be stored or sent.
struct Node {
  Region region;
  Method method;
  std::shared_ptr<const WarmStart> warm_start;
  std::vector<SharedCut> cuts{};
};

// The region, and those options of the method that its public name lacks. It is for passing them
// between processes of one release, and is no storage format.
std::string details_of(const Node& node);
Node node_from_details(const Method& named, const std::string& bytes);

}  // namespace conepop
