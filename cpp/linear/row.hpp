// The rows of a linear relaxation, each with the reason why it holds. docs/proofs.md has the rules.
#pragma once

#include <memory>
#include <optional>

#include "core/forms.hpp"
#include "linear/quadratic.hpp"
#include "linear/symmetry.hpp"

namespace conepop {

using Box = std::vector<Interval>;  // by variable

// A variable is confined to a range.
struct BoundChange {
  Var variable = 0;
  Interval range;
};

inline bool within(Interval a, Interval b) { return a.lower >= b.lower && a.upper <= b.upper; }

// A box on which cuts hold.
struct Scope {
  Box box;
  std::vector<Interval> ranges;  // by column
  std::int64_t name = 0;
};

struct LinearCut;
using SharedLinearCut = std::shared_ptr<const LinearCut>;

// A multiple of a polynomial that is not negative, or is zero. Only its type's fields are used.
struct RowReason {
  enum class Type : std::uint8_t {
    kStated,     // the fact `origin`. The cutoff's stands for the objective less its value
    kProduct,    // of the distances of the columns `left` and `right` from the ends `corner`
    kTangent,    // of the power in column `left`, at `at`
    kSecant,     // of that power
    kChord,      // (x - at)(x - at - 1), for the whole variable `left`
    kSymbol,     // the symbol in column `left`, less what it stands for
    kEstimator,  // of the function `left` of column `right`, on the side `at`. `numbers` are two
                 // points, the slack, and any factor sign (x - a) as x, sign and a
    kTimes,      // the fact `origin` times corner (x - at), for the variable `left`
    kVector,     // u'Gu, for the matrix fact `origin` and the u in `numbers`
    kCone,       // the tangent of the cone `cut` at `numbers`
    kCycle,      // of members a x + b in [-1, 1], each in `numbers` as the column x, a and b
    kCut,
  };
  Type type = Type::kStated;
  double weight = 1;  // with the sign that makes a stated row, or a power, its multiple
  Origin origin{};
  Index left = 0;
  Index right = 0;
  int corner = 0;  // 2 for the upper end of `left`, plus 1 for that of `right`
  double at = 0;
  std::vector<double> numbers{};
  SharedLinearCut cut{};
};

// A row that holds at the feasible points of a scope: body >= 0.
struct LinearCut {
  // The body, less these rows and a multiple of the side's own row, is not negative on the scope as
  // the deductions narrow it.
  struct Side {
    double weight = 0;
    std::vector<RowReason> rows{};
    std::shared_ptr<const Deductions> deductions{};
  };

  std::shared_ptr<const Scope> scope;
  Form body;  // its values are exact
  std::int64_t name = 0;
  bool bounds_objective = false;  // the row is  objective + body >= 0
  Form split{};  // with whole values. The first side has split <= 0, and the second split >= 1
  std::vector<Side> sides{};

  // In place of a body: the cone that the first row of the one side implies. Any other gives u its
  // sign.
  std::optional<RotatedCone> cone{};
  // In place of sides: a symmetry of the problem. The body orders the first variable that it moves.
  Symmetry symmetry{};
};

class LpRelaxation;

// Where the work on a linear relaxation is recorded for a proof file.
class LinearLog {
 public:
  virtual ~LinearLog() = default;

  // Begins work on the model's own system under that cutoff, and widens the box to what is proven.
  virtual void begin_linear(Box& box, double cutoff) = 0;
  // Propagation has left that box, which is null if it is empty.
  virtual void log_propagation(const Deductions& deductions, const Box* box) = 0;
  // Eliminating the variables in that order has given the bound, for the objective less that row,
  // on the box or the `whole` problem.
  virtual void log_enumeration(const std::vector<Var>& order, const std::optional<RowReason>& row,
                               double bound, bool whole) = 0;
  // The sum of the rows has narrowed those variables to their ranges in the box, and has bounded
  // the objective. An infinite bound says that the box is empty.
  virtual void log_sum(const LpRelaxation& relaxation, const std::vector<RowReason>& rows,
                       const std::vector<Var>& variables, const Box& box, double bound) = 0;
};

}  // namespace conepop
