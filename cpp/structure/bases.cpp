#include "structure/bases.hpp"

#include <numeric>

#include "core/errors.hpp"
#include "core/pacing.hpp"
#include "structure/chordal.hpp"

namespace conepop {
namespace {

constexpr const char* kAdvice =
    "try a lower order, or sparsity \"correlative\" or \"term\", or the default method";

// Calls visit(a, b) once for each pair, of degrees in range, whose product is a monomial. A binary
// variable may be on both sides.
template <class Visit>
class Splitter {
 public:
  Splitter(Degrees degrees, const Identities& identities, Visit visit)
      : degrees_(degrees), identities_(identities), visit_(visit) {}

  void split(Monomial monomial) {
    keep_deadline(100.0 * monomial.size());
    monomial_ = monomial;
    steps_ = 0;
    share(0);
  }

 private:
  // Shares out the factors from `at` on.
  void share(std::size_t at) {
    constexpr long kMaxSteps = 20'000'000;
    if (++steps_ > kMaxSteps) {
      throw TooLargeError("a term of degree " + count_text(monomial_.size()) +
                          " has too many factorizations; name part of it by a new variable");
    }
    keep_deadline_at(steps_, 50);
    if (at == monomial_.size()) {
      if (static_cast<int>(left_.size()) >= degrees_.least && !precedes(right_, left_)) {
        visit_(left_, right_);
      }
      return;
    }
    const Var v = monomial_[at];
    std::size_t end = at;
    while (end < monomial_.size() && monomial_[end] == v) ++end;
    const auto give = [&](std::size_t to_left, std::size_t to_right) {
      const std::size_t most = degrees_.most;
      const std::size_t left = left_.size() + to_left, right = right_.size() + to_right;
      if (left > most || right > most || left + right + monomial_.size() - end > 2 * most) return;
      for (std::size_t k = 0; k < to_left; ++k) left_.push_back(v);
      for (std::size_t k = 0; k < to_right; ++k) right_.push_back(v);
      share(end);
      left_.resize(left_.size() - to_left);
      right_.resize(right_.size() - to_right);
    };
    for (std::size_t k = 0; k <= end - at; ++k) give(k, end - at - k);
    if (identities_.idempotent(v)) give(1, 1);
  }

  Monomial monomial_;
  Degrees degrees_;
  const Identities& identities_;
  Visit visit_;
  Factors left_;
  Factors right_;
  long steps_ = 0;
};

Degrees degrees_of(const MonomialList& sorted) {
  if (sorted.empty()) return {};
  return {static_cast<int>(sorted[0].size()), static_cast<int>(sorted[sorted.size() - 1].size())};
}

}  // namespace

void require_entries(double entries, double largest_order) {
  constexpr double kBytesPerEntry = 64;
  constexpr double kMaxEntries = 5e8;  // keeps every index within 32 bits
  if (entries < 1e5) return;
  const std::string what = "a relaxation with " + count_text(entries) +
                           " matrix entries, in blocks of order up to " +
                           count_text(largest_order) + ",";
  require_memory(kBytesPerEntry * entries, what.c_str(), kAdvice);
  if (entries > kMaxEntries) throw TooLargeError(what + " cannot be indexed; " + kAdvice);
}

double count_monomials(Span<Var> variables, Degrees degrees, const Identities& identities) {
  const double folded =
      std::count_if(variables.begin(), variables.end(), [&](Var v) { return identities.folds(v); });
  const double others = variables.size() - folded;
  double count = 0;
  for (int k = 0; k <= std::min<double>(degrees.most, folded); ++k) {
    const double below = k < degrees.least ? binomial(others + degrees.least - 1 - k, others) : 0;
    count += binomial(folded, k) * (binomial(others + degrees.most - k, others) - below);
  }
  return std::isnan(count) ? kInfinity : count;
}

MonomialList full_basis(Span<Var> variables, Degrees degrees, const Identities& identities) {
  MonomialList basis;
  MonomialList layer;  // the monomials of one degree
  layer.push_back({});
  Factors longer;
  for (int degree = 0; !layer.empty(); ++degree) {
    MonomialList next;
    for (std::size_t i = 0; i < layer.size(); ++i) {
      const Monomial m = layer[i];
      keep_deadline(30);
      if (degree >= degrees.least) basis.push_back(m);
      if (degree == degrees.most) continue;
      const Var* from =
          std::lower_bound(variables.begin(), variables.end(), m.empty() ? 0 : m.back());
      for (const Var* v = from; v != variables.end(); ++v) {
        if (identities.product(m, {v, 1}, longer) && longer.size() > m.size())
          next.push_back(longer);
      }
      keep_deadline(30.0 * (variables.end() - from));
      require_memory(200.0 * next.size(), "listing the monomials of a basis", kAdvice);
    }
    layer = std::move(next);
  }
  return basis;
}

MonomialList prune_basis(const MonomialList& support, const MonomialList& kept, Degrees degrees,
                         const Identities& identities) {
  struct Cover {
    Index target, a, b;
  };
  MonomialTable candidates(kept);
  const std::size_t num_kept = candidates.size();
  std::vector<Cover> covers;
  std::vector<Index> ways(support.size(), 0);  // the covers that each target has left
  covers.reserve(support.size());
  std::size_t h = 0;
  Splitter splitter(degrees, identities, [&](Monomial a, Monomial b) {
    covers.push_back({static_cast<Index>(h), candidates.insert(a), candidates.insert(b)});
    ++ways[h];
  });
  for (; h < support.size(); ++h) {
    splitter.split(support[h]);
    if (h % 4096 == 0) require_memory(60.0 * covers.size(), "choosing a basis", kAdvice);
  }

  // The covers of each candidate, in order of their targets.
  std::vector<std::size_t> starts(candidates.size() + 2, 0);
  std::vector<char> square(candidates.size(), 0);
  for (const Cover& cover : covers) {
    keep_deadline_at(&cover - covers.data(), 10);
    ++starts[cover.a + 2];
    if (cover.a != cover.b) ++starts[cover.b + 2];
    if (cover.a == cover.b) square[cover.a] = 1;
  }
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  std::vector<std::size_t> uses(starts.back());
  for (std::size_t c = 0; c < covers.size(); ++c) {
    keep_deadline_at(c, 30);
    uses[starts[covers[c].a + 1]++] = c;
    if (covers[c].a != covers[c].b) uses[starts[covers[c].b + 1]++] = c;
  }

  // The result depends on the order of removal. A monomial whose square is in the support has a
  // diagonal entry that the problem constrains, so it goes last; otherwise the least used goes.
  std::vector<Index> order(candidates.size() - num_kept);
  std::iota(order.begin(), order.end(), static_cast<Index>(num_kept));
  std::stable_sort(order.begin(), order.end(), [&](Index a, Index b) {
    keep_deadline(20);
    return std::pair(square[a], starts[a + 1] - starts[a]) <
           std::pair(square[b], starts[b + 1] - starts[b]);
  });
  std::vector<char> removed(candidates.size(), 0);
  for (Index candidate : order) {
    keep_deadline(30.0 * (starts[candidate + 1] - starts[candidate]));
    const auto count = [&](Index change) {
      bool covered = true;
      for (std::size_t use = starts[candidate]; use < starts[candidate + 1]; ++use) {
        const Cover& cover = covers[uses[use]];
        if (removed[cover.a] || removed[cover.b]) continue;
        ways[cover.target] += change;
        covered = covered && ways[cover.target] > 0;
      }
      return covered;
    };
    if (count(-1)) {
      removed[candidate] = 1;
    } else {
      count(+1);
    }
  }
  std::vector<Index> chosen = candidates.list().sorted_order();
  chosen.erase(std::remove_if(chosen.begin(), chosen.end(), [&](Index i) { return removed[i]; }),
               chosen.end());
  return candidates.list().select(chosen);
}

std::vector<MonomialList> split_basis(const MonomialList& basis, const MonomialList& support,
                                      const Identities& identities) {
  const MonomialTable nodes(basis);
  Graph graph(basis.size());
  Splitter joiner(degrees_of(basis), identities, [&](Monomial a, Monomial b) {
    const Index first = nodes.find(a);
    const Index second = first == kAbsent ? kAbsent : nodes.find(b);
    if (second != kAbsent) graph.connect(first, second);
  });
  for (std::size_t h = 0; h < support.size(); ++h) joiner.split(support[h]);
  Factors square;
  for (std::size_t i = 0; i < basis.size(); ++i) {
    if (identities.product(basis[i], basis[i], square)) joiner.split(square);
  }
  std::vector<MonomialList> parts;
  for (const Clique& clique : std::move(graph).maximal_cliques()) {
    keep_deadline(100.0 * clique.size());
    parts.push_back(basis.select(clique));
  }
  return parts;
}

Index find_uncovered(const MonomialList& basis, const MonomialList& support,
                     const Identities& identities) {
  require_entries(0.5 * basis.size() * basis.size(), basis.size());
  MonomialTable sums;
  Factors product;
  for (std::size_t j = 0; j < basis.size(); ++j) {
    keep_deadline(100.0 * j);
    for (std::size_t i = 0; i <= j; ++i) {
      if (identities.product(basis[i], basis[j], product)) sums.insert(product);
    }
  }
  for (std::size_t h = 0; h < support.size(); ++h) {
    if (!support[h].empty() && sums.find(support[h]) == kAbsent) return static_cast<Index>(h);
  }
  return kAbsent;
}

}  // namespace conepop
