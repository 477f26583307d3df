#include "tree/snapshot.hpp"

#include <cstring>
#include <unordered_map>

#include "core/errors.hpp"
#include "tree/scout.hpp"

namespace conepop {
namespace {

constexpr std::size_t kLongestPath = 4096;  // far more than a search leaves unmerged

// Whole numbers take seven bits a byte, and doubles eight bytes. The lowest bits come first.
class PortableWriter {
 public:
  void count(std::uint64_t n) {
    for (; n >= 0x80; n >>= 7) bytes_.push_back(static_cast<char>(n | 0x80));
    bytes_.push_back(static_cast<char>(n));
  }
  void real(double value) {
    std::uint64_t bits = 0;
    std::memcpy(&bits, &value, sizeof bits);
    for (int shift = 0; shift < 64; shift += 8) bytes_.push_back(static_cast<char>(bits >> shift));
  }
  void range(Interval range) {
    real(range.lower + 0.0);
    real(range.upper + 0.0);
  }
  void polynomial(const Polynomial& p) {
    count(p.size());
    for (std::size_t t = 0; t < p.size(); ++t) {
      real(p.coefficients[t]);
      count(p.monomials[t].size());
      for (Var v : p.monomials[t]) count(v);
    }
  }
  void text(const std::string& text) {
    count(text.size());
    bytes_ += text;
  }
  std::string bytes() && { return std::move(bytes_); }

 private:
  std::string bytes_;
};

class PortableReader {
 public:
  explicit PortableReader(const std::string& bytes) : bytes_(bytes) {}

  static void require(bool sound) {
    if (!sound) throw OptionError("its tree is damaged");
  }
  std::uint64_t below(std::uint64_t limit) {
    std::uint64_t n = 0;
    for (int shift = 0;; shift += 7) {
      const std::uint64_t byte = next();
      require(shift < 64);
      n |= (byte & 0x7F) << shift;
      if (byte < 0x80) break;
    }
    require(n < limit);
    return n;
  }
  // Of things that take a byte each at least.
  std::size_t length() { return below(bytes_.size() - at_); }
  double real() {
    std::uint64_t bits = 0;
    for (int shift = 0; shift < 64; shift += 8) bits |= next() << shift;
    double value = 0;
    std::memcpy(&value, &bits, sizeof value);
    require(!std::isnan(value));
    return value;
  }
  std::string text() {
    const std::size_t size = length();
    return bytes_.substr(std::exchange(at_, std::min(at_ + size, bytes_.size())), size);
  }
  bool done() const { return at_ == bytes_.size(); }

 private:
  std::uint64_t next() {
    require(!done());
    return static_cast<unsigned char>(bytes_[at_++]);
  }

  const std::string& bytes_;
  std::size_t at_ = 0;
};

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

void write_nodes(const std::vector<Subproblem>& open, Use use, PortableWriter& out) {
  Shared<Path> paths;
  Shared<Heritage> heritages;
  for (const Subproblem& node : open) {
    add_with_ancestors(paths, node.path.get());
    heritages.add(node.heritage.get());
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
  out.count(heritages.values.size());
  for (const Heritage* heritage : heritages.values) {
    out.count(heritage->cuts.size());
    for (const OddCut& cut : heritage->cuts) {
      out.count(cut.size);
      for (const Literal literal : cut.members()) out.count(literal.code());
    }
    if (use == Use::kMessage) out.text(heritage->warm_start ? to_bytes(*heritage->warm_start) : "");
  }
  out.count(open.size());
  for (const Subproblem& node : open) {
    out.count(paths.numbers.at(node.path.get()));
    out.real(node.bound);
    out.count(node.depth);
    out.count(heritages.numbers.at(node.heritage.get()));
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

std::vector<Subproblem> read_nodes(PortableReader& in, std::size_t variables, Use use) {
  const std::vector<std::shared_ptr<const Path>> paths = read_paths(in, variables);
  std::vector<std::shared_ptr<const Heritage>> heritages(1);
  for (std::size_t left = in.length(); left > 0; --left) {
    Heritage heritage{std::vector<OddCut>(in.length()), {}};
    for (OddCut& cut : heritage.cuts) {
      for (std::size_t size = in.below(OddCut::kLongest + 1); size > 0; --size) {
        cut.add(Literal(static_cast<std::uint32_t>(in.below(2 * variables + 2))));
      }
    }
    if (const std::string start = use == Use::kMessage ? in.text() : ""; !start.empty()) {
      heritage.warm_start = std::make_shared<const WarmStart>(warm_start_from_bytes(start));
    }
    heritages.push_back(std::make_shared<const Heritage>(std::move(heritage)));
  }
  std::vector<Subproblem> open(in.length());
  for (Subproblem& node : open) {
    node.path = paths[in.below(paths.size())];
    node.bound = in.real();
    node.depth = static_cast<std::uint32_t>(in.below(1U << 31));
    node.heritage = heritages[in.below(heritages.size())];
  }
  return open;
}

}  // namespace

std::string to_bytes(const Snapshot& snapshot, Use use) {
  PortableWriter out;
  for (double value : {snapshot.cutoff, snapshot.floor, snapshot.proven}) out.real(value);
  out.count(snapshot.blocker + 1);
  out.count(snapshot.nodes);
  out.count(snapshot.iterations);
  out.count(snapshot.point ? 1 : 0);
  if (snapshot.point) {
    for (double value : snapshot.point->x) out.real(value);
  }
  write_nodes(snapshot.open, use, out);
  return std::move(out).bytes();
}

Snapshot snapshot_from_bytes(const std::string& bytes, const Model& model, Use use) {
  constexpr std::uint64_t kLargestCount = std::uint64_t{1} << 60;
  const std::size_t variables = model.variables.size();
  PortableReader in(bytes);
  Snapshot snapshot;
  for (double* value : {&snapshot.cutoff, &snapshot.floor, &snapshot.proven}) *value = in.real();
  snapshot.blocker = static_cast<Index>(in.below(variables + 1)) - 1;
  snapshot.nodes = static_cast<std::int64_t>(in.below(kLargestCount));
  snapshot.iterations = static_cast<std::int64_t>(in.below(kLargestCount));
  if (in.below(2) == 1) {
    std::vector<double> x(variables);
    for (double& value : x) value = in.real();
    snapshot.point = check_point(model, std::move(x));
  }
  snapshot.open = read_nodes(in, variables, use);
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
