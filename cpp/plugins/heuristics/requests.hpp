// What the heuristics ask of the local methods.
#pragma once

#include "heuristics/starts.hpp"
#include "search/focus_node.hpp"

namespace conepop::plugins {

using When = Occasion::Kind;

// From the moments of `guide`, which may be null, until a point meets the node's bound.
inline PointRequest request_from(const FocusNode& node, const Bound* guide, Depth depth) {
  PointRequest request;
  request.depth = depth;
  request.target = node.state().goal().target(node.root ? node.highest_bound() : node.bound);
  request.box = node.region.box;
  if (node.presolved() && node.use == kNamedMethod) request.box = node.form->proven_box();
  if (!guide) return request;
  const Relaxation& from = *guide->relaxation;
  if (!node.form) request.box = from.form().proven_box();
  request.more = [&from, guide] {
    return further_points(from.form(), *from.as_solved().program(), guide->solution.moments);
  };
  return request;
}

// Searches from the node's last relaxation, and offers the best point. `upcoming` is the work of
// the relaxation that it precedes.
inline void search_node(FocusNode& node, Depth depth, double least_work = 0, double upcoming = 0) {
  PointRequest request = request_from(node, node.guide(), depth);
  request.first = node.relaxed_point();
  request.least_work = 1e9 * least_work;
  // A tree that closes in milliseconds should not wait for a search that takes many more.
  if (node.branches()) {
    const Settings& settings = node.settings();
    request.most_work = 1e9 * (settings.least_search +
                               settings.search_share * (node.context.meter.seconds() + upcoming));
  }
  node.searched_at = node.relaxations;
  // Below the root, an earlier point would end the search before it has left the node's start.
  node.context.state.offer(node.context.search_points(std::move(request), !node.thorough));
}

// One local solve, which rounds the start's discrete variables and repairs it. It may end early at
// a point as good as `enough`, if that is given. `most_work` is in estimated seconds.
inline std::optional<FeasiblePoint> descend(Context& context, std::vector<double> start,
                                            double enough = kLargest,
                                            double most_work = kInfinity) {
  PointRequest request;
  request.depth = Depth::kDescent;
  request.most_work = 1e9 * most_work;
  request.first = std::move(start);
  request.target = enough;
  return context.search_points(std::move(request), true);
}

}  // namespace conepop::plugins
