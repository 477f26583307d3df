// Cuts: polynomial rows that hold at every point of a subtree. docs/certificates.md has the rules.
#pragma once

#include <memory>
#include <string>

#include "presolve/standard_form.hpp"
#include "structure/unit_box.hpp"

namespace conepop {

enum class CutSpace : std::uint8_t {
  kModel,  // the user's variables
  // Each of those, mapped from its range at the node to [-1, 1]. A row that holds on that whole box
  // holds at every node, and grows stronger as ranges shrink. Its degree is 2 at most, and its
  // coefficients are small whole numbers, so that rewriting it rounds nothing.
  kUnitBox,
};

// With this rule, a cut's body and argument name two factors, as bound/row_products.hpp says.
constexpr const char* kProductRule = "product";
// With this one, both are a linear p with whole values, and the row is p (p - 1).
constexpr const char* kGapRule = "gap";

// body >= 0. The proof rule of that name gives it from the argument, which is in the same space.
struct Cut {
  Cut(CutSpace in, Polynomial row, std::string rule_name, Polynomial rule_argument);

  bool is_product() const { return rule == kProductRule; }

  CutSpace space;
  Polynomial body;
  std::string rule;
  Polynomial argument;
  std::uint32_t hash = 0;  // of the row; a warm start finds the cut's multiplier by it
};

using SharedCut = std::shared_ptr<const Cut>;

// The cut (s^2 - 1 + the sum of 1 - u^2 over the variables of s) / 2 >= 0 on the unit box. The sum
// s has the coefficients 1 and -1, and the number of its variables plus its constant is odd.
SharedCut odd_cut(Polynomial sum);

// The cut p (p - 1) >= 0, for a linear p in the user's variables whose values are whole.
SharedCut gap_cut(const Polynomial& p);

// The form with each cut that can be written in its variables. The origin of such a row has the
// cut's position as `detail`.
std::shared_ptr<const StandardForm> with_cuts(std::shared_ptr<const StandardForm> form,
                                              const std::vector<SharedCut>& cuts);

}  // namespace conepop
