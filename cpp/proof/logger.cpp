#include "proof/logger.hpp"

#include "core/errors.hpp"
#include "proof/linear.hpp"

namespace conepop::proof {
namespace {

constexpr double kCoordinateSlack =
    1e-11;  // a case's variable may differ from a form's by rounding

double scale_of(const Evidence& evidence) { return evidence.relaxation->form().objective_scale; }
double cutoff_of(const Evidence& evidence) {
  return std::min(evidence.relaxation->node().region.cutoff, evidence.level * scale_of(evidence));
}
double value_of(const Evidence& evidence) {
  if (!evidence.relaxation) return -kInfinity;
  return std::min(evidence.proven * scale_of(evidence), cutoff_of(evidence));
}

}  // namespace

ProofLogger::ProofLogger(const Model& model, std::vector<char> at_ends)
    : model_(model), statement_(model), at_ends_(std::move(at_ends)) {
  at_ends_.resize(model.variables.size());
}

// No deadline cuts a step in two. If one fails, the case keeps its ranges and is opened anew.
template <class Work>
void ProofLogger::attempt(Work&& work) {
  const DeadlineScope scope(no_limit_, kInfinity);
  seconds_ -= no_limit_.elapsed();
  try {
    work();
  } catch (const TooLargeError&) {
    framed_ = nullptr;
  } catch (const ModelError&) {  // its numbers overflow
    framed_ = nullptr;
  }
  seconds_ += no_limit_.elapsed();
}

void ProofLogger::restrict_from(const Model& stated) {
  std::vector<Var> concave;
  for (Var v = 0; v < at_ends_.size(); ++v) {
    if (at_ends_[v]) concave.push_back(v);
  }
  if (!concave.empty()) out_.step("ends", concave);
  for (Var v = 0; v < at_ends_.size(); ++v) {
    if (model_.variables[v].bounds.lower != stated.variables[v].bounds.lower) out_.step("flip", v);
  }
}

void ProofLogger::open(CaseName name, const std::vector<Interval>& box) {
  out_.step("open", name_ = name);
  case_ = std::make_unique<Case>(statement_, box, out_);
  cutoff_ = form_cutoff_ = kInfinity;
  entered_ = false;
  form_ = nullptr;
  best_ = {};
}

void ProofLogger::see_form(std::shared_ptr<const StandardForm> form, double cutoff) {
  if (cutoff > form_cutoff_) return;
  form_ = std::move(form);
  form_cutoff_ = cutoff;
  followed_ = false;
}

void ProofLogger::see_bound(Evidence evidence) {
  if (value_of(evidence) > value_of(best_)) best_ = std::move(evidence);
}

double ProofLogger::proven() const {
  return case_->empty() ? cutoff_ : std::min(cutoff_, case_->range(case_->objective()).lower);
}

std::vector<Interval> ProofLogger::box() const {
  std::vector<Interval> ranges = ranges_of(case_->domains());
  ranges.resize(statement_.num_variables);
  return ranges;
}

void ProofLogger::follow_presolve() {
  const bool framed = framed_ && framed_->node().region.cutoff <= form_cutoff_;
  if (!form_ || std::exchange(followed_, true) || framed) return;
  attempt([this] { enter(*form_, form_cutoff_); });
}

std::vector<Interval> ProofLogger::presolved_box() {
  follow_presolve();
  return box();
}

// The steps on the model's own system are too many to follow in balls. The checker does what the
// engine did, exactly and on a box that is no wider, so the case takes the engine's results.
void ProofLogger::begin_linear(std::vector<Interval>& box, double cutoff) {
  follow_presolve();
  if (case_->empty()) return;
  if (cutoff < cutoff_) case_->cut_off(cutoff_ = cutoff);
  for (Var v = 0; v < box.size(); ++v) {
    const Interval range = case_->range(v);
    box[v] = {std::min(box[v].lower, range.lower), std::max(box[v].upper, range.upper)};
  }
}

void ProofLogger::log_propagation(const Deductions& deductions, const std::vector<Interval>* box) {
  constexpr int kExpanded = 2;  // the form of a fact that the model's own system has
  if (case_->empty()) return;
  for (const Deduction& step : deductions) {
    if (step.reason == Reason::kImage) {
      out_.step("image",
                step.origin.source == Source::kCutoff ? case_->objective() : step.origin.index);
    } else if (const Index k = statement_.fact_of(step.origin); k != kAbsent) {
      out_.step("range", k, kExpanded);
    }
  }
  if (!box) case_->narrow(case_->objective(), {kInfinity, -kInfinity});
  for (Var v = 0; box && v < box->size(); ++v) case_->narrow(v, (*box)[v]);
}

void ProofLogger::log_sum(const std::vector<LinearRow>& rows, const std::vector<Var>& variables,
                          const std::vector<Interval>& box, double bound) {
  const Var z = case_->objective();
  narrowed_ = variables;
  if (bound > case_->range(z).lower) narrowed_.push_back(z);
  if (case_->empty() || narrowed_.empty()) return;
  out_.linear(narrowed_, rows, [this](const Origin& origin) { return statement_.fact_of(origin); });
  for (Var v : variables) case_->narrow(v, box[v]);
  case_->narrow(z, {bound, bound < kInfinity ? kInfinity : -kInfinity});
}

// A new form needs the problem's own variables again, so the case is put back and opened anew.
void ProofLogger::enter(const StandardForm& form, double cutoff) {
  frame_ = nullptr;
  framed_ = nullptr;
  if (case_->empty()) return;
  replay_ = nullptr;
  if (std::exchange(entered_, true)) {
    out_.step("keep", name_);
    out_.step("open", name_);
    std::vector<Interval> ranges = ranges_of(case_->domains());
    ranges.resize(statement_.domains.size());
    case_ = std::make_unique<Case>(statement_, ranges, out_);
  }
  if (cutoff < cutoff_) case_->cut_off(cutoff_ = cutoff);
  const Var z = case_->objective();
  if (cutoff_ < kInfinity) case_->derive(Polynomial::term({&z, 1}, -1), -cutoff_);
  replay_ = std::make_unique<Replay>(*case_, form);
}

// False if the case or the relaxation is empty.
bool ProofLogger::frame(const Evidence& evidence) {
  const Relaxation& relaxation = *evidence.relaxation;
  if (framed_ != evidence.relaxation || cutoff_of(evidence) < cutoff_) {
    enter(relaxation.form(), cutoff_of(evidence));
    framed_ = evidence.relaxation;
    if (case_->empty() || relaxation.form().infeasible) return false;
    frame_ = std::make_unique<Frame>(*replay_, relaxation.structure(), relaxation.node().cuts,
                                     relaxation.node().region.cutoff);
    if (evidence.level < kInfinity) replay_->propagate();
  }
  if (frame_ && !case_->empty() && evidence.proven == kInfinity) bound_by(evidence, {}, {}, 1);
  return frame_ && !case_->empty();
}

// States and uses the bound on the claim, which is scale * form in the case's variables.
double ProofLogger::bound_by(const Evidence& evidence, const Form& form, const Polynomial& claim,
                             double scale) {
  const Relaxation& relaxation = *evidence.relaxation;
  const SolverView view = view_for(evidence.solver, relaxation, form);
  std::optional<Certifier> within;
  if (evidence.level < kInfinity) {
    within.emplace(view.program, relaxation.structure().system, evidence.level);
  }
  const Multipliers multipliers{relaxation.as_solved(), evidence.solver != Solver::kAdmm,
                                within ? *within : view.certifier, evidence.dual};
  Identity identity = identity_for(form, scale, multipliers, *frame_);
  const double bound = case_->least(claim, identity);
  if (std::isfinite(bound) && bound > range_of(enclose(claim), case_->domains()).lower) {
    case_->tighten(case_->derive(claim, bound, identity), false);
  }
  return bound;
}

double ProofLogger::confirm(const Evidence& evidence, const Form& form) {
  double bound = -kInfinity;
  attempt([&] {
    if (!frame(evidence) || form.size() != 1) return;
    const MonomialList& moments = evidence.relaxation->as_solved().program()->moments->monomials();
    const auto claim =
        Polynomial::term(frame_->renamed(moments[form[0].column]), form[0].value.mid);
    bound = bound_by(evidence, form, claim, 1);
    replay_->restore_ranges();
  });
  return case_->empty() ? kInfinity : bound - kCoordinateSlack * std::abs(bound);
}

std::vector<Interval> ProofLogger::confirm_ends(const StandardForm& form, double cutoff,
                                                const PreparedProgram& linear,
                                                const std::vector<std::pair<End, Dual>>& duals) {
  attempt([&] {
    enter(form, cutoff);
    if (!case_->empty()) prove_ends(*replay_, linear, duals);
  });
  return box();
}

void ProofLogger::prove_objective(const Evidence& evidence) {
  if (!frame(evidence)) return;
  const Relaxation& relaxation = *evidence.relaxation;
  bound_by(evidence, relaxation.objective_in(relaxation.as_solved()),
           Polynomial::variable(case_->objective()), scale_of(evidence));
  if (evidence.proven == kInfinity) replay_->propagate();
}

double ProofLogger::prove(double bound, double least_level) {
  const double level = best_.relaxation ? best_.level * scale_of(best_) : -kInfinity;
  if (level >= least_level && confirms(level, bound) && proven() < bound) {
    attempt([this] { prove_objective(std::exchange(best_, {})); });
  }
  if (confirms(proven(), bound) || case_->empty() || !form_) return proven();
  attempt([this] {
    enter(*form_, form_cutoff_);
    replay_->propagate();
    case_->derive_least(Polynomial::variable(case_->objective()), {});
  });
  return proven();
}

std::string ProofLogger::end() {
  frame_ = nullptr;
  replay_ = nullptr;
  framed_ = nullptr;
  return out_.take();
}

std::string ProofLogger::keep() {
  out_.step("keep", name_);
  return end();
}

std::string ProofLogger::close() {
  out_.step("close");
  return end();
}

std::optional<std::string> ProofLogger::split(std::vector<Part> parts) {
  if (!write_cover(*case_, model_, at_ends_, std::move(parts), out_)) return {};
  return end();
}

}  // namespace conepop::proof
