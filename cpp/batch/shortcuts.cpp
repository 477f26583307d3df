#include "batch/shortcuts.hpp"

#include "batch/sensitivity.hpp"
#include "core/errors.hpp"
#include "functions/definitions.hpp"
#include "heuristics/search.hpp"

namespace conepop {
namespace {

constexpr double kSharpMiss = 1e-11;  // of a row's terms, or of 1
constexpr double kAtABound = 1e-9;    // in the template's coordinates
constexpr double kSameValue = 1e-9;   // relative
constexpr double kSettled = 1e-7;     // a local solve's last residual
constexpr double kLeastVariance = 0.01;
constexpr int kMostDirections = 4;
constexpr double kRangeShare = 0.1;  // of the allowance, which making the duals definite may cost
constexpr int kPolishSteps = 2;
constexpr double kMostPolishWork = 2e7;  // operations of one
constexpr double kWorkPerLatticeNode = 10;

// Whether the rows hold within the tolerance, whatever the rounding, and all but exactly.
bool meets_rows(const Model& model, const double* z) {
  for (const auto& [p, relation] : model.constraints) {
    double sum = 0;
    double size = 0;
    for (std::size_t t = 0; t < p.size(); ++t) {
      double term = p.coefficients[t];
      for (const Var v : p.monomials[t]) term *= z[v];
      sum += term;
      size += std::abs(term);
    }
    const double miss = relation == Relation::kEqual    ? std::abs(sum)
                        : relation == Relation::kAtMost ? sum
                                                        : -sum;
    const double error = 0x1p-52 * static_cast<double>(p.size() + p.degree()) * size;
    if (!(miss <= kSharpMiss * std::max(size, 1.0) && miss + error <= kFeasibilityTolerance))
      return false;
  }
  return true;
}

}  // namespace

ShortcutRunner::ShortcutRunner(const Template& model, const Members& members, const Goal& goal,
                               double gap, double abs_gap)
    : model_(model),
      shape_(model_.shape),
      members_(members),
      goal_(goal),
      gap_(gap),
      abs_gap_(abs_gap),
      group_(shape_) {}

void ShortcutRunner::begin(std::size_t k) {
  const Span<double> values = members_.gather(k, z_);
  Record& record = members_.records[k];
  record.fingerprint = fingerprint_of(values);
  try {
    model_.parametric.find_inputs(values, inputs_);
  } catch (const ModelError&) {
    return record.set(Status::kFailed);
  }
  if (!members_.has_start(k)) return;
  std::copy_n(members_.starts[k].begin(), members_.num_variables, z_.begin());
  offer(k, false, false);
}

// A lane without a member repeats the first.
void ShortcutRunner::load(Span<std::size_t> chosen, Index num_rows) {
  for (int lane = 0; lane < lanes::width(); ++lane) {
    if (lane < static_cast<int>(chosen.size()))
      model_.parametric.find_inputs(members_.gather(chosen[lane], z_), inputs_);
    for (std::size_t i = 0; i < inputs_.size(); ++i) {
      const auto [mid, radius] = inputs_[i];
      group_.inputs.at(i, lane) = mid;
      group_.largest_inputs.at(i, lane) = radius == 0 ? std::abs(mid) : inputs_[i].magnitude();
    }
  }
  lanes::evaluate(shape_, num_rows, group_);
}

double ShortcutRunner::run(const Shortcut& shortcut, Span<std::size_t> chosen) {
  const auto count = static_cast<int>(chosen.size());
  const lanes::Program& program = shortcut.program;
  if (shortcut.type == Shortcut::Type::kLattice) {
    auto& lattice = lattice_ ? *lattice_ : lattice_.emplace(model_);
    load(chosen, shape_.num_constraints);
    double work = 0;
    for (int lane = 0; lane < count; ++lane) {
      const double bound = lattice.run(group_, lane);
      work += kWorkPerLatticeNode * static_cast<double>(lattice.nodes());
      if (lattice.point().empty()) continue;
      members_.gather(chosen[lane], z_);
      std::copy(lattice.point().begin(), lattice.point().end(), z_.begin());
      offer(chosen[lane], false, false);
      raise(chosen[lane], lane, bound);
    }
    return work;
  }
  load(chosen, program.num_sources);
  const bool local = shortcut.type == Shortcut::Type::kMultipliers;
  if (!local) lanes::solve(program, gap_, abs_gap_, group_);
  for (int lane = 0; lane < lanes::width(); ++lane) {
    const std::size_t k = chosen[std::min(lane, count - 1)];
    if (!local) {
      start_from_moments(program, lane);
    } else if (members_.has_start(k)) {
      start_as_given(k, lane);
    } else {
      start_inside(lane);
    }
  }
  lanes::descend(shape_, !local || members_.starts.data, group_);
  for (int lane = 0; lane < count; ++lane) offer_lane(chosen[lane], lane, local);
  if (local) take_multipliers(program, chosen);
  lanes::certify(program, group_);
  for (int lane = 0; lane < count; ++lane) {
    raise(chosen[lane], lane, group_.bound.at(0, lane));
    const bool rough = !(group_.residual.at(0, lane) < kSettled);
    if (rough && members_.records[chosen[lane]].has(Status::kSolved)) polish(chosen[lane]);
  }
  return count * shortcut.work;
}

void ShortcutRunner::polish(std::size_t k) {
  const std::vector<Domain>& domains = model_.domains;
  const auto moves = [](const Domain& domain) { return domain.kind == Kind::kContinuous; };
  const auto moving = static_cast<double>(std::count_if(domains.begin(), domains.end(), moves));
  const Model& model = model_.parametric.model();
  const double rows = moving + static_cast<double>(model.constraints.size());
  if (moving == 0 ||
      rows * moving * (rows + static_cast<double>(model.variables.size())) > kMostPolishWork)
    return;
  members_.gather(k, z_);
  std::copy_n(members_.point(k), members_.num_variables, z_.begin());
  for (int step = 0; step < kPolishSteps && !z_.empty(); ++step)
    z_ = Sensitivity(model_.parametric, z_).newton_step();
  if (!z_.empty()) offer(k, false, true);
}

double ShortcutRunner::unit(Var u, int lane) {
  return shape_.unscaled[u] ? group_.reach.at(0, lane) : model_.coordinates[u].scale;
}

void ShortcutRunner::start_as_given(std::size_t k, int lane) {
  const Model& model = model_.parametric.model();
  members_.gather(k, z_);
  std::copy_n(members_.starts[k].begin(), members_.num_variables, z_.begin());
  z_.resize(model.variables.size());
  complete_point(model.definitions, z_);
  for (Var u = 0; u < model_.coordinates.size(); ++u) {
    const auto [v, shift, scale] = model_.coordinates[u];
    group_.point.at(u, lane) = scale == 0 ? 0 : (z_[v] - shift) / unit(u, lane);
  }
}

// Off the middle, where a symmetry could hold a local solve.
void ShortcutRunner::start_inside(int lane) {
  constexpr double kGoldenStep = 0.6180339887498949;
  for (Var u = 0; u < model_.coordinates.size(); ++u) {
    const double shift = model_.coordinates[u].shift;
    const double scale = model_.coordinates[u].scale == 0 ? 1 : unit(u, lane);
    double lower = (model_.ranges[u].lower - shift) / scale;
    double upper = (model_.ranges[u].upper - shift) / scale;
    if (shape_.unscaled[u]) {
      lower = std::max(lower, std::min(upper, 1.0) - 2);
      upper = std::min(upper, lower + 2);
    }
    const double place = (u + 1) * kGoldenStep;
    group_.point.at(u, lane) = lower + (upper - lower) * (0.2 + 0.6 * (place - std::floor(place)));
  }
}

// The mean, moved along each direction in which the moments spread. If they are those of points
// that differ by signs, that is one of the points.
void ShortcutRunner::start_from_moments(const lanes::Program& program, int lane) {
  const std::size_t n = model_.coordinates.size();
  const auto mean = [&](std::size_t u) {
    return program.first_moments[u] == kAbsent ? 0
                                               : group_.moments.at(program.first_moments[u], lane);
  };
  columns_.clear();
  const auto covariance = [&](std::size_t u, std::size_t v) {
    const Index k = program.second_moments[u * n + v];
    double value = k == kAbsent ? 0 : group_.moments.at(k, lane) - mean(u) * mean(v);
    for (std::size_t at = 0; at + n <= columns_.size(); at += n)
      value -= columns_[at + u] * columns_[at + v];
    return value;
  };
  for (std::size_t u = 0; u < n; ++u) group_.point.at(u, lane) = mean(u);
  for (int round = 0; round < kMostDirections; ++round) {
    std::pair widest(kLeastVariance, n);
    for (std::size_t u = 0; u < n; ++u) widest = std::max(widest, {covariance(u, u), u});
    if (widest.second == n) break;
    for (std::size_t u = 0; u < n; ++u) {
      columns_.push_back(covariance(u, widest.second) / std::sqrt(widest.first));
      group_.point.at(u, lane) += columns_.back();
    }
  }
  round_start(lane);
}

void ShortcutRunner::round_start(int lane) {
  for (Var u = 0; u < model_.domains.size(); ++u) {
    const Kind kind = model_.domains[u].kind;
    if (kind == Kind::kContinuous) continue;
    double& t = group_.point.at(u, lane);
    t = kind == Kind::kSpin ? std::copysign(1.0, t) : std::round(t) + 0.0;
    t = std::min(std::max(t, model_.ranges[u].lower), model_.ranges[u].upper);
  }
}

// The multipliers of a variable's bounds go to their product, which has the same gradient at a
// bound and adds curvature. A little more on each product makes a semidefinite Hessian definite.
void ShortcutRunner::take_multipliers(const lanes::Program& program, Span<std::size_t> chosen) {
  group_.block_duals.reserve(program.num_entries);
  group_.row_duals.reserve(program.rows.size());
  for (int lane = 0; lane < static_cast<int>(chosen.size()); ++lane) {
    const double value = members_.records[chosen[lane]].objective;
    const double allowance =
        goal_.allowance(value < kInfinity ? value : 0) / group_.scales.at(0, lane);
    for (const Template::RangeRow& range : model_.range_rows) {
      double sum = 0;
      for (const Index r : range.bounds)
        sum += group_.multipliers.at(r, lane) / group_.scales.at(r, lane);
      group_.multipliers.at(range.row, lane) =
          sum / range.width * group_.scales.at(range.row, lane) +
          kRangeShare * allowance / static_cast<double>(model_.range_rows.size());
    }
    for (std::size_t r = 0; r < program.rows.size(); ++r)
      group_.row_duals.at(r, lane) = group_.multipliers.at(program.rows[r].source, lane);
  }
}

void ShortcutRunner::descend_all() {
  const std::size_t first = 0;
  const auto width = static_cast<std::size_t>(lanes::width());
  load({&first, 1}, shape_.num_stated);
  for (std::size_t at = 0; at < members_.size; at += width) {
    for (std::size_t k = 0; k < width; ++k)
      start_as_given(std::min(at + k, members_.size - 1), static_cast<int>(k));
    lanes::descend(shape_, true, group_);
    for (std::size_t k = 0; k < width && at + k < members_.size; ++k)
      read_lane(static_cast<int>(k), members_.point(at + k));
  }
}

void ShortcutRunner::read_lane(int lane, double* point) {
  for (Var u = 0; u < members_.num_variables; ++u) {
    const auto [lower, upper] = model_.parametric.model().variables[u].bounds;
    const double near = shape_.moves[u] ? kAtABound * unit(u, lane) : 0;
    const double x = model_.coordinates[u].shift + unit(u, lane) * group_.point.at(u, lane);
    point[u] = x <= lower + near ? lower : x >= upper - near ? upper : x;
  }
}

void ShortcutRunner::offer_lane(std::size_t k, int lane, bool replaces_equal) {
  members_.gather(k, z_);
  read_lane(lane, z_.data());
  offer(k, true, replaces_equal);
}

// Takes `z_` if it is feasible and better. A point that `replaces_equal` is a sharper form of the
// one in hand, whose tolerance may have bought some of its value.
void ShortcutRunner::offer(std::size_t k, bool sharp_only, bool replaces_equal) {
  const Model& model = model_.parametric.model();
  const auto plain = [&](Var u) {
    const auto& [kind, bounds] = model.variables[u];
    const bool whole = z_[u] == std::round(z_[u]) && (kind != Kind::kSpin || z_[u] != 0);
    return bounds.contains(z_[u]) && (kind == Kind::kContinuous || whole);
  };
  bool quick = model.polynomial();
  for (Var u = 0; u < members_.num_variables && quick; ++u) quick = plain(u);
  double value = 0;
  if (quick && meets_rows(model, z_.data())) {
    value = (model.maximize ? -1 : 1) * objective_at(model, z_.data());
  } else if (auto point = quick && sharp_only ? std::nullopt : check_point(model, z_);
             point && (point->sharp || !sharp_only)) {
    value = point->value;
    z_ = std::move(point->x);
  } else {
    return;
  }
  Record& record = members_.records[k];
  const double best = record.objective;
  const double same = replaces_equal ? -goal_.accuracy(value) / 10 : kSameValue * std::abs(value);
  const bool reopens = record.has(Status::kSolved) && !goal_.met(record.bound, value);
  if (!std::isfinite(value) || !(value + same < best) || reopens) return;
  record.objective = value;
  record.bound = std::min(record.bound, value);
  std::copy_n(z_.begin(), members_.num_variables, members_.point(k));
}

void ShortcutRunner::raise(std::size_t k, int lane, double scaled_bound) {
  Record& record = members_.records[k];
  if (std::isfinite(scaled_bound)) {
    const double bound = goal_.lift(mul_down(scaled_bound, group_.scales.at(0, lane)));
    record.bound = std::min(std::max(record.bound, bound), record.objective);
  }
  if (!goal_.met(record.bound, record.objective)) return;
  record.set(Status::kSolved);
  record.dwarfed = record.bound < record.objective && goal_.dwarfs(record.objective);
}

}  // namespace conepop
