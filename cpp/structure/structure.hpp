// What tells one relaxation from another: its conditions, bases and blocks.
#pragma once

#include <memory>
#include <optional>
#include <string>

#include "presolve/standard_form.hpp"

namespace conepop {

enum class Shape : std::uint8_t {
  kPlain,      // G itself, or the arrow matrix of a second-order cone
  kCone,       // the vector (v, t) of a second-order cone, which is then the block's cone too
  kProduct,    // the Kronecker product of G and H
  kSymmetric,  // that of G with itself, on the symmetric tensors
  kSkew,       // and on the skew ones
};

// A positive semidefinite matrix, made of the system's matrices G and H. Without them it is 1.
struct MatrixFactor {
  Index first = kAbsent;
  Index second = kAbsent;
  Shape shape = Shape::kPlain;
  Index width = 1;  // its order

  explicit operator bool() const { return first != kAbsent; }
};

// The Kronecker product of multiplier(x) b(x) b(x)' and the factor is positive semidefinite.
struct BlockPlan {
  Index basis = 0;
  Index multiplier = kAbsent;  // an inequality of the system; absent for a moment matrix
  MatrixFactor matrix{};
  std::vector<Index> rows{};  // with a factor, those that pruning has left; empty for all
};

// Depends on the supports alone, so problems that differ in their coefficients share one.
struct Layout {
  std::vector<MonomialList> bases;  // each sorted
  std::vector<BlockPlan> blocks;
  std::vector<std::pair<Index, Index>> products;  // of two inequalities, each a row
  std::vector<Index> implied;  // inequalities whose localizing matrix is a sum of other blocks
  bool complete = false;       // bases[0] has every monomial of up to half the degree

  Index add_basis(MonomialList basis) {
    bases.push_back(std::move(basis));
    return static_cast<Index>(bases.size()) - 1;
  }
  std::size_t order_of(const BlockPlan& block) const {
    return bases[block.basis].size() * block.matrix.width;
  }
  double num_entries() const;
  std::size_t largest_order() const;
};

// A slack s = 1 - x of an upper bound that gets no moments: wherever a row has it as a factor, it
// is written out. It appears only in the multipliers of origins.
struct WrittenOutSlack {
  Var variable = 0;
  Var slack = 0;
  Index condition = 0;  // 1 - x >= 0
};

constexpr int kNoRows = -1;  // the reach of a condition that only multiplies blocks

// Besides its own row, a condition g gives a row g m for each monomial m up to its reach whose
// product with g has only moments that exist anyway. For an inequality, m must be nonnegative.
struct Structure {
  System system;  // the standard form's variables come first, then any slacks
  Identities identities;
  std::vector<int> reach;  // by condition
  int degree = 0;          // of the moments
  bool doubly_nonnegative = true;
  std::shared_ptr<const Layout> layout;
  bool homogeneous = false;  // model (1) as it stands: every moment has that degree exactly
  // By variable: the user's variable, or for a slack the condition or bound that it belongs to.
  std::vector<Origin> variables{};
  std::vector<WrittenOutSlack> written_out{};  // ascending
};

// The form's own variables and the conditions that fit that degree, without a layout.
Structure bare_structure(const StandardForm& form, int degree);

// Such a multiplier says no more than its monomial does.
inline bool is_positive_term(const BallPolynomial& g) {
  return g.size() == 1 && g.coefficients[0].interval().lower > 0;
}

// Whether the two have the same kinds and signs of variables, and the same monomials.
bool same_supports(const Structure& a, const Structure& b);

// Whether they also have the same ranges and conditions, so that only the objective differs.
bool same_conditions(const Structure& a, const Structure& b);

struct MomentConeOptions {
  bool full_basis = false;
  std::optional<MonomialList> given_basis;  // in the user's variables
  std::vector<std::string> names;           // of the user's variables, to name a missing monomial
  bool term_sparsity = false;
  bool doubly_nonnegative = true;
};

struct LasserreOptions {
  int order = 0;  // 0 asks for the lowest
  bool correlative_sparsity = false;
  bool term_sparsity = false;
  bool products = false;
  bool doubly_nonnegative = true;
  // The rest serves the default method.
  int term_steps = 1;    // each further one joins the monomials whose product the last one had
  bool compact = false;  // merge cliques where that is cheaper, and split blocks by sign symmetry
  // By the user's variable. If given, only the cliques around those marked have the full order, and
  // the others have one less. At the lowest order, only the conditions on marked variables join
  // theirs in a clique, and the others are multiplied only where the terms' cliques hold them.
  std::vector<char> raised{};
  bool lean = false;  // see lean_structure; only correlative_sparsity then matters
};

// Relaxations (33) and (37), and (41) and (42). `like`, if given, was built with the same
// options, and lends its layout if the supports agree.
Structure moment_cone_structure(const StandardForm& form, const MomentConeOptions& options,
                                const Structure* like);
Structure lasserre_structure(const StandardForm& form, const LasserreOptions& options,
                             const Structure* like);

// For degree 2, with a size that follows the problem's. Its moment matrices hold only the variables
// in products: all in one, or if `sparse` by cliques. No inequality is multiplied.
Structure lean_structure(const StandardForm& form, bool sparse, const Structure* like);

// The entries of its blocks, and the terms of its conditions and of their listed products.
double size_of(const Structure& structure);

// No blocks: the linear conditions and bounds alone, over the first moments.
Structure linear_structure(const StandardForm& form);

}  // namespace conepop
