// One tree of a search, which its threads share.
//
// Every point that needs a search is in a node that is open or taken, or has a value of at least
// the lesser of the cutoff and the floor. Values are in the sense of minimization.
#pragma once

#include <condition_variable>

#include "search/pseudocosts.hpp"
#include "search/queue.hpp"
#include "search/snapshot.hpp"
#include "search/state.hpp"

namespace conepop {

// What became of a node.
struct NodeResult {
  enum class Fate : std::uint8_t {
    kDiscarded,   // it has no point below the cutoff
    kSplit,       // its children hold all such points; the most promising comes first
    kGivenUp,     // it cannot be split to any use
    kUnfinished,  // it stays open
  };
  Fate fate = Fate::kDiscarded;
  double bound = -kInfinity;  // at the root, it holds whatever the cutoff
  std::vector<Subproblem> children{};
  Index blocker = kAbsent;
  std::string proof{};  // its steps, if a proof is wanted
  long iterations = 0;
  double work = 0;                     // estimated seconds
  std::vector<BoundChange> changes{};  // that a root keeps, if it stays open
  double whole_bound = -kInfinity;
};

struct TreeStatus {
  double bound = -kInfinity;
  std::int64_t nodes = 0;
  std::int64_t open = 0;  // with those that are taken
  std::int64_t iterations = 0;
  double work = 0;
  bool exhausted = false;  // more nodes would prove no more
};

// It raises the state's bound as its own rises.
class Tree {
 public:
  // A taken node stays in the tree until its ticket is settled or given back.
  struct Ticket {
    std::int64_t number = 0;
    Subproblem node;
  };

  // The state and the settings must outlive it. It has no nodes until it is planted.
  Tree(TreeKind kind, SolverState& state, const Settings& settings, std::size_t variables,
       double most_bytes);

  TreeKind kind() const { return tallies_.kind; }
  Pseudocosts& pseudocosts() { return pseudocosts_; }
  TreeStatus status();
  // Both take the steps of the proof that have gathered.
  TreeSnapshot snapshot();
  std::string take_proof();
  // The variable for which a node was given up, or kAbsent, and the path of the lowest open node.
  std::pair<Index, std::shared_ptr<const Path>> obstacles() const;

  // From now on it answers for the snapshot's points alone. Earlier tickets are void.
  void plant(TreeSnapshot snapshot);
  // The same for a root. It keeps its counts, and the steps of its proof.
  void plant_root();

  // The next node, while fewer than `node_limit` are searched or taken.
  std::optional<Ticket> take(std::int64_t node_limit);
  // Up to that many nodes on one ticket, for another process. The snapshot answers for them.
  std::optional<std::pair<std::int64_t, TreeSnapshot>> lend(std::size_t most);
  // Waits a moment for a node. False if no thread can bring one any more.
  bool await(std::int64_t node_limit);

  // Both replace the ticket's nodes. The first may take a child, for a dive.
  std::optional<Ticket> settle(std::int64_t ticket, NodeResult result, std::int64_t node_limit);
  void settle(std::int64_t ticket, TreeSnapshot searched);
  void give_back(std::int64_t ticket);
  std::size_t num_tickets() const;

 private:
  // These expect the lock.
  TreeStatus assess();
  bool may_take(std::int64_t node_limit);
  void absorb(TreeSnapshot snapshot);
  void give_up(double bound, Index blocker);
  Ticket issue(Subproblem node);
  std::optional<Ticket> branch(std::vector<Subproblem> children, std::int64_t node_limit);

  SolverState& state_;
  const Settings& settings_;
  double most_bytes_;
  Pseudocosts pseudocosts_;
  mutable std::mutex mutex_;
  std::condition_variable changed_;
  NodeQueue queue_;
  std::multimap<std::int64_t, Subproblem> taken_;
  std::int64_t tickets_ = 0;
  TreeSnapshot tallies_;  // without its open nodes
  bool planted_ = false;
  std::int64_t last_node_ = -1;  // of the search, once a node was given up
};

}  // namespace conepop
