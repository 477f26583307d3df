#include "search/queue.hpp"

namespace conepop {
namespace {

constexpr double kBytesPerNode = 520;  // its entries here, its own step and an ancestor's two
constexpr double kBytesPerCut = 350;
constexpr double kBytesPerTerm = 24;

double bytes_of(const MonomialList& list) { return 8.0 * list.size() + 4.0 * list.num_factors(); }

double bytes_of(const NodeWarmStart& start) {
  auto cuts = static_cast<double>(start.basis.size());
  for (const SharedCut& cut : start.cuts) {
    const double own = kBytesPerCut + kBytesPerTerm * (cut->body.size() + cut->argument.size());
    cuts += sizeof cut + own / static_cast<double>(std::max(1L, cut.use_count() - 1));
  }
  if (!start.iterate) return cuts;
  const WarmStart& s = *start.iterate;
  return cuts + sizeof s + bytes_of(s.monomials) + bytes_of(s.last_monomials) + bytes_of(s.bases) +
         bytes_of(s.row_monomials) +
         sizeof(float) * (s.moments.size() + s.entries.size() + s.factored_entries.size()) +
         sizeof(WarmStart::Variable) * s.variables.size() +
         sizeof(WarmStart::Fact) * s.facts.size() + sizeof(WarmStart::Row) * s.rows.size();
}

}  // namespace

void NodeQueue::push(Subproblem node, std::size_t sharers) {
  if (bytes_ > most_bytes_ / 3) node.warm_start.reset();
  double bytes = kBytesPerNode;
  if (node.warm_start) bytes += bytes_of(*node.warm_start) / static_cast<double>(sharers);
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
