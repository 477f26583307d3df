// Writes the steps for one case of a proof at a time, from what it is shown of the engine's work.
// Values are in the sense of minimization.
#pragma once

#include "bound/proof_log.hpp"
#include "core/tie.hpp"
#include "proof/cover.hpp"
#include "proof/lemma.hpp"
#include "proof/linear_steps.hpp"
#include "proof/part_lemma.hpp"

namespace conepop::conic {
struct Certificate;
}

namespace conepop::proof {

class ProofLogger final : public ProofLog, public LinearLog {
 public:
  // The model must outlive it. A search's is restricted, and `at_ends` is as it has it.
  explicit ProofLogger(const Model& model, std::vector<char> at_ends = {});

  // Before the first case: the steps that restrict the user's problem to the model.
  void restrict_from(const Model& stated,
                     const std::vector<std::vector<std::pair<Var, Var>>>& phases,
                     const std::vector<Tie>& ties);

  // The checker's box for the case must lie within this one. Empty stands for the model's own.
  void open(CaseName name, const std::vector<Interval>& box = {});

  void see_form(std::shared_ptr<const StandardForm> form, double cutoff) override;
  void see_bound(Evidence evidence) override;
  double confirm(const Evidence& evidence, const Form& form) override;
  Interval confirm_ratio(Var s, double sign, double side, double level) override;
  std::vector<Interval> confirm_ends(const StandardForm& form, double cutoff,
                                     const PreparedProgram& linear,
                                     const std::vector<std::pair<End, Dual>>& duals) override;
  std::unique_ptr<ProofLog> begin_lemma(const Model& other) const override;
  std::vector<Interval> confirm_radius(const StandardForm& form, double cutoff,
                                       const std::vector<Interval>& ranges, const Model& surface,
                                       ProofLog* lemma, double rate) override;
  void log_axes(const std::vector<Substitution>& changes, const std::string& steps,
                double bound) override;
  void begin_linear(std::vector<Interval>& box, double cutoff) override;
  void log_propagation(const Deductions& deductions, const std::vector<Interval>* box) override;
  void log_enumeration(const std::vector<Var>& order, const std::optional<RowReason>& row,
                       double bound, bool whole) override;
  void log_sum(const LpRelaxation& relaxation, const std::vector<RowReason>& rows,
               const std::vector<Var>& variables, const Box& box, double bound) override;

  // The lemmas give that bound on the whole problem, up to the allowance of `confirms`.
  void log_parts(const std::vector<PartLemma>& lemmas, double bound);

  // For a certificate on the model's own system, whose cones have those origins. False if one has
  // no fact.
  bool log_conic(const conic::Certificate& certificate, const std::vector<Origin>& origins);

  // Proves as much of that bound as it can, and returns what it has proven. It uses no level set
  // below `least_level`.
  double prove(double bound, double least_level = -kInfinity);

  // Of the model's variables, as far as it is proven. The second first follows the last presolve.
  std::vector<Interval> box() const;
  std::vector<Interval> presolved_box();

  // The time that its steps have taken since this was last asked.
  double take_seconds() { return std::exchange(seconds_, 0); }

  // Each ends the case, and returns the text since the last end. `split` returns nothing, and
  // leaves the case open, if it cannot show that the parts cover it.
  std::string keep();
  std::string close();
  std::optional<std::string> split(std::vector<Part> parts);

 private:
  template <class Work>
  void attempt(Work&& work);
  double proven() const;
  void follow_presolve();
  void derive(const StandardForm& form, double cutoff);
  void enter(const StandardForm& form, double cutoff);
  bool frame(const Evidence& evidence);
  double bound_by(const Evidence& evidence, const Form& form, const Polynomial& claim,
                  double scale);
  void add_packing_rows(const Polynomial& claim, double wanted, Identity& identity, double& bound);
  void prove_objective(const Evidence& evidence);
  void prove_by_intervals();
  void prove_by_ranges(const StandardForm& form, double cutoff);
  std::string end();

  const Model& model_;
  Statement statement_;
  std::vector<char> at_ends_;
  std::string restriction_;  // the steps of `restrict_from`
  Transcript out_;
  LinearSteps linear_steps_{statement_, out_};
  Deadline no_limit_{kInfinity};
  double seconds_ = 0;

  CaseName name_ = kFirstCase;
  double cutoff_ = kInfinity;        // the lowest one that this case has used
  double lemma_bound_ = -kInfinity;  // that `log_axes` or `log_parts` has given it
  std::unique_ptr<Case> case_;
  bool entered_ = false;  // the case has taken steps for some form
  std::unique_ptr<Derivation> derivation_;
  std::unique_ptr<Frame> frame_;
  SharedRelaxation framed_;                           // what those two are for
  std::pair<Index, Index> claims_{kAbsent, kAbsent};  // the facts for the frame's last two bounds

  // The forms that were seen, with their cutoffs. Each is written only when it is needed.
  std::vector<std::pair<std::shared_ptr<const StandardForm>, double>> forms_;
  std::size_t passed_ = 0;  // of those, how many have been written for their ranges
  bool followed_ = false;   // the case has the ranges of the last
  Evidence best_;
  std::vector<Var> narrowed_;
};

constexpr double kProofLoss = 8e-7;

// Whether a proven bound is as good as the engine's, up to what rounding a proof's numbers costs.
inline bool confirms(double proven, double bound) {
  return proven >= bound || proven >= bound - kProofLoss * std::max(1.0, std::abs(bound));
}

}  // namespace conepop::proof
