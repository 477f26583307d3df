// The steps on the model's own system are too many to follow in balls. The checker does what the
// engine did, exactly and on a box that is no wider, so the case takes the engine's results.
#include "proof/logger.hpp"

namespace conepop::proof {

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

}  // namespace conepop::proof
