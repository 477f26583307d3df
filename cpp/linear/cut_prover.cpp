#include "linear/cut_prover.hpp"

#include "core/hashing.hpp"

namespace conepop {
namespace {

constexpr int kMendingRounds = 3;
constexpr double kLargestWhole = 0x1p50;

// It is exact as a double.
std::int64_t name_from(const NumberHash& hash) {
  return static_cast<std::int64_t>(hash.state >> 12);
}

void add_to(Form& form, Index column, double amount, bool up) {
  const auto before = [](const Term& term, Index k) { return term.column < k; };
  auto at = std::lower_bound(form.begin(), form.end(), column, before);
  if (at == form.end() || at->column != column) at = form.insert(at, {column, 0});
  at->value = up ? add_up(at->value.mid, amount) : add_down(at->value.mid, amount);
}

}  // namespace

void CutProver::set_scope(const Box& box) {
  Scope scope{box_ = box, {}};
  relaxation_.find_ranges(box, scope.ranges);
  domains_ = relaxation_.system().domains;
  NumberHash hash;
  for (std::size_t v = 0; v < box.size(); ++v) {
    domains_[v].range = box[v];
    hash.add(box[v].lower);
    hash.add(box[v].upper);
  }
  scope.name = name_from(hash);
  scope_ = std::make_shared<const Scope>(std::move(scope));
  work_ += 50.0 * sums_.size();
}

SharedLinearCut CutProver::finish(LinearCut cut) const {
  NumberHash hash;
  hash.add(static_cast<double>(cut.scope ? cut.scope->name : 0));
  for (const auto& [column, value] : cut.body) {
    if (!std::isfinite(value.mid)) return nullptr;
    hash.add(column);
    hash.add(value.mid);
  }
  if (cut.bounds_objective) hash.add(1);
  if (cut.cone) {
    const RowReason& reason = cut.sides[0].rows[0];
    for (const double part : {reason.weight, 1.0 * reason.origin.index, 1.0 * reason.origin.detail,
                              1.0 * static_cast<int>(reason.origin.source)}) {
      hash.add(part);
    }
  }
  cut.name = name_from(hash);
  if (!with_proof_) cut.sides.clear();
  return std::make_shared<const LinearCut>(std::move(cut));
}

void CutProver::add(Span<Term> terms, double weight) {
  for (const auto& [column, value] : terms) {
    if (!std::exchange(seen_[column], 1)) touched_.push_back(column);
    sums_[column] += Ball(weight) * value;
  }
  work_ += 15.0 * terms.size();
}

// A column that lacks an end must have the right sign in the remainder. If it has not, the claim is
// changed to give it that, and the result is NaN.
double CutProver::least_remainder(Form& claim, const Form& split, const Argument& argument,
                                  bool above) {
  const Probe* probe = argument.probe;
  if (probe && probe->empty) return kInfinity;
  add(claim, 1);
  add(split, above ? -argument.weight : argument.weight);
  if (above) add(Form{{relaxation_.one(), 1}}, argument.weight);
  double least = argument.weight >= 0 ? 0 : -kInfinity;
  for (const Premise& premise : argument.premises) {
    if (!(premise.weight >= 0) && !premise.equality) least = -kInfinity;
    add(premise.terms, -premise.weight);
  }
  for (std::size_t k = 0; probe && k < probe->changes.size(); ++k) {
    Interval& range = box_[probe->changes[k].variable];
    range = intersect(range, probe->changes[k].range);
  }
  bool mended = false;
  for (const Index column : touched_) {
    const Interval rate = std::exchange(sums_[column], Ball()).interval();
    seen_[column] = 0;
    const Interval range = probe ? relaxation_.range_on(box_, column) : scope_->ranges[column];
    const double term = range.lower > range.upper ? -kInfinity : (rate * range).lower;
    const bool up = range.lower > -kInfinity;
    if (term == -kInfinity && up != (range.upper < kInfinity) && rate.bounded()) {
      add_to(claim, column, -2 * (up ? rate.lower : rate.upper), up);
      mended = true;
    } else {
      least = add_down(least, term);
    }
  }
  work_ += 40.0 * touched_.size();
  touched_.clear();
  for (std::size_t k = 0; probe && k < probe->changes.size(); ++k) {
    box_[probe->changes[k].variable] = scope_->box[probe->changes[k].variable];
  }
  return mended && least > -kInfinity ? NAN : least;
}

SharedLinearCut CutProver::prove(Form claim, Form split, Span<Argument> arguments,
                                 bool bounds_objective) {
  const auto is_whole = [this](const Term& term) {
    return (relaxation_.whole(term.column) || term.column == relaxation_.one()) &&
           term.value.radius == 0 && std::abs(term.value.mid) < kLargestWhole &&
           term.value.mid == std::round(term.value.mid);
  };
  merge_terms(split);
  const bool splits = !split.empty() && split[0].column < relaxation_.one();
  if (arguments.size() != (splits ? 2 : 1) || splits == split.empty() ||
      !std::all_of(split.begin(), split.end(), is_whole)) {
    return nullptr;
  }
  merge_terms(claim);
  for (Term& term : claim) term.value.radius = 0;
  double least = NAN;
  for (int round = 0; round < kMendingRounds && std::isnan(least); ++round) {
    least = least_remainder(claim, split, arguments[0], false);
    if (!splits) continue;
    const double other = least_remainder(claim, split, arguments[1], true);
    least = std::isnan(other) || other < least ? other : least;
  }
  if (!(least > -kInfinity)) return nullptr;
  if (least == kInfinity) {
    claim = {{relaxation_.one(), -1}};
    bounds_objective = false;
  } else {
    add_to(claim, relaxation_.one(), -least, true);
  }
  merge_terms(claim);
  LinearCut cut{scope_, std::move(claim), 0, bounds_objective};
  for (std::size_t k = 0; with_proof_ && k < arguments.size(); ++k) {
    const auto& [weight, premises, probe] = arguments[k];
    LinearCut::Side& side =
        cut.sides.emplace_back(LinearCut::Side{weight, {}, probe ? probe->deductions : nullptr});
    // The reason's own weight is 1 or -1, so the product is exact.
    for (const Premise& premise : premises)
      side.rows.emplace_back(*premise.reason).weight *= premise.weight;
  }
  if (with_proof_) cut.split = std::move(split);
  return finish(std::move(cut));
}

SharedLinearCut CutProver::prove(const Form& terms, const RowReason& reason, bool equality) {
  return prove(terms, Argument{0, {{1, terms, &reason, equality}}});
}

SharedLinearCut CutProver::prove(const LpRelaxation::Row& restated) {
  const BallPolynomial& residual = restated.residual.value_or(BallPolynomial());
  work_ += 200.0 * residual.size();
  LinearCut cut{scope_, restated.terms,
                0,      restated.reason.origin.source == Source::kCutoff,
                {},     {{0, {restated.reason}}}};
  add_to(cut.body, relaxation_.one(), -least_value(residual, domains_), true);
  return finish(std::move(cut));
}

SharedLinearCut CutProver::prove(const LpRelaxation::ConeRow& row) {
  work_ += 1e3 * row.body.size();
  if (!implies(row.body, row.cone, domains_)) return nullptr;
  std::vector<RowReason> rows{row.reason};
  if (row.cone.sign_row)
    rows.push_back({RowReason::Type::kStated, row.cone.sign_weight, row.cone.sign_row->origin});
  return finish({scope_, {}, 0, false, {}, {{0, std::move(rows)}}, row.cone});
}

SharedLinearCut CutProver::order_by(Symmetry symmetry) {
  const auto [first, image] = symmetry.at(0);
  Form body{{static_cast<Index>(first), 1}, {static_cast<Index>(image), -1}};
  return finish({nullptr, std::move(body), 0, false, {}, {}, {}, std::move(symmetry)});
}

}  // namespace conepop
