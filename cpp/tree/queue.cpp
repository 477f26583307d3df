#include "tree/queue.hpp"

namespace conepop {
namespace {

constexpr double kBytesPerNode = 520;  // its entries here, its own step and an ancestor's two

double bytes_of(const MonomialList& list) { return 8.0 * list.size() + 4.0 * list.num_factors(); }

double bytes_of(const Heritage& heritage) {
  const double cuts = sizeof(OddCut) * heritage.cuts.size();
  if (!heritage.warm_start) return cuts;
  const WarmStart& s = *heritage.warm_start;
  return cuts + sizeof s + bytes_of(s.monomials) + bytes_of(s.last_monomials) + bytes_of(s.bases) +
         bytes_of(s.row_monomials) +
         sizeof(float) * (s.moments.size() + s.entries.size() + s.factored_entries.size()) +
         sizeof(WarmStart::Variable) * s.variables.size() +
         sizeof(WarmStart::Fact) * s.facts.size() + sizeof(WarmStart::Row) * s.rows.size();
}

}  // namespace

void NodeQueue::push(Subproblem node, std::size_t sharers) {
  if (bytes_ > most_bytes_ / 3) node.heritage.reset();
  double bytes = kBytesPerNode;
  if (node.heritage) bytes += bytes_of(*node.heritage) / static_cast<double>(sharers);
  if (node.path && node.path->parent) {
    bytes += static_cast<double>(sizeof(BoundChange) * node.path->parent->changes.size());
  }
  bytes_ += bytes;
  order_.emplace(node.bound, --next_key_);
  nodes_.emplace(next_key_, Entry{std::move(node), bytes});
}

Subproblem NodeQueue::pop() {
  return remove(crowded() ? nodes_.begin()->first : order_.begin()->second);
}

void NodeQueue::discard_from(double cutoff) {
  while (!order_.empty() && order_.rbegin()->first >= cutoff) remove(order_.rbegin()->second);
}

Subproblem NodeQueue::remove(std::int64_t key) {
  Entry entry = std::move(nodes_.extract(key).mapped());
  order_.erase({entry.node.bound, key});
  bytes_ -= entry.bytes;
  return std::move(entry.node);
}

}  // namespace conepop
