// The steps on the model's own system are too many to follow in balls. The checker does what the
// engine did, exactly and on a box that is no wider, so the case takes the engine's results.
#include "proof/conic.hpp"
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
  if (case_->empty()) return;
  linear_steps_.write_propagation(deductions);
  if (!box) case_->narrow(case_->objective(), {kInfinity, -kInfinity});
  for (Var v = 0; box && v < box->size(); ++v) case_->narrow(v, (*box)[v]);
}

void ProofLogger::log_enumeration(const std::vector<Var>& order,
                                  const std::optional<RowReason>& row, double bound, bool whole) {
  if (case_->empty() && !whole) return;
  out_.step(whole ? "exhaust" : "enumerate", order, [&] {
    out_.each(row ? 1 : 0,
              [&](std::size_t) { out_.list(row->weight, statement_.fact_of(row->origin)); });
  });
  case_->narrow(case_->objective(), {bound, bound < kInfinity ? kInfinity : -kInfinity});
}

bool ProofLogger::log_conic(const conic::Certificate& certificate,
                            const std::vector<Origin>& origins) {
  std::vector<Index> facts;
  for (const Origin& origin : origins) {
    if (facts.emplace_back(statement_.fact_of(origin)) == kAbsent) return false;
  }
  if (case_->empty()) return true;
  write_conic(certificate, facts, out_);
  const double bound = certificate.bound;
  case_->narrow(case_->objective(), {bound, bound < kInfinity ? kInfinity : -kInfinity});
  return true;
}

void ProofLogger::log_sum(const LpRelaxation& relaxation, const std::vector<RowReason>& rows,
                          const std::vector<Var>& variables, const Box& box, double bound) {
  const Var z = case_->objective();
  narrowed_ = variables;
  if (bound > case_->range(z).lower) narrowed_.push_back(z);
  if (case_->empty() || narrowed_.empty()) return;
  linear_steps_.write_sum(relaxation, rows, narrowed_);
  for (Var v : variables) case_->narrow(v, box[v]);
  case_->narrow(z, {bound, bound < kInfinity ? kInfinity : -kInfinity});
}

}  // namespace conepop::proof
