#include "plugins/branch/orbits.hpp"

#include <set>

#include "proof/logger.hpp"

namespace conepop::plugins {
namespace {

constexpr double kNodesOfWork = 2;  // that one search may take

double allowed_work(const FocusNode& node) {
  const double of_node =
      node.root ? node.context.meter.seconds() : node.branching_model.node_work(0);
  return 1e9 * (node.settings().symmetry_work + kNodesOfWork * of_node);
}

bool is_open_and_discrete(const FocusNode& node, Var v) {
  return node.context.model.variables[v].kind != Kind::kContinuous &&
         node.region.box[v].lower < node.region.box[v].upper;
}

// A proof file that knows more than the box could not follow the split.
bool proof_agrees(const FocusNode& node) {
  const Box known = node.logger ? node.logger->box() : node.region.box;
  for (Var v = 0; v < node.region.box.size(); ++v) {
    if (is_open_and_discrete(node, v) && !within(node.region.box[v], known[v])) return false;
  }
  return true;
}

}  // namespace

void Orbits::begin(const FocusNode& node) {
  colours_.clear();
  const Box& box = node.region.box;
  std::vector<Var> open;
  for (Var v = 0; v < box.size(); ++v) {
    if (is_open_and_discrete(node, v)) open.push_back(v);
  }
  if (open.size() < 2 || wasted_ >= node.settings().orbit_share * node.context.meter.seconds() ||
      !proof_agrees(node))
    return;
  const double allowed = allowed_work(node);
  double left = allowed;
  colours_ = orbit_colours(node.context.model, box, left);
  node.context.meter.spend(allowed - left);
  std::set<std::uint64_t> distinct;
  for (const Var v : open) distinct.insert(colours_[v]);
  if (distinct.size() < open.size()) return;
  colours_.clear();
  wasted_ += 1e-9 * (allowed - left);
}

void Orbits::reduce(const FocusNode& node, std::vector<Child>& children) {
  if (colours_.empty()) return;
  std::vector<Var> seeds;
  std::vector<Child*> upper;  // by seed
  for (Child& child : children) {
    if (!child.record.upward) continue;
    const auto [v, range] = child.changes.back();
    if (!is_open_and_discrete(node, v) || range.upper < kInfinity) return;
    if (children.size() > 2 && !(range.lower == 1 && within(node.region.box[v], {0, 1}))) return;
    seeds.push_back(v);
    upper.push_back(&child);
  }
  if (seeds.size() + 1 != children.size()) return;
  const double allowed = allowed_work(node);
  double left = allowed;
  auto orbits = find_orbits(node.context.model, node.region.box, colours_, seeds, left);
  node.context.meter.spend(allowed - left);
  if (std::all_of(orbits.begin(), orbits.end(), [](auto& orbit) { return orbit.empty(); }))
    wasted_ += 1e-9 * (allowed - left);

  // A symmetry must also keep what the chain has refused before, which one found later may not.
  std::vector<char> refused(colours_.size(), 0);
  const auto breaks = [&refused](const Mirror& mirror) {
    return std::any_of(mirror.symmetry.begin(), mirror.symmetry.end(),
                       [&](auto pair) { return refused[pair.first] != refused[pair.second]; });
  };
  for (std::size_t k = 0; k < seeds.size(); ++k) {
    orbits[k].erase(std::remove_if(orbits[k].begin(), orbits[k].end(), breaks), orbits[k].end());
    refused[seeds[k]] = 1;
    for (const Mirror& mirror : orbits[k]) refused[mirror.variable] = 1;
  }
  for (Child& child : children) {
    std::vector<BoundChange> further;
    for (const auto& [v, range] : child.changes) {
      const auto k = std::find(seeds.begin(), seeds.end(), v) - seeds.begin();
      if (range.lower > -kInfinity) continue;
      for (const Mirror& mirror : orbits.at(k)) further.push_back({mirror.variable, range});
    }
    child.changes.insert(child.changes.begin(), further.begin(), further.end());
  }
  for (std::size_t k = 0; k < seeds.size(); ++k) upper[k]->mirrors = std::move(orbits[k]);
  const auto is_empty = [](const Child& child) {
    const auto same = [&](const BoundChange& c) {
      return c.variable == child.changes.back().variable;
    };
    return child.record.upward && std::any_of(child.changes.begin(), child.changes.end() - 1, same);
  };
  children.erase(std::remove_if(children.begin(), children.end(), is_empty), children.end());
}

}  // namespace conepop::plugins
