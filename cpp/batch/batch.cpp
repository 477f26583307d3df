#include "batch/batch.hpp"

#include <future>
#include <numeric>

#include "batch/shortcuts.hpp"
#include "core/environment.hpp"
#include "core/errors.hpp"
#include "plugins/registry.hpp"

namespace conepop {
namespace {

constexpr std::size_t kPilot = 32;  // members that try every shortcut
constexpr double kChunkWork = 1e7;  // nanoseconds, between two looks at the other threads
constexpr std::size_t kLargestChunk = 256;
constexpr double kLeastSearchWork = 1e6;
constexpr double kSearchOverRelaxation =
    10;                                 // assumed, for a member that the relaxation leaves open
constexpr double kMostGroupWork = 5e6;  // for each member, where a batch cannot fill the lanes

using Clock = std::chrono::steady_clock;
using Chosen = std::vector<std::size_t>;

double seconds_since(Clock::time_point then) {
  return std::chrono::duration<double>(Clock::now() - then).count();
}

template <class Visit>
void for_each_group(const Chosen& chosen, Visit&& visit) {
  const auto width = static_cast<std::size_t>(lanes::width());
  for (std::size_t at = 0; at < chosen.size(); at += width)
    visit(Span<std::size_t>(&chosen[at], std::min(width, chosen.size() - at)));
}

class BatchRun {
 public:
  BatchRun(const Compiled& compiled, const Members& members, const BatchRequest& request,
           const Host& host)
      : compiled_(compiled),
        members_(members),
        request_(request),
        host_(host),
        goal_(compiled.model.parametric.model(), request.each.gap, request.each.abs_gap),
        deadline_(kInfinity,
                  [this] { return request_.should_stop && request_.should_stop(done_); }),
        work_(compiled.shortcuts.size(), 0.0) {
    report_.steps.resize(compiled.shortcuts.size() + 1);
  }

  BatchReport run() {
    const std::size_t pilot = std::min(members_.size, kPilot);
    choose_all();
    share_out(0, pilot, pilot, &BatchRun::try_shortcuts);
    share_out(pilot, members_.size, choose_those_that_pay(), &BatchRun::try_shortcuts);
    for (std::size_t k = 0; k < members_.size; ++k) {
      if (is_open(k)) open_.push_back(k);
    }
    share_out(0, open_.size(), 1, &BatchRun::search);
    return std::move(report_);
  }

 private:
  using Job = void (BatchRun::*)(ShortcutRunner&, std::size_t first, std::size_t last);

  bool is_open(std::size_t k) const { return members_.records[k].has(Status::kInterrupted); }

  // With no gap, only the search knows the steps of a discrete objective.
  void choose_all() {
    const std::vector<Domain>& domains = compiled_.model.domains;
    const auto discrete = [](const Domain& domain) { return domain.kind != Kind::kContinuous; };
    const bool exact = request_.each.gap == 0 && request_.each.abs_gap == 0 &&
                       std::any_of(domains.begin(), domains.end(), discrete);
    const auto filled =
        static_cast<double>(std::min<std::size_t>(members_.size, lanes::kMostLanes));
    for (std::size_t s = 0; s < compiled_.shortcuts.size(); ++s) {
      const Shortcut& shortcut = compiled_.shortcuts[s];
      const bool suits = !(exact && shortcut.type == Shortcut::Type::kRelaxation) &&
                         lanes::kMostLanes * shortcut.work <= kMostGroupWork * filled;
      if (suits && request_.each.settings.disabled.count(kShortcuts) == 0) plan_.push_back(s);
    }
  }

  // A shortcut stays if it costs less than it spares of the steps after it. Returns a chunk's size.
  std::size_t choose_those_that_pay() {
    double later = kLeastSearchWork;
    for (const std::size_t s : plan_) {
      if (compiled_.shortcuts[s].type != Shortcut::Type::kRelaxation) continue;
      later = std::max(later, kSearchOverRelaxation * compiled_.shortcuts[s].work);
      break;
    }
    double total = 1;  // for each member
    for (std::size_t at = plan_.size(); at-- > 0;) {
      const std::size_t s = plan_[at];
      const auto calls = static_cast<double>(report_.steps[s].calls);
      const double share = (static_cast<double>(report_.steps[s].gains) + 0.5) / (calls + 1);
      // A group costs the same however few of a chunk's members reach it.
      const double in_group =
          std::clamp(calls * kLargestChunk / kPilot, 1.0, 1.0 * lanes::kMostLanes);
      const double work = (calls > 0 ? work_[s] / calls : compiled_.shortcuts[s].work) *
                          lanes::kMostLanes / in_group;
      if (work < share * later ||
          (compiled_.shortcuts[s].type == Shortcut::Type::kLattice && share > 0.5)) {
        later = work + (1 - share) * later;
        total += work * calls / kPilot;
      } else if (!members_.starts.data ||
                 compiled_.shortcuts[s].type != Shortcut::Type::kMultipliers) {
        plan_.erase(plan_.begin() + static_cast<std::ptrdiff_t>(at));
      }
    }
    const double groups = std::min({kChunkWork / total, 1.0 * kLargestChunk,
                                    members_.size / (4.0 * request_.threads)}) /
                          lanes::kMostLanes;
    return lanes::kMostLanes * std::max<std::size_t>(1, static_cast<std::size_t>(groups));
  }

  // This thread works too, and it alone asks whether to stop.
  void share_out(std::size_t first, std::size_t last, std::size_t chunk, Job job) {
    if (first >= last) return;
    std::atomic<std::size_t> next{first};
    const auto work = [&] {
      try {
        const ExactArithmetic arithmetic;
        ShortcutRunner runner(compiled_.model, members_, goal_, request_.each.gap,
                              request_.each.abs_gap);
        for (std::size_t at = next.fetch_add(chunk); at < last && !deadline_.stopped();
             at = next.fetch_add(chunk))
          (this->*job)(runner, at, std::min(at + chunk, last));
      } catch (...) {
        deadline_.interrupt();
        throw;
      }
    };
    const std::size_t threads =
        std::min<std::size_t>(request_.threads, (last - first + chunk - 1) / chunk);
    std::vector<std::future<void>> others;
    try {
      for (std::size_t t = 1; t < threads; ++t)
        others.push_back(std::async(std::launch::async, work));
      work();
      for (std::future<void>& other : others) {
        while (other.wait_for(std::chrono::milliseconds(20)) != std::future_status::ready)
          deadline_.stopped();
        other.get();
      }
    } catch (...) {
      deadline_.interrupt();
      throw;
    }
  }

  void try_shortcuts(ShortcutRunner& runner, std::size_t first, std::size_t last) {
    Chosen chosen(last - first);
    std::iota(chosen.begin(), chosen.end(), first);
    for (const std::size_t k : chosen) runner.begin(k);
    const auto drop_those_done = [&] {
      const std::size_t before = chosen.size();
      chosen.erase(std::remove_if(chosen.begin(), chosen.end(),
                                  [this](std::size_t k) { return !is_open(k); }),
                   chosen.end());
      done_ += before - chosen.size();
      return before - chosen.size();
    };
    drop_those_done();
    for (const std::size_t s : plan_) {
      if (chosen.empty()) return;
      const Clock::time_point started = Clock::now();
      const std::size_t calls = chosen.size();
      double work = 0;
      for_each_group(chosen, [&](Span<std::size_t> group) {
        if (!deadline_.stopped()) work += runner.run(compiled_.shortcuts[s], group);
      });
      const std::size_t gains = drop_those_done();
      const std::scoped_lock lock(mutex_);
      count(s, calls, gains, started);
      work_[s] += work;
    }
  }

  void count(std::size_t step, std::size_t calls, std::size_t gains, Clock::time_point started) {
    PluginStatistics& row = report_.steps[step];
    row.calls += static_cast<std::int64_t>(calls);
    row.gains += static_cast<std::int64_t>(gains);
    row.seconds += seconds_since(started);
  }

  void search(ShortcutRunner& runner, std::size_t at, std::size_t /*last*/) {
    const std::size_t k = open_[at];
    const Clock::time_point started = Clock::now();
    std::optional<std::string> failure;
    std::optional<Ray> ray;
    try {
      ray = search_member(k);
      if (members_.records[k].has(Status::kSolved)) runner.polish(k);
    } catch (const ModelError& error) {
      failure = error.what();
    } catch (const TooLargeError& error) {
      failure = error.what();
    } catch (const std::bad_alloc&) {
      failure = "out of memory";
    }
    ++done_;
    const std::scoped_lock lock(mutex_);
    if (failure) {
      members_.records[k].set(Status::kFailed);
      report_.failures[k] = *failure;
    }
    if (ray) report_.rays[k] = std::move(*ray);
    count(compiled_.shortcuts.size(), 1, members_.records[k].has(Status::kSolved) ? 1 : 0, started);
  }

  std::optional<Ray> search_member(std::size_t k) {
    const Parametric& parametric = compiled_.model.parametric;
    Deadline deadline(request_.seconds, [this] { return deadline_.stopped(); });
    std::vector<double> z;
    const auto [model, slack] = parametric.enclose(members_.gather(k, z), compiled_.model.ranges);
    Request each = request_.each;
    each.queue_bytes /= request_.threads;
    Search search(model, std::move(each), all_plugins());
    Record& record = members_.records[k];
    if (record.objective < kInfinity || members_.has_start(k)) {
      const double* x =
          record.objective < kInfinity ? members_.point(k) : members_.starts[k].begin();
      std::vector<double> start(x, x + members_.num_variables);
      for (std::size_t v = start.size(); v < model.num_plain(); ++v)
        start.push_back(model.variables[v].bounds.lower);
      search.start_from(std::move(start));
    }
    search.run({request_.nodes}, {}, {host_, deadline, open_.size() == 1 ? request_.threads : 1});
    const bool at_last_node = search.progress().nodes >= request_.nodes;
    Outcome outcome = search.outcome(deadline.stop() == Stop::kInterrupted ? Status::kInterrupted
                                     : at_last_node                        ? Status::kNodeLimit
                                                                           : Status::kTimeLimit);
    take(k, outcome, slack, z);

    return std::move(outcome.ray);
  }

  // `z` has the member's values.
  void take(std::size_t k, const Outcome& outcome, double slack, std::vector<double>& z) const {
    const Model& model = compiled_.model.parametric.model();
    Record& record = members_.records[k];
    if (outcome.point) {
      std::copy_n(outcome.point->x.begin(), members_.num_variables, z.begin());
      const std::optional<FeasiblePoint> point = check_point(model, z);
      if (point && point->value < record.objective) {
        record.objective = point->value;
        std::copy_n(point->x.begin(), members_.num_variables, members_.point(k));
      }
    }
    const double proven = outcome.verdict.bound;
    const double bound = proven == kInfinity ? proven : add_down(proven, -slack);
    record.bound = std::min(std::max(record.bound, bound), record.objective);
    record.nodes = std::max<std::int64_t>(outcome.progress.nodes, 1);
    record.lp_nodes = outcome.progress.lp_nodes;
    record.blocker = outcome.blocker;
    record.loosened = outcome.loosened;
    record.dwarfed = outcome.dwarfed;
    // The search's own rule stands where its numbers are the member's.
    const bool same = outcome.point && slack == 0 && outcome.point->value == record.objective;
    const bool met = same || goal_.met(record.bound, record.objective);
    const Status status = outcome.verdict.status;
    const bool refuted = status == Status::kInfeasible && record.objective < kInfinity;
    record.set((status == Status::kSolved && !met) || refuted ? Status::kInaccurate : status);
  }

  const Compiled& compiled_;
  const Members& members_;
  const BatchRequest& request_;
  const Host& host_;
  const Goal goal_;
  std::atomic<std::size_t> done_{0};
  Deadline deadline_;
  std::vector<std::size_t> plan_;  // the shortcuts in use
  Chosen open_;                    // after those
  std::mutex mutex_;               // for the two below
  BatchReport report_;
  std::vector<double> work_;  // by shortcut
};

}  // namespace

BatchReport solve_batch(const Compiled& compiled, const Members& members,
                        const BatchRequest& request, const Host& host) {
  return BatchRun(compiled, members, request, host).run();
}

}  // namespace conepop
