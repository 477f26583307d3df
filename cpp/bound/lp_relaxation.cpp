#include "bound/lp_relaxation.hpp"

#include <set>

#include "presolve/propagate.hpp"
#include "presolve/standard_form.hpp"

namespace conepop {
namespace {

constexpr int kTangentRounds = 4;
constexpr double kMissedTangent = 1e-4;  // of the power's range
constexpr double kAtAnEnd = 1e-3;        // of a range; no row can then move that end
constexpr double kWorkPerTerm = 600;     // of propagation, in nanoseconds

using RowType = LinearRow::Type;

Ball raised(double base, int exponent) {
  Ball result(1);
  for (int i = 0; i < exponent; ++i) result = result * Ball(base);
  return result;
}

// 1 if the power is convex on the range, -1 if it is concave, and otherwise 0.
double curvature(Interval range, int exponent) {
  return exponent % 2 == 0 || range.lower >= 0 ? 1 : range.upper <= 0 ? -1 : 0;
}

}  // namespace

std::optional<LpRelaxation> LpRelaxation::of(const Model& model, std::size_t most_columns,
                                             bool loosened) {
  std::size_t longest = model.variables.size();
  Model::for_each_stated(model,
                         [&](const Polynomial& p) { longest = std::max(longest, p.size()); });
  if (longest > most_columns) return {};
  LpRelaxation relaxation;
  const System& system = relaxation.system_ = system_of(model, loosened);
  for (Var v = 0; v < system.domains.size(); ++v) relaxation.monomials_.insert({&v, 1});
  relaxation.monomials_.insert({});
  relaxation.objective_ = relaxation.linearize(system.objective);
  for (const Condition& condition : system.conditions) {
    if (std::max(relaxation.monomials_.size(), condition.body.size()) > most_columns) return {};
    Form row = relaxation.linearize(condition.body);
    relaxation.rows_.push_back(row);
    relaxation.sources_.push_back({RowType::kStated, 1, condition.origin});
    if (!condition.equality()) continue;
    for (Term& term : row) term.value = -term.value;
    relaxation.rows_.push_back(row);
    relaxation.sources_.push_back({RowType::kStated, -1, condition.origin});
  }
  if (relaxation.monomials_.size() > most_columns) return {};
  std::set<Var> found;
  for (std::size_t p = 0; p < relaxation.products_.size(); ++p) {
    for (Var v : relaxation.monomial_of(p)) found.insert(v);
  }
  for (const Definition& definition : model.definitions) {
    for (const Polynomial& argument : definition.arguments) {
      for (Var v : variables_of(argument)) found.insert(v);
    }
  }
  relaxation.nonlinear_.assign(found.begin(), found.end());
  return relaxation;
}

// A monomial is the power of its last variable, times the rest. An odd power that may change its
// sign is neither convex nor concave, so it is a product too.
Index LpRelaxation::column_for(Monomial monomial) {
  if (const Index known = monomials_.find(monomial); known != kAbsent) return known;
  const Var v = monomial.back();
  auto rest =
      static_cast<std::size_t>(std::find(monomial.begin(), monomial.end(), v) - monomial.begin());
  Product product{static_cast<Index>(v), kAbsent, static_cast<int>(monomial.size())};
  if (rest == 0 && curvature(system_.domains[v].range, product.exponent) == 0) rest = 1;
  if (rest > 0) {
    product.left = column_for({monomial.begin(), rest});
    product.right = column_for({monomial.begin() + rest, monomial.size() - rest});
  }
  products_.push_back(product);
  return monomials_.insert(monomial);
}

Form LpRelaxation::linearize(const BallPolynomial& p) {
  Form form;
  for (std::size_t t = 0; t < p.size(); ++t) {
    form.push_back({column_for(p.monomials[t]), p.coefficients[t]});
  }
  return form;
}

bool LinearProgram::propagate(Box& box, double cutoff) {
  if (log_) log_->begin_linear(box, cutoff);
  work_ += kWorkPerTerm * (relaxation_.rows().num_terms() + relaxation_.objective().size());
  domains_ = relaxation_.system().domains;
  deductions_.clear();
  bool feasible = true;
  for (Var v = 0; v < box.size() && feasible; ++v) feasible = narrow(domains_[v], box[v]);
  feasible = feasible && conepop::propagate(relaxation_.system(), cutoff, domains_,
                                            log_ ? &deductions_ : nullptr);
  for (Var v = 0; v < box.size() && feasible; ++v) box[v] = domains_[v].range;
  if (log_) log_->log_propagation(deductions_, feasible ? &box : nullptr);
  return feasible;
}

void LinearProgram::add_row(Span<Term> row, const LinearRow& source, Index product) {
  const auto finite = [](const Term& term) {
    return std::abs(term.value.mid) + term.value.radius < kInfinity;
  };
  if (!std::all_of(row.begin(), row.end(), finite)) return;
  rows_.push_back(row);
  owners_.push_back(product);
  if (log_) sources_.push_back(source);
  simplex_.add_row(row);
}

// A convex power lies above its tangent, and a concave one below.
void LinearProgram::add_tangent(std::size_t product, double at) {
  const auto [v, right, e] = relaxation_.products()[product];
  if (!std::isfinite(at) || !ranges_[v].contains(at)) return;
  const Ball sign(curvature(ranges_[v], e));
  const Ball lower = sign * raised(at, e - 1);
  scratch_ = {{relaxation_.column_of(product), sign},
              {v, Ball(-e) * lower},
              {relaxation_.one(), Ball(e - 1) * lower * Ball(at)}};
  add_row(scratch_, {RowType::kTangent, sign.mid, {}, relaxation_.monomial_of(product), {}, 0, at},
          static_cast<Index>(product));
}

void LinearProgram::add_envelope(std::size_t product) {
  const auto [left, right, e] = relaxation_.products()[product];
  const Index w = relaxation_.column_of(product);
  const Interval x = ranges_[left];
  if (right != kAbsent) {
    // With a an end of x and b one of y, the sign of (x - a)(y - b) is known.
    for (const auto& [a, of_x] : {std::pair(x.lower, 1), std::pair(x.upper, -1)}) {
      const Interval y = ranges_[right];
      for (const auto& [b, of_y] : {std::pair(y.lower, 1), std::pair(y.upper, -1)}) {
        const double sign = of_x * of_y;
        if (!std::isfinite(a) || !std::isfinite(b)) continue;
        scratch_ = {{w, sign},
                    {left, -sign * b},
                    {right, -sign * a},
                    {relaxation_.one(), Ball(sign * a) * Ball(b)}};
        const int corner = (of_x < 0 ? 2 : 0) + (of_y < 0 ? 1 : 0);
        add_row(scratch_,
                {RowType::kProduct,
                 1,
                 {},
                 relaxation_.monomial_at(left),
                 relaxation_.monomial_at(right),
                 corner},
                static_cast<Index>(product));
      }
    }
    return;
  }
  for (double at : {x.lower, x.upper, x.lower / 2 + x.upper / 2}) add_tangent(product, at);
  if (!x.bounded()) return;
  // For any slope, the convex  sign * x^e - slope * x  is largest at an end.
  const Ball sign(curvature(x, e));
  const Ball low = sign * raised(x.lower, e);
  const Ball high = sign * raised(x.upper, e);
  const Ball slope((high.mid - low.mid) / (x.upper - x.lower));
  const double most = std::max((low - slope * Ball(x.lower)).interval().upper,
                               (high - slope * Ball(x.upper)).interval().upper);
  scratch_ = {{w, -sign}, {left, slope}, {relaxation_.one(), most}};
  add_row(scratch_, {RowType::kSecant, sign.mid, {}, relaxation_.monomial_of(product)},
          static_cast<Index>(product));
}

bool LinearProgram::add_missed_tangents() {
  const std::size_t before = rows_.size();
  for (std::size_t p = 0; p < relaxation_.products().size(); ++p) {
    const auto [v, right, e] = relaxation_.products()[p];
    if (right != kAbsent) continue;
    const Index w = relaxation_.column_of(p);
    const double at = simplex_.value(v);
    const double miss = curvature(ranges_[v], e) * (raised(at, e).mid - simplex_.value(w));
    const double width = ranges_[w].bounded() ? ranges_[w].upper - ranges_[w].lower : 1;
    if (width > 0 && miss > kMissedTangent * width) add_tangent(p, at);
  }
  return rows_.size() > before;
}

// The cost less nonnegative multiples of the rows, at its least on the ranges.
double LinearProgram::prove(Span<Term> cost, const Simplex::Multipliers& multipliers) {
  residual_.assign(ranges_.size(), Ball());
  for (const auto& [k, a] : cost) residual_[k] += a;
  for (const auto& [r, multiplier] : multipliers) {
    for (const auto& [k, a] : rows_[r]) residual_[k] += Ball(-std::max(multiplier, 0.0)) * a;
    work_ += 20.0 * rows_[r].size();
  }
  double least = 0;
  for (std::size_t k = 0; k < ranges_.size(); ++k) {
    if (residual_[k] == Ball()) continue;
    least = add_down(least, (residual_[k].interval() * ranges_[k]).lower);
    work_ += 40;
  }
  return least;
}

// The step for those multipliers, which have narrowed the variables in `narrowed_`.
void LinearProgram::log(const Simplex::Multipliers& multipliers, bool with_objective,
                        const Box& box, double bound) {
  if (!log_) return;
  used_.clear();
  if (with_objective) used_.push_back({RowType::kStated, -1, Origin(Source::kCutoff)});
  for (const auto& [r, multiplier] : multipliers) {
    if (multiplier > 0) used_.emplace_back(sources_[r]).weight *= multiplier;
  }
  log_->log_sum(used_, narrowed_, box, bound);
}

double LinearProgram::solve(Box& box, double cutoff) {
  if (log_) log_->begin_linear(box, cutoff);
  cutoff_ = cutoff;
  ranges_ = box;
  ranges_.push_back({1, 1});
  for (const auto& [left, right, e] : relaxation_.products()) {
    ranges_.push_back(right == kAbsent ? power(ranges_[left], e) : ranges_[left] * ranges_[right]);
  }
  rows_ = {};
  owners_.clear();
  sources_.clear();
  narrowed_.clear();
  simplex_.reset(ranges_, relaxation_.objective());
  for (std::size_t r = 0; r < relaxation_.rows().size(); ++r) {
    add_row(relaxation_.rows()[r], relaxation_.source_of(r));
  }
  for (std::size_t p = 0; p < relaxation_.products().size(); ++p) {
    const Interval range = ranges_[relaxation_.column_of(p)];
    if (range.lower < range.upper) add_envelope(p);
  }
  feasible_ = simplex_.meet_rows();
  for (int round = 0; round < kTangentRounds && feasible_ && add_missed_tangents(); ++round) {
    feasible_ = simplex_.meet_rows();
  }
  point_.clear();
  for (std::size_t k = 0; k < ranges_.size(); ++k) {
    const double value = simplex_.value(k);
    point_.push_back(
        std::clamp(std::isfinite(value) ? value : 0, ranges_[k].lower, ranges_[k].upper));
  }
  const Simplex::Multipliers multipliers = simplex_.multipliers();
  prices_.assign(relaxation_.products().size(), 0.0);
  for (const auto& [r, multiplier] : multipliers) {
    if (owners_[r] != kAbsent) prices_[owners_[r]] += multiplier;
  }
  if (!feasible_ && prove({}, multipliers) > 0) {
    log(multipliers, false, box, kInfinity);
    return kInfinity;
  }

  // No term of the residual can rise above its least value by more than the cutoff leaves to all.
  const double bound = feasible_ ? prove(relaxation_.objective(), multipliers) : -kInfinity;
  const double room = add_up(cutoff, -bound);
  for (Var v = 0; v < box.size() && room > 0 && room < kInfinity; ++v) {
    const Interval rate = residual_[v].interval();
    const double most = add_up((rate * box[v]).lower, room);
    const Interval allowed = Interval{-kInfinity, most} / rate;
    if (allowed.lower > box[v].lower || allowed.upper < box[v].upper) narrowed_.push_back(v);
    box[v] = intersect(box[v], allowed);
  }
  log(multipliers, true, box, bound);

  // The ranges alone may prove more, where the multipliers fail.
  narrowed_.clear();
  const double plain = range_of(relaxation_.objective(), ranges_).lower;
  if (!(plain > bound)) return bound;
  log({}, true, box, plain);
  return plain;
}

void LinearProgram::tighten(Box& box) {
  const std::vector<Var>& variables = relaxation_.nonlinear();
  if (!feasible_) return;
  if (log_) log_->begin_linear(box, cutoff_);
  scratch_ = {{relaxation_.one(), cutoff_}};
  for (const auto& [k, a] : relaxation_.objective()) scratch_.push_back({k, -a});
  add_row(scratch_, {RowType::kStated, -1, Origin(Source::kCutoff)});
  std::vector<Interval> reached(variables.size(), {kInfinity, -kInfinity});
  for (std::size_t i = 0; i < variables.size(); ++i) {
    Interval& range = box[variables[i]];
    for (const double sign : {1.0, -1.0}) {
      for (std::size_t j = i; j < variables.size(); ++j) {
        const double at = simplex_.value(variables[j]);
        reached[j] = {std::min(reached[j].lower, at), std::max(reached[j].upper, at)};
      }
      const double room =
          sign > 0 ? reached[i].lower - range.lower : range.upper - reached[i].upper;
      if (!(range.lower < range.upper) || room < kAtAnEnd * (range.upper - range.lower)) continue;
      const Term cost{static_cast<Index>(variables[i]), sign};
      simplex_.minimize({&cost, 1});
      const Simplex::Multipliers multipliers = simplex_.multipliers();
      const Interval proven{prove({&cost, 1}, multipliers), kInfinity};
      if (!(proven.lower > (sign > 0 ? range.lower : -range.upper))) continue;
      range = intersect(range, sign > 0 ? proven : -proven);
      narrowed_.assign(1, variables[i]);
      log(multipliers, false, box, -kInfinity);
    }
  }
}

}  // namespace conepop
