#include "search/tree.hpp"

namespace conepop {
namespace {

constexpr std::int64_t kDiveEvery = 2;  // without a point, one run of nodes in this many dives
constexpr std::int64_t kRunOfNodes = 64;
constexpr double kNearTheFloor = 0.01;  // of the gap: raising the bound by this is not worth nodes
constexpr std::chrono::milliseconds kLongestWait(20);

using Guard = std::scoped_lock<std::mutex>;

}  // namespace

Tree::Tree(TreeKind kind, SolverState& state, const Settings& settings, std::size_t variables,
           double most_bytes)
    : state_(state),
      settings_(settings),
      most_bytes_(most_bytes),
      pseudocosts_(variables),
      queue_(most_bytes) {
  tallies_.kind = kind;
}

// Whatever was discarded so far lay above a cutoff no lower than the present one.
TreeStatus Tree::assess() {
  const double cutoff = state_.cutoff();
  const double best = state_.best();
  queue_.discard_from(cutoff);
  double lowest = queue_.lowest();
  for (const auto& [ticket, node] : taken_) lowest = std::min(lowest, node.bound);
  const double floor = tallies_.floor;
  if (planted_) {
    tallies_.proven =
        std::max(tallies_.proven, state_.goal().lift(std::min({lowest, floor, cutoff})));
    state_.raise({tallies_.proven});
  }
  const auto open = static_cast<std::int64_t>(queue_.size() + taken_.size());
  const double slack = best < kInfinity ? kNearTheFloor * (best - floor) : 0;
  const bool blocked = floor < cutoff && !(floor > lowest + slack);
  return {
      tallies_.proven,     tallies_.nodes, open,
      tallies_.iterations, tallies_.work,  open == 0 || (blocked && tallies_.nodes >= last_node_)};
}

TreeStatus Tree::status() {
  const Guard lock(mutex_);
  return assess();
}

std::string Tree::take_proof() {
  const Guard lock(mutex_);
  return std::exchange(tallies_.proof, {});
}

TreeSnapshot Tree::snapshot() {
  const Guard lock(mutex_);
  assess();
  TreeSnapshot snapshot = tallies_;
  tallies_.proof.clear();
  snapshot.open.reserve(queue_.size() + taken_.size());
  queue_.for_each([&](const Subproblem& node) { snapshot.open.push_back(node); });
  for (const auto& [ticket, node] : taken_) snapshot.open.push_back(node);
  return snapshot;
}

std::pair<Index, std::shared_ptr<const Path>> Tree::obstacles() const {
  const Guard lock(mutex_);
  return {tallies_.floor < state_.cutoff() ? tallies_.blocker : kAbsent,
          queue_.empty() ? nullptr : queue_.lowest_node().path};
}

// From then on, only a better point can close the gap.
void Tree::give_up(double bound, Index blocker) {
  if (!(bound < tallies_.floor)) return;
  tallies_.floor = bound;
  tallies_.blocker = blocker;
  if (last_node_ < 0)
    last_node_ = 2 * tallies_.nodes + std::llround(settings_.nodes_after_giving_up);
}

void Tree::absorb(TreeSnapshot snapshot) {
  tallies_.proof += snapshot.proof;
  tallies_.nodes += snapshot.nodes;
  tallies_.iterations += snapshot.iterations;
  tallies_.work += snapshot.work;
  give_up(snapshot.floor, snapshot.blocker);
  for (Subproblem& node : snapshot.open) queue_.push(std::move(node));
  changed_.notify_all();
}

void Tree::plant(TreeSnapshot snapshot) {
  const Guard lock(mutex_);
  const TreeKind own = kind();
  tallies_ = {};
  tallies_.kind = own;
  tallies_.proven = snapshot.proven;
  queue_ = NodeQueue(most_bytes_);
  taken_.clear();
  last_node_ = -1;
  planted_ = true;
  absorb(std::move(snapshot));
  assess();
}

void Tree::plant_root() {
  TreeSnapshot root;
  root.nodes = std::max<std::int64_t>(tallies_.nodes - 1, 0);  // no node limit keeps the root out
  root.iterations = tallies_.iterations;
  root.proof = take_proof();
  root.open.emplace_back();
  plant(std::move(root));
}

bool Tree::may_take(std::int64_t node_limit) {
  const TreeStatus now = assess();
  return now.nodes + static_cast<std::int64_t>(taken_.size()) < node_limit && !now.exhausted &&
         !state_.closed();
}

Tree::Ticket Tree::issue(Subproblem node) {
  taken_.emplace(++tickets_, node);
  return {tickets_, std::move(node)};
}

std::optional<Tree::Ticket> Tree::take(std::int64_t node_limit) {
  const Guard lock(mutex_);
  if (!may_take(node_limit) || queue_.empty()) return {};
  return issue(queue_.pop());
}

std::optional<std::pair<std::int64_t, TreeSnapshot>> Tree::lend(std::size_t most) {
  const Guard lock(mutex_);
  if (!may_take(kNoNodeLimit) || queue_.empty()) return {};
  TreeSnapshot part;
  part.kind = kind();
  ++tickets_;
  for (most = std::clamp<std::size_t>(queue_.size() / 2, 1, most); most > 0; --most) {
    taken_.emplace(tickets_, part.open.emplace_back(queue_.pop()));
  }
  return std::pair(tickets_, std::move(part));
}

bool Tree::await(std::int64_t node_limit) {
  std::unique_lock lock(mutex_);
  const auto ready = [&] { return may_take(node_limit) && !queue_.empty(); };
  changed_.wait_for(lock, kLongestWait, [&] { return taken_.empty() || ready(); });
  return !taken_.empty() || ready();
}

std::optional<Tree::Ticket> Tree::settle(std::int64_t ticket, NodeResult result,
                                         std::int64_t node_limit) {
  using Fate = NodeResult::Fate;
  const Guard lock(mutex_);
  changed_.notify_all();
  tallies_.iterations += result.iterations;
  tallies_.work += result.work;
  tallies_.proof += result.proof;
  if (result.fate != Fate::kUnfinished) ++tallies_.nodes;
  Subproblem node = std::move(taken_.extract(ticket).mapped());
  node.bound = std::max(node.bound, result.bound);
  const double whole = std::max(result.whole_bound, node.depth == 0 ? node.bound : -kInfinity);
  tallies_.proven = std::max(tallies_.proven, state_.goal().lift(whole));
  const bool alive = node.bound < state_.cutoff();
  if (alive && result.fate == Fate::kSplit) return branch(std::move(result.children), node_limit);
  if (alive && result.fate == Fate::kGivenUp) give_up(node.bound, result.blocker);
  if (alive && result.fate == Fate::kUnfinished) {
    if (!node.path || !result.changes.empty())
      node.path = std::make_shared<const Path>(nullptr, std::move(result.changes));
    queue_.push(std::move(node));
  }
  assess();
  return {};
}

std::optional<Tree::Ticket> Tree::branch(std::vector<Subproblem> children,
                                         std::int64_t node_limit) {
  const double bound = children[0].bound;
  const double lowest = std::min(queue_.lowest(), bound);
  const bool promising = state_.best() < kInfinity
                             ? bound - lowest <= settings_.dive_share * (state_.cutoff() - lowest)
                             : tallies_.nodes / kRunOfNodes % kDiveEvery == 0;
  for (std::size_t c = children.size(); c-- > 1;) {
    queue_.push(std::move(children[c]), children.size());
  }
  // The first child must be in the tree when that is assessed, and counts against the limit then.
  Ticket first = issue(std::move(children[0]));
  if (may_take(node_limit + 1) && (promising || queue_.crowded())) return first;
  taken_.erase(first.number);
  queue_.push(std::move(first.node), children.size());
  return {};
}

void Tree::settle(std::int64_t ticket, TreeSnapshot searched) {
  const Guard lock(mutex_);
  if (taken_.erase(ticket) == 0) return;
  searched.floor = std::max(searched.floor, searched.proven);
  for (Subproblem& node : searched.open) node.bound = std::max(node.bound, searched.proven);
  absorb(std::move(searched));
  assess();
}

void Tree::give_back(std::int64_t ticket) {
  const Guard lock(mutex_);
  while (auto entry = taken_.extract(ticket)) queue_.push(std::move(entry.mapped()));
  changed_.notify_all();
}

std::size_t Tree::num_tickets() const {
  const Guard lock(mutex_);
  std::size_t count = 0;
  for (auto at = taken_.begin(); at != taken_.end(); at = taken_.upper_bound(at->first)) ++count;
  return count;
}

}  // namespace conepop
