// A linear problem over cones, which is its own relaxation.
#pragma once

#include <functional>

#include "cones/semidefinite.hpp"
#include "core/deadline.hpp"
#include "core/forms.hpp"

namespace conepop::conic {

// The least objective with each form zero, each nonnegative, and each matrix positive
// semidefinite. The column after the last variable is the constant 1.
struct Problem {
  // The forms of a row, or of a matrix's upper triangle by columns.
  struct Cone {
    std::size_t first = 0;
    Index order = 1;
    bool equality = false;

    std::size_t last() const { return first + triangle_size(order); }
  };

  std::vector<Interval> ranges;  // by variable
  Form objective;
  Forms forms;  // each sorted by column
  std::vector<Cone> cones;

  Index one() const { return static_cast<Index>(ranges.size()); }
  // A power of two that brings the cone's largest coefficient near 1.
  double scale_of(const Cone& cone) const;
  // Whether it has exactly one variable.
  bool is_single(Span<Term> form) const {
    return form.size() == (form.empty() || form.back().column < one() ? 1U : 2U) &&
           !form[0].value.may_be_zero();
  }

  void add(const std::vector<Form>& entries, Index order, bool equality) {
    cones.push_back({forms.size(), order, equality});
    for (const Form& form : entries) forms.push_back(form);
  }

  // Calls visit(cone, form, how often its matrix has it).
  template <class Visit>
  void for_each_form(Visit&& visit) const {
    for (std::size_t c = 0; c < cones.size(); ++c) {
      std::size_t f = cones[c].first;
      for (Index j = 0; j < cones[c].order; ++j) {
        for (Index i = 0; i <= j; ++i) visit(c, f++, i == j ? 1.0 : 2.0);
      }
    }
  }
};

// Nothing in it is believed.
struct Solution {
  std::vector<double> x;
  std::vector<double> duals;  // by form; a matrix's are its dual matrix's entries
  double value = 0;
  double gap = kInfinity;          // the complementarity, in the objective's units
  double primal_miss = kInfinity;  // both relative
  double dual_miss = kInfinity;
  int iterations = 0;
  std::vector<double> last_x, last_duals;  // each points along a ray if the other side has no point
};

// Estimated seconds for a solve.
double cost_of(const Problem& problem);

// It ends near the central path, with a gap of about half of max(gap |value|, abs_gap). So both
// sides keep as far inside their cones as that allows.
struct Accuracy {
  double gap = 0;
  double abs_gap = 0;
  double primal = 1e-10;  // misses, as in Solution
  double dual = 1e-14;
  // Without an interior, duals grow without end if the forms are met before the gap has closed. So
  // both are then reduced at one pace.
  bool has_interior = true;
};

// `stops` is asked before each iteration, and is shown that iterate's measures.
Solution solve(const Problem& problem, const Accuracy& accuracy,
               const std::function<bool(const Solution&)>& stops);

// Why a bound holds. docs/certificates.md has the argument.
struct Certificate {
  struct Dual {
    double weight = 0;             // of a row; for a matrix, of the identity
    std::vector<double> factor{};  // L by rows, as a square. The dual matrix is L L' + weight I
    double unit = 1;               // of which L's entries are whole multiples
  };
  double bound = -kInfinity;  // infinite if there is no point
  std::vector<Dual> duals;    // by cone
  std::vector<double> scales;
  // The variables that only the forms together confine, each with the scale of its column.
  std::vector<std::pair<Index, double>> free;
  double singular_value = 0;  // of the scaled forms on those, at least
};

Certificate certify(const Problem& problem, const Solution& solution);

}  // namespace conepop::conic
