// A whole search, from a model to all that is reported of it. `solve` is one that does not branch.
// Values are in the sense of minimization.
#pragma once

#include "search/context.hpp"

namespace conepop {

struct Outcome {
  Verdict verdict;
  std::optional<FeasiblePoint> point;
  std::optional<Ray> ray;
  RootRecord root;  // empty for a search that branches
  Progress progress;
  Statistics statistics;
  double work = 0;          // estimated seconds, on this process's threads
  double rounding = 0;      // what rounding the objective's coefficients may do at the best point
  bool dwarfed = false;     // the gap is closed only because its allowance exceeds the objective
  bool loosened = false;    // the stored problem is infeasible, and this is of the loosened one
  Index blocker = kAbsent;  // a variable whose lack of a bound holds the proof back
  std::optional<TreeKind> proof;  // the tree whose steps prove the bound, if any do
};

// While it runs, the listener may call `progress`, `snapshot` and `take_proof`.
class Search {
 public:
  // The model and the registry must outlive it.
  Search(const Model& model, Request request, const Registry& registry);

  const Model& model() const { return shared_->stated; }
  Progress progress() { return shared_->progress(); }

  // A point of the plain variables. If it is not feasible, the first run tries to repair it.
  void start_from(std::vector<double> x);

  // Searches until the gap is closed, more nodes would prove no more, or a limit is reached.
  void run(const RunLimits& limits, const Listener& listener, const Resources& resources);
  // Whether a further run could learn nothing.
  bool finished();
  // `stopped` is the status of a search that branches, and is not finished.
  Outcome outcome(Status stopped = Status::kTimeLimit);

  // Both take the steps of the proofs that have gathered.
  Snapshot snapshot();
  std::array<std::string, kNumTrees> take_proof();

  // Goes on from a checkpoint. With a proof, `proven` says for which trees the steps so far are at
  // hand, and the others begin at the root again. Returns which trees had a use for those steps.
  std::array<bool, kNumTrees> resume(Snapshot snapshot, std::array<bool, kNumTrees> proven);

  // Takes nodes for another process, which searches them after `adopt`, and settles or gives back
  // the ticket.
  std::optional<std::pair<std::int64_t, Snapshot>> lend();
  void adopt(Snapshot part);
  void settle(std::int64_t ticket, Snapshot searched);
  void give_back(std::int64_t ticket);

 private:
  void run_threads(const RunLimits& limits, const Listener& listener, const Resources& resources);
  void work(const RunLimits& limits, const Listener& listener, const Resources& resources,
            bool reports);
  bool loosen();
  TreeKind leading_tree();
  Snapshot shared_part() const;
  Index blocker();

  std::unique_ptr<SharedContext> shared_;
  std::vector<double> hint_;
  std::optional<TreeKind> lent_;  // the tree that this process searches a part of, for another
  std::optional<TreeKind> loosened_after_;
  std::optional<Status> cut_short_;  // of a search that does not branch
  bool proof_fell_short_ = false;
  std::mutex mutex_;  // for the two below
  Statistics statistics_;
  double work_ = 0;
};

}  // namespace conepop
