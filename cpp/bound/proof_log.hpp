// Where the engine records what it proves, so that it can be written to a proof file.
//
// It never makes a bound better or a range smaller. Where it cannot follow a step on which later
// ones would rest, the engine takes the weaker of the two results.
#pragma once

#include "bound/solvers.hpp"
#include "certificate/linear_ends.hpp"

namespace conepop {

// Multipliers that have proven a bound on a relaxation's scaled objective, or on another form.
struct Evidence {
  SharedRelaxation relaxation;
  Solver solver = Solver::kAdmm;
  Dual dual;
  double proven = -kInfinity;
  double level = kInfinity;  // the scaled objective's, if the proof needed a level set
};

class ProofLog {
 public:
  virtual ~ProofLog() = default;

  virtual void see_form(std::shared_ptr<const StandardForm> form, double cutoff) = 0;
  virtual void see_bound(Evidence evidence) = 0;

  // The bound on `form` that the proof file establishes.
  virtual double confirm(const Evidence& evidence, const Form& form) = 0;

  // The range that it establishes for the user's ratio s = p / q, where the last two forms were
  // sign * q and sign * side * (level * q - p).
  virtual Interval confirm_ratio(Var s, double sign, double side, double level) = 0;

  // The box of the user's variables that it establishes, from a linear program's multipliers.
  virtual std::vector<Interval> confirm_ends(const StandardForm& form, double cutoff,
                                             const PreparedProgram& linear,
                                             const std::vector<std::pair<End, Dual>>& duals) = 0;

  // A log for the surface problem below, which must outlive it.
  virtual std::unique_ptr<ProofLog> begin_lemma(const Model& other) const = 0;

  // The box of the user's variables that it establishes for the form's level set, which has those
  // ranges. If the rate of growth comes from a bound on the surface problem, `lemma` has seen it.
  virtual std::vector<Interval> confirm_radius(const StandardForm& form, double cutoff,
                                               const std::vector<Interval>& ranges,
                                               const Model& surface, ProofLog* lemma,
                                               double rate) = 0;

  // Takes over a bound that those steps prove for the model after changes of one variable each.
  virtual void log_axes(const std::vector<Substitution>& changes, const std::string& steps,
                        double bound) = 0;
};

// Widens each range of `box` to hold that of `other`.
inline void widen(std::vector<Interval>& box, const std::vector<Interval>& other) {
  for (std::size_t v = 0; v < box.size(); ++v) {
    box[v] = {std::min(box[v].lower, other[v].lower), std::max(box[v].upper, other[v].upper)};
  }
}

}  // namespace conepop
