#include "search/snapshot.hpp"

#include <unordered_map>

#include "search/portable_bytes.hpp"

namespace conepop {
namespace {

constexpr std::size_t kLongestPath = 4096;  // far more than a search leaves unmerged
constexpr std::uint64_t kLargestCount = std::uint64_t{1} << 60;
constexpr std::size_t kLongestOddCut = 7;  // in version 1

// Numbers shared values from 1 in order of arrival, and null as 0.
template <class T>
struct Shared {
  std::unordered_map<const T*, std::size_t> numbers{{nullptr, 0}};
  std::vector<const T*> values;

  void add(const T* value) {
    if (numbers.emplace(value, values.size() + 1).second) values.push_back(value);
  }
};

void add_with_ancestors(Shared<Path>& paths, const Path* path) {
  if (paths.numbers.count(path) > 0) return;
  add_with_ancestors(paths, path->parent.get());
  paths.add(path);
}

// A basis is of no use to another program, whose rows have other places.
const NodeWarmStart* stored_start(const Subproblem& node) {
  return node.warm_start && node.warm_start->basis.empty() ? node.warm_start.get() : nullptr;
}

void write_warm_starts(const Shared<NodeWarmStart>& starts, Encoding encoding,
                       PortableWriter& out) {
  Shared<Cut> cuts;
  for (const NodeWarmStart* start : starts.values) {
    for (const SharedCut& cut : start->cuts) cuts.add(cut.get());
  }
  out.count(cuts.values.size());
  for (const Cut* cut : cuts.values) {
    out.count(static_cast<std::uint64_t>(cut->space));
    out.polynomial(cut->body);
    out.text(cut->rule);
    out.polynomial(cut->argument);
  }
  out.count(starts.values.size());
  for (const NodeWarmStart* start : starts.values) {
    out.count(start->cuts.size());
    for (const SharedCut& cut : start->cuts) out.count(cuts.numbers.at(cut.get()) - 1);
    if (encoding == Encoding::kMessage) out.text(start->iterate ? to_bytes(*start->iterate) : "");
  }
}

void write_nodes(const std::vector<Subproblem>& open, Encoding encoding, PortableWriter& out) {
  Shared<Path> paths;
  Shared<NodeWarmStart> starts;
  for (const Subproblem& node : open) {
    add_with_ancestors(paths, node.path.get());
    starts.add(stored_start(node));
  }
  out.count(paths.values.size());
  for (const Path* path : paths.values) {
    out.count(paths.numbers.at(path->parent.get()));
    out.count(path->changes.size());
    for (const auto& [v, range] : path->changes) {
      out.count(v);
      out.range(range);
    }
  }
  write_warm_starts(starts, encoding, out);
  out.count(open.size());
  for (const Subproblem& node : open) {
    out.count(paths.numbers.at(node.path.get()));
    out.real(node.bound);
    out.count(node.depth);
    out.count(starts.numbers.at(stored_start(node)));
  }
}

std::vector<std::shared_ptr<const Path>> read_paths(PortableReader& in, std::size_t variables) {
  std::vector<std::shared_ptr<const Path>> paths(1);
  std::vector<std::size_t> lengths(1, 0);
  for (std::size_t left = in.length(); left > 0; --left) {
    const std::size_t parent = in.below(paths.size());
    std::vector<BoundChange> steps(in.length());
    for (BoundChange& step : steps)
      step = {static_cast<Var>(in.below(variables)), {in.real(), in.real()}};
    paths.push_back(std::make_shared<const Path>(paths[parent], std::move(steps)));
    lengths.push_back(lengths[parent] + 1);
    PortableReader::require(lengths.back() <= kLongestPath);
  }
  return paths;
}

// Version 1 lists an odd cut's members: 0 is the constant 1, 2v + 2 is the variable v, and the next
// number is the negative of either.
SharedCut read_odd_cut(PortableReader& in, std::size_t variables) {
  const std::size_t size = in.below(kLongestOddCut + 1);
  Polynomial sum;
  for (std::size_t member = 0; member < size; ++member) {
    const std::uint64_t code = in.below(2 * variables + 2);
    const auto v = static_cast<Var>(code / 2 - 1);
    sum = sum + Polynomial::term({&v, code < 2 ? 0U : 1U}, code % 2 == 0 ? 1.0 : -1.0);
  }
  for (std::size_t t = sum.has_constant() ? 1 : 0; t < sum.size(); ++t) {
    PortableReader::require(std::abs(sum.coefficients[t]) == 1);
  }
  PortableReader::require(size % 2 == 1);
  return odd_cut(std::move(sum));
}

std::vector<std::shared_ptr<const NodeWarmStart>> read_warm_starts(PortableReader& in,
                                                                   std::size_t variables,
                                                                   Encoding encoding) {
  const bool first_version = encoding == Encoding::kVersion1;
  std::vector<SharedCut> cuts(first_version ? 0 : in.length());
  for (SharedCut& cut : cuts) {
    const auto space = static_cast<CutSpace>(in.below(2));
    Polynomial body = in.polynomial(variables);
    std::string rule = in.text();
    cut = std::make_shared<const Cut>(space, std::move(body), std::move(rule),
                                      in.polynomial(variables));
  }
  std::vector<std::shared_ptr<const NodeWarmStart>> starts(1);
  for (std::size_t left = in.length(); left > 0; --left) {
    NodeWarmStart start{std::vector<SharedCut>(in.length()), {}};
    for (SharedCut& cut : start.cuts) {
      cut = first_version ? read_odd_cut(in, variables) : cuts[in.below(cuts.size())];
    }
    if (const std::string bytes = encoding == Encoding::kMessage ? in.text() : ""; !bytes.empty()) {
      start.iterate = std::make_shared<const WarmStart>(warm_start_from_bytes(bytes));
    }
    starts.push_back(std::make_shared<const NodeWarmStart>(std::move(start)));
  }
  return starts;
}

std::vector<Subproblem> read_nodes(PortableReader& in, std::size_t variables, Encoding encoding) {
  const auto paths = read_paths(in, variables);
  const auto starts = read_warm_starts(in, variables, encoding);
  std::vector<Subproblem> open(in.length());
  for (Subproblem& node : open) {
    node.path = paths[in.below(paths.size())];
    node.bound = in.real();
    node.depth = static_cast<std::uint32_t>(in.below(1U << 31));
    node.warm_start = starts[in.below(starts.size())];
  }
  return open;
}

TreeSnapshot read_tallies(PortableReader& in, std::size_t variables) {
  TreeSnapshot tree;
  tree.floor = in.real();
  tree.proven = in.real();
  tree.blocker = static_cast<Index>(in.below(variables + 1)) - 1;
  tree.nodes = static_cast<std::int64_t>(in.below(kLargestCount));
  tree.iterations = static_cast<std::int64_t>(in.below(kLargestCount));
  return tree;
}

std::optional<FeasiblePoint> read_point(PortableReader& in, const Model& model) {
  if (in.below(2) == 0) return {};
  std::vector<double> x(model.variables.size());
  for (double& value : x) value = in.real();
  return check_point(model, std::move(x));
}

}  // namespace

std::string to_bytes(const Snapshot& snapshot, Encoding encoding) {
  PortableWriter out;
  out.real(snapshot.cutoff);
  out.count(snapshot.point ? 1 : 0);
  if (snapshot.point) {
    for (double value : snapshot.point->x) out.real(value);
  }
  out.count(snapshot.loosened_after ? 1 + static_cast<std::uint64_t>(*snapshot.loosened_after) : 0);
  out.count(snapshot.trees.size());
  for (const TreeSnapshot& tree : snapshot.trees) {
    for (double value : {tree.floor, tree.proven}) out.real(value);
    out.count(tree.blocker + 1);
    out.count(tree.nodes);
    out.count(tree.iterations);
    out.count(static_cast<std::uint64_t>(tree.kind));
    out.real(tree.work);
    write_nodes(tree.open, encoding, out);
    if (encoding == Encoding::kMessage) out.text(tree.proof);
  }
  if (encoding == Encoding::kMessage) {
    for (const auto& [calls, seconds, gains] : snapshot.statistics) {
      out.count(calls);
      out.real(seconds);
      out.count(gains);
    }
  }
  return std::move(out).bytes();
}

Snapshot snapshot_from_bytes(const std::string& bytes, const Model& model, Encoding encoding) {
  const std::size_t variables = model.variables.size();
  PortableReader in(bytes);
  Snapshot snapshot;
  snapshot.cutoff = in.real();
  if (encoding == Encoding::kVersion1) {
    snapshot.first_version = true;
    TreeSnapshot& tree = snapshot.trees.emplace_back(read_tallies(in, variables));
    snapshot.point = read_point(in, model);
    tree.open = read_nodes(in, variables, encoding);
  } else {
    snapshot.point = read_point(in, model);
    if (const std::uint64_t after = in.below(kNumTrees + 1); after > 0) {
      snapshot.loosened_after = static_cast<TreeKind>(after - 1);
    }
    for (std::size_t left = in.below(kNumTrees + 1); left > 0; --left) {
      TreeSnapshot& tree = snapshot.trees.emplace_back(read_tallies(in, variables));
      tree.kind = static_cast<TreeKind>(in.below(kNumTrees));
      tree.work = in.real();
      tree.open = read_nodes(in, variables, encoding);
      if (encoding == Encoding::kMessage) tree.proof = in.text();
    }
  }
  while (encoding == Encoding::kMessage && !in.done()) {
    const auto count = [&in] { return static_cast<std::int64_t>(in.below(kLargestCount)); };
    snapshot.statistics.push_back({count(), in.real(), count()});
  }
  PortableReader::require(in.done());
  return snapshot;
}

std::string identity_of(const Model& model) {
  PortableWriter out;
  const auto write = [&out](const Polynomial& p) { out.polynomial(p); };
  for (std::size_t size : {model.variables.size(), model.constraints.size(), model.matrices.size(),
                           model.definitions.size(), model.unexpanded.squares.size()}) {
    out.count(size);
  }
  out.count(model.maximize ? 1 : 0);
  for (const Variable& variable : model.variables) {
    out.count(static_cast<std::uint64_t>(variable.kind));
    out.range(variable.bounds);
  }
  for (const Constraint& row : model.constraints)
    out.count(static_cast<std::uint64_t>(row.relation));
  for (const MatrixConstraint& matrix : model.matrices) {
    out.count(static_cast<std::uint64_t>(matrix.relation));
    out.count(matrix.order);
  }
  for (const Square& square : model.unexpanded.squares) {
    out.real(square.weight);
    out.count(square.exponent);
  }
  for (const auto& [operation, arguments, numerator, denominator] : model.definitions) {
    for (int n : {static_cast<int>(operation), numerator, denominator}) out.count(n);
    out.count(arguments.size());
    std::for_each(arguments.begin(), arguments.end(), write);
  }
  Model::for_each_stated(model, write);
  return std::move(out).bytes();
}

}  // namespace conepop
