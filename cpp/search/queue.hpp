// The open nodes, by their bounds.
#pragma once

#include <map>
#include <set>

#include "search/subproblem.hpp"

namespace conepop {

// Past a third of its memory it drops the warm starts of new nodes. Past all of it, it gives the
// newest node first, so that it grows no further than the tree is deep.
class NodeQueue {
 public:
  explicit NodeQueue(double most_bytes) : most_bytes_(most_bytes) {}

  bool empty() const { return nodes_.empty(); }
  std::size_t size() const { return nodes_.size(); }
  bool crowded() const { return bytes_ > most_bytes_; }
  double lowest() const { return order_.empty() ? kInfinity : order_.begin()->first; }

  const Subproblem& lowest_node() const { return nodes_.at(order_.begin()->second).node; }

  // `sharers` nodes have the same warm start.
  void push(Subproblem node, std::size_t sharers = 1);
  Subproblem pop();
  void discard_from(double cutoff);

  // From the oldest to the newest.
  template <class Visit>
  void for_each(Visit&& visit) const {
    for (auto at = nodes_.rbegin(); at != nodes_.rend(); ++at) visit(at->second.node);
  }

 private:
  struct Entry {
    Subproblem node;
    double bytes = 0;
  };
  Subproblem remove(std::int64_t key);

  double most_bytes_;
  double bytes_ = 0;
  std::int64_t next_key_ = 0;  // it falls, so that of equal nodes the newest comes first
  std::map<std::int64_t, Entry> nodes_;
  std::set<std::pair<double, std::int64_t>> order_;
};

}  // namespace conepop
