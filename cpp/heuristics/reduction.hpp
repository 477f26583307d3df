// From the user's model to the flat one that is searched, and back for a point.
#pragma once

#include "core/model.hpp"
#include "solvers/nlp/flat_model.hpp"

namespace conepop::primal {

Interval range_of(Relation relation, double side);

// Constraints on one variable become its set, and a variable that one constraint defines is
// substituted. Variables keep their numbers: a substituted one is fixed and unused.
class Reduction {
 public:
  // The model must outlive the reduction.
  Reduction(const Model& model, const std::vector<CurveTie>& ties, WorkMeter& meter);

  const FlatModel& flat() const { return flat_; }

  // Rounds and clips x, and restores the substituted variables.
  Vector restore(Vector x) const;

 private:
  // A constraint of the model, as a range for its terms other than the constant and `defined`.
  struct Row {
    Interval range;
    Index defined = kAbsent;  // the linear term of the variable that this constraint defines
    bool kept = true;
  };
  struct Definition {
    std::size_t row;
    ValueSet set;
  };

  bool substitute_definitions(Polynomial& objective, WorkMeter& meter);

  const Model& model_;
  std::vector<Row> rows_;
  std::vector<Definition> definitions_;
  FlatModel flat_;
};

}  // namespace conepop::primal
