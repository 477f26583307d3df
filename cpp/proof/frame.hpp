// A relaxation's variables and conditions, as variables and facts of a proof.
#pragma once

#include "bound/row_products.hpp"
#include "proof/derivation.hpp"
#include "structure/structure.hpp"

namespace conepop::proof {

// A condition's body is, up to rounding, the cofactor times the fact.
struct Backing {
  Index fact = kAbsent;   // absent if the body is zero, or if no fact was found
  Polynomial cofactor{};  // a positive number, unless the fact is an equality
};

// The same for a matrix, whose rows and columns are scaled.
struct MatrixBacking {
  Index fact = kAbsent;
  std::vector<double> scales{};
};

// All that it is given must outlive it. Facts are derived when they are first asked for.
class Frame {
 public:
  Frame(Derivation& derivation, const Structure& structure, const std::vector<SharedCut>& cuts,
        double cutoff);

  Case& open() const { return case_; }

  // From the structure's variables to the case's.
  Factors renamed(Monomial m) const;
  Polynomial renamed(const BallPolynomial& p) const;

  const Backing& backing(Index condition);
  const MatrixBacking& matrix_backing(Index matrix);

  // Writes what propagation has deduced in the structure's own system.
  void write(const Deductions& deductions);

  // The facts for the conditions that limit a sum of nonnegative terms.
  std::vector<Index> packing_facts();

 private:
  void add_slacks();
  void add_slack(Index condition);
  void add_zero_pairs();
  BallPolynomial reduced(const BallPolynomial& p) { return case_.reduced(enclose(renamed(p))); }
  Backing find(const BallPolynomial& body, const Origin& origin, bool equality);
  Backing by_identity(const BallPolynomial& body, Identity identity);
  Backing bound_product(const BallPolynomial& body);
  Backing cut(const Cut& stated, const BallPolynomial& body);
  // A linear factor by its name, and the row times that. False if it has no fact.
  const Backing& factor(const Polynomial& name);
  bool multiply(Row& row, const Polynomial& name);
  Backing product(const Cut& stated, const BallPolynomial& body);
  Backing corners(const Condition& stated);
  Backing raised(const BallPolynomial& body, const Origin& origin);

  Derivation& derivation_;
  Case& case_;
  const Structure& structure_;
  const std::vector<SharedCut>& cuts_;
  double cutoff_;
  std::vector<Var> variables_;
  std::vector<Index> position_;  // of each of the user's variables in the form
  std::vector<std::optional<Backing>> backings_;
  std::map<Index, MatrixBacking> matrices_;
  LinearFactors linear_{derivation_.form()};
  std::map<std::pair<Index, double>, Backing> factors_;  // by the name's variable and number
};

}  // namespace conepop::proof
