#include "solvers/admm/solver.hpp"

#include <chrono>
#include <stdexcept>

#include "core/errors.hpp"
#include "solvers/admm/anderson.hpp"
#include "solvers/admm/penalty.hpp"

namespace conepop {
namespace {

using Clock = std::chrono::steady_clock;
using Ending = std::optional<AdmmOutcome>;  // empty while the run goes on

constexpr double kRelaxation = 1.7;
constexpr double kProjectionError = 0.3;   // allowed, as a share of the residual
constexpr double kScalingStep = 0.7;       // of the way to the scaling that suits the iterate
constexpr int kMemory = 8;                 // of the acceleration
constexpr int kCycle = 5;                  // steps from one acceleration to the next
constexpr long kEagerIterations = 20;      // each is accelerated, which settles easy programs
constexpr long kCheckSpacing = 5;          // at the least
constexpr long kAdaptationSpacing = 10;    // at the least,
constexpr double kAdaptationShare = 0.3;   // and this share of the iterations so far
constexpr long kSettlingIterations = 100;  // before which a settled value may be chance
constexpr double kFinishingChange = 0.15;  // of the penalty, while only the bound lags
constexpr long kFirstVerdict = 15;         // iterations before a value past the cutoff is believed,
constexpr double kSafeLead = 0.7;          // and the share of its unrest by which it must be past
constexpr long kFirstShortfall = 30;       // the same for a value that stays below the cutoff,
constexpr long kFinishingRoom = 40;        // and the iterations that must be left for its bound,
constexpr double kShortfallLoss = 0.5;     // which may lose this share of the distance
constexpr double kUsualPrice = 0.2;        // over the trace
constexpr double kLuckyLoss = 0.25;        // of the expected one, which is worth looking for
constexpr double kDrift = 1.5;             // growth of the residual, between adaptations
constexpr double kSteadyingChange = 4;     // of the penalty, after such growth
constexpr double kDivergent = 1e7;         // values this far out mean that there is no optimum

// More threads pay only when there are several blocks' worth of work to share.
int team_size(const MomentProgram& program, int threads) {
  constexpr double kWorkPerThread = 2e5;
  double total = 0;
  double largest = 0;
  for (const Block& block : program.blocks) {
    total += std::pow(block.order + 3.0, 3);
    largest = std::max(largest, std::pow(block.order + 3.0, 3));
  }
  const double useful = std::min(total / kWorkPerThread, 0.7 + total / std::max(largest, 1.0));
  return static_cast<int>(std::clamp<double>(useful, 1, threads));
}

class Solver {
 public:
  Solver(const StandardForm& form, const MomentProgram& program, const Form& objective,
         const Certifier& certifier, const AdmmOptions& options,
         const std::optional<Iterate>& start)
      : form_(form),
        program_(program),
        objective_(objective),
        certifier_(certifier),
        options_(options),
        pool_(team_size(program, options.threads)),
        scaling_(program, start ? &start->moments : nullptr),
        slots_(program, objective, scaling_, pool_.size()),
        state_(program, slots_, pool_, start ? Exchanges() : options.exchanges),
        assessor_(program, slots_, certifier, state_, pool_),
        anderson_(state_.z.size(), kMemory, pool_) {
    state_.penalty = first_penalty(program, slots_, certifier);
    if (start) {
      state_.start_from(*start, scaling_);
      warm_ = true;
      next_check_ = 0;
      if (options.gap_share == 0) residual_ = 0;
      decides_ =
          options.gap_share > 0 && options.good_enough < kInfinity && certifier.all_bounded();
      for (std::size_t s = 0; s < program.blocks.size() && decides_; ++s)
        price_ = std::max(price_, kUsualPrice * certifier.trace_bound(s));
    }
    first_penalty_ = state_.penalty;
    anderson_.restart(state_.z);
  }

  AdmmResult run() {
    try {
      for (;; ++iteration_) {
        if (const Ending ending = iterate()) return finish(*ending);
      }
    } catch (const std::domain_error&) {
      return finish(AdmmOutcome::kFailed);
    }
  }

 private:
  Ending iterate() {
    const Ending limit = reached_limit();
    const bool check = limit || iteration_ >= next_check_ || residual_ < awaited_residual_;
    const bool exact = check && !slots_.all_blocks_pure();
    state_.project_onto_cones(exact ? 0 : kProjectionError * residual_);
    if (check) {
      if (const Ending ending = assess(limit.has_value(), exact)) return ending;
      if (limit) return limit;
      adapt_penalty();
      const long spacing = !awaits_bound_ ? iteration_ / 10 : decides_ ? 0 : iteration_ / 20;
      next_check_ = iteration_ + std::clamp(spacing, kCheckSpacing, 100L);
    }
    advance();
    accelerate();
    return std::nullopt;
  }

  // An exact step never lets the residual grow. One sweep over many like cuts is far from exact,
  // and going beyond it can then diverge.
  void advance() {
    constexpr double kGrowth = 1.3, kRetreat = 0.3;
    const double before = std::exchange(residual_, state_.advance(relaxation_));
    if (slots_.swept.size() > 0 && steps_in_cycle_ > 0 && residual_ > kGrowth * before)
      relaxation_ = std::max(1.0, relaxation_ - kRetreat);
  }

  double seconds() const { return std::chrono::duration<double>(Clock::now() - started_).count(); }

  Ending reached_limit() {
    constexpr double kObserveEvery = 0.05;
    if (iteration_ >= options_.max_iterations) return AdmmOutcome::kIterationLimit;
    const double now = seconds();
    if (now >= options_.seconds) return AdmmOutcome::kTimeLimit;
    if (!options_.observer || now < next_observation_) return std::nullopt;
    // Proofs for display take a tenth of the time at most, and never steer the run.
    if (options_.prove_progress && unproven_ && now >= next_proof_) {
      proven_bound_ = std::max(proven_bound_, certifier_.lower_bound(objective_, best_.dual));
      unproven_ = false;
      next_proof_ = now + 10 * (seconds() - now);
    }
    next_observation_ = now + kObserveEvery;
    const bool stop = options_.observer({iteration_, proven_bound_, measures_.lagrangian});
    return stop ? Ending(AdmmOutcome::kStopped) : std::nullopt;
  }

  double accuracy() const {
    return tolerance_ * std::max(options_.unit, std::abs(measures_.lagrangian));
  }

  // What a dual bound is expected to lose against the dual value.
  double expected_loss() const { return price_ * state_.penalty * measures_.residual; }

  // A child's value is often clearly on one side of the cutoff long before its bound is near it.
  // Rows with copies of their moments make that unclear.
  bool value_tells() const {
    return warm_ && slots_.swept.first() <= 1 && certifier_.all_bounded();
  }

  bool has_passed_goal(double unrest) const {
    return value_tells() && iteration_ >= kFirstVerdict &&
           std::min(measures_.dual, measures_.lagrangian) - options_.good_enough >
               kSafeLead * unrest;
  }

  // The iterate is kept as it is now, since the finish spoils the moments.
  void note_shortfall() {
    if (shortfall_ || !decides_ || !value_tells() || iteration_ < kFirstShortfall ||
        iteration_ + kFinishingRoom >= options_.max_iterations) {
      return;
    }
    const double value = measures_.lagrangian;
    shortfall_ = {value, present()};
    enough_ = value - kShortfallLoss * (enough_ - value);
  }

  Ending assess(bool last, bool exact) {
    const Measures& m = measures_ = assessor_.measure();
    if (!std::isfinite(m.residual + m.lagrangian + m.dual)) return AdmmOutcome::kFailed;
    // The Lagrangian misses the optimum by at most the residual times the multiplier's error.
    const double ceiling = m.lagrangian + m.residual * std::max(m.dual_move, last_dual_move_);
    // Far from convergence the ceiling can be far too low, which a bound above it gives away.
    const auto allowance = [&] {
      const double distance = options_.good_enough - std::max(ceiling, best_.bound);
      return std::max(accuracy(), options_.gap_share > 0 ? options_.gap_share * distance : 0);
    };
    const double allowed = allowance();
    const double unrest =
        std::max(std::abs(ceiling - m.dual), 0.1 * std::abs(m.lagrangian - m.primal));
    const bool settled = unrest <= allowed;
    // Not at a rough allowance: with a lower penalty, the value would rest where it is.
    awaits_bound_ = iteration_ >= kSettlingIterations && unrest <= accuracy();
    if (settled && allowed > accuracy()) note_shortfall();
    awaits_bound_ = awaits_bound_ || shortfall_ || has_passed_goal(unrest);
    if (awaits_bound_ && !balanced_penalty_)
      next_adaptation_ = std::min(next_adaptation_, iteration_);
    const double hoped = m.dual - (decides_ ? 1 : kLuckyLoss) * expected_loss();
    const bool promising =
        (settled && ceiling - hoped <= 1.2 * allowed) || m.dual - expected_loss() >= enough_;
    const bool polished = polish_until_ > 0 && (last || iteration_ >= polish_until_);

    bool converged = false;
    if (last || promising || polished || iteration_ >= next_bound_) {
      // Ranges can lift an early bound above the relaxation's value; that one is not the answer.
      if (keep_dual_bound(exact, settled && best_.bound > ceiling + allowed))
        return AdmmOutcome::kInfeasible;
      converged = (unrest <= allowance() && ceiling - best_.bound <= allowed) ||
                  (certifier_.all_bounded() && best_.bound >= enough_);
    }
    history_.insert(history_.end(),
                    {seconds(), static_cast<double>(iteration_), best_.bound, m.lagrangian});
    // The gap falls about as the residual does, which tells when to look again.
    const double gap = std::max(ceiling - m.dual + expected_loss(), std::abs(ceiling - m.dual));
    awaited_residual_ = m.residual * std::min(0.8, allowed / gap);

    if (converged && options_.polish && polish_until_ == 0 && best_.bound < options_.good_enough) {
      polish_until_ = 3 * iteration_ + 1;
      tolerance_ /= 100;
    } else if (converged || polished) {
      return AdmmOutcome::kConverged;
    }
    const bool unbounded = m.primal < -kDivergent * (1 + std::abs(slots_.cost[kConstantMoment])) &&
                           m.primal < 1e3 * std::max(range_.lower, -1e4) &&
                           m.residual < 1e-2 * m.primal_size;
    return unbounded ? Ending(AdmmOutcome::kUnbounded) : std::nullopt;
  }

  // Keeps the iterate's multipliers if they are the best. True if they show infeasibility.
  bool keep_dual_bound(bool exact, bool in_any_case) {
    const Measures& m = measures_;
    DualBound found = assessor_.dual_bound(exact);
    if (m.residual > 0)
      price_ = std::max(0.0, m.dual - found.bound) / (state_.penalty * m.residual);
    next_bound_ = iteration_ + std::min(iteration_ + 40, 400 + iteration_ / 10);
    const bool infeasible =
        m.dual > kDivergent * (1 + std::abs(m.primal)) ||
        (m.dual > range_.upper + 1e-6 && certifier_.proves_infeasible(objective_, found.dual));
    if (infeasible || in_any_case || !certifier_.all_bounded() || !(found.bound <= best_.bound)) {
      best_ = std::move(found);
      unproven_ = true;
    }
    return infeasible;
  }

  bool adapt_scaling() {
    if (iteration_ < next_scaling_ || !scaling_.follow(state_.y, kScalingStep)) return false;
    next_scaling_ = iteration_ * 3 / 2;
    const Buffer<double> ratios = slots_.reweigh(program_, scaling_);
    state_.rescale(scaling_, ratios);
    assessor_.rescale(ratios);
    return true;
  }

  // Moments without ranges can wander while the value rests. A lower penalty lets them wander
  // faster, which calls for a lower one still, until rounding swamps the multipliers.
  bool drifts() {
    const Measures before = std::exchange(adapted_at_, measures_);
    return !certifier_.all_bounded() && measures_.residual > kDrift * before.residual &&
           std::abs(measures_.dual - before.dual) <= accuracy();
  }

  long adaptation_spacing() const {
    if (awaits_bound_ && decides_) return shortfall_ ? kCheckSpacing : kAdaptationSpacing;
    const double share = awaits_bound_ ? kAdaptationShare / 2 : kAdaptationShare;
    return std::max(kAdaptationSpacing, std::lround(share * iteration_));
  }

  void adapt_penalty() {
    if (iteration_ < next_adaptation_) return;
    const Measures& m = measures_;
    const bool anchored = next_adaptation_ > 0 || !warm_;  // a cold start is its own anchor
    next_adaptation_ = iteration_ + adaptation_spacing();
    const double dual_gap = price_ > 0 ? std::abs(m.lagrangian - m.dual) + expected_loss() : 0;
    const bool rescaled = adapt_scaling();
    if (rescaled) measures_ = assessor_.measure();
    // A lowered penalty shortens the multiplier's moves, but not its way to the optimum.
    last_dual_move_ = anchored ? std::max(m.dual_move, balanced_penalty_ ? last_dual_move_ : 0) : 0;
    assessor_.set_anchor();
    double change = anchored ? penalty_change(m, state_.penalty, dual_gap) : 1;
    if (awaits_bound_) {  // it loses in proportion to the penalty
      change = std::min(change, kFinishingChange);
      balanced_penalty_ = balanced_penalty_.value_or(state_.penalty);
    } else if (const auto balanced = std::exchange(balanced_penalty_, {}); balanced && decides_) {
      change = *balanced / state_.penalty;
    }
    if (drifts()) change = std::max(change, kSteadyingChange);
    if (change == 1 && !rescaled) return;
    state_.set_penalty(
        std::clamp(state_.penalty * change, 1e-9 * first_penalty_, 1e9 * first_penalty_));
    anderson_.restart(state_.z);
    steps_in_cycle_ = 0;
  }

  void accelerate() {
    if (++steps_in_cycle_ < cycle_) return;
    steps_in_cycle_ = 0;
    anderson_.accelerate(state_.z);
    if (cycle_ == 1 && iteration_ >= kEagerIterations) {
      cycle_ = kCycle;
      anderson_.restart(state_.z);
    }
  }

  Iterate present() const {
    return {{state_.y.begin(), state_.y.begin() + slots_.zero_moment},
            state_.multipliers(),
            balanced_penalty_.value_or(state_.penalty)};
  }

  AdmmResult finish(AdmmOutcome outcome) {
    if (shortfall_) measures_.lagrangian = std::max(shortfall_->value, best_.bound);
    Iterate last = shortfall_ ? std::move(shortfall_->iterate) : present();
    auto state = std::make_shared<WarmStart>(remember(last, form_, program_));
    return {outcome,    std::move(best_.dual), std::move(last.moments), measures_.lagrangian,
            iteration_, std::move(state),      std::move(history_)};
  }

  const StandardForm& form_;
  const MomentProgram& program_;
  const Form& objective_;
  const Certifier& certifier_;
  const AdmmOptions& options_;
  Clock::time_point started_ = Clock::now();
  Interval range_ = certifier_.range(objective_);
  ThreadPool pool_;
  Scaling scaling_;
  Slots slots_;
  Splitting state_;
  Assessor assessor_;
  Anderson anderson_;

  long iteration_ = 0;
  double relaxation_ = kRelaxation;
  int cycle_ = 1;
  int steps_in_cycle_ = 0;
  bool warm_ = false;
  double first_penalty_ = 1;
  bool awaits_bound_ = false;               // the value has settled
  std::optional<double> balanced_penalty_;  // from before it was lowered for that reason
  bool decides_ = false;  // a warm run, which only has to tell whether it reaches the goal
  struct Shortfall {
    double value;
    Iterate iterate;
  };
  std::optional<Shortfall> shortfall_;
  double enough_ = options_.good_enough;  // a bound that ends the run
  double tolerance_ = options_.tolerance;
  double residual_ = 1e-2;  // of the last step
  double awaited_residual_ = 0;
  long next_check_ = kCheckSpacing, next_bound_ = 40, next_adaptation_ = 0, next_scaling_ = 10,
       polish_until_ = 0;
  double next_observation_ = 0, next_proof_ = 0;

  Measures measures_, adapted_at_;
  double last_dual_move_ = 0;
  // What the last dual bound lost against the dual value, per unit of dual residual.
  double price_ = 0;
  DualBound best_;
  bool unproven_ = false;
  double proven_bound_ = -kInfinity;
  std::vector<double> history_;
};

}  // namespace

AdmmResult solve_by_admm(const StandardForm& form, const MomentProgram& program,
                         const Form& objective, const Certifier& certifier,
                         const AdmmOptions& options) {
  constexpr double kBytesPerSlot = 400;
  const double slots = static_cast<double>(program.num_entries()) +
                       program.entry_forms.num_terms() + program.inequalities.num_terms() +
                       program.equalities.num_terms();
  require_memory(kBytesPerSlot * slots, "the first-order solver",
                 "try a sparse or lower relaxation");
  const std::optional<Iterate> start =
      options.warm_start ? recall(*options.warm_start, form, program) : std::nullopt;
  try {
    return Solver(form, program, objective, certifier, options, start).run();
  } catch (const std::domain_error&) {  // the first factorization failed
    return {};
  }
}

}  // namespace conepop
