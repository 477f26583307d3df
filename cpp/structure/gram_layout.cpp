#include "structure/gram_layout.hpp"

#include <map>
#include <numeric>

#include "core/errors.hpp"
#include "structure/bases.hpp"
#include "structure/chordal.hpp"

namespace conepop {
namespace {

constexpr double kCliqueSaving =
    8;  // in the cubes of the orders, for cliques to be worth their loss
constexpr double kSmallBasis = 40;

// Two monomials may meet in a Gram matrix only if no sign symmetry tells them apart. That is, if
// their odd variables differ by a sum of those of the given terms.
class Parities {
 public:
  void allow(Monomial monomial) {
    if (Factors odd = class_of(monomial); !odd.empty())
      by_last_.emplace(odd.back(), std::move(odd));
  }

  Factors class_of(Monomial monomial) const {
    Factors odd;
    for_each_power(monomial, [&odd](Var v, int exponent) {
      if (exponent % 2 == 1) odd.push_back(v);
    });
    for (auto at = by_last_.rbegin(); at != by_last_.rend(); ++at) {
      if (!std::binary_search(odd.begin(), odd.end(), at->first)) continue;
      Factors sum;
      std::set_symmetric_difference(odd.begin(), odd.end(), at->second.begin(), at->second.end(),
                                    std::back_inserter(sum));
      odd = std::move(sum);
    }
    return odd;
  }

 private:
  std::map<Var, Factors> by_last_;
};

class GramBuilder {
 public:
  explicit GramBuilder(const GramRequest& request) : request_(request), table_(request.support) {
    for (std::size_t t = 0; t < request.support.size(); ++t) parities_.allow(request.support[t]);
    for (const Polynomial& g : request.multipliers) {
      for (std::size_t t = 0; t < g.size(); ++t) parities_.allow(g.monomials[t]);
    }
  }

  GramLayout build() {
    const std::vector<Factors> groups = cliques();
    for (std::size_t m = 0; m < request_.multipliers.size(); ++m) {
      const std::vector<Var> own = variables_of(request_.multipliers[m]);
      for (const Factors& group : groups) {
        if (std::includes(group.begin(), group.end(), own.begin(), own.end())) add_blocks(m, group);
      }
    }
    do {
      number_entries();
    } while (prune());
    return {table_.list(), std::move(blocks_)};
  }

 private:
  std::vector<Factors> cliques() const {
    const Var n = request_.num_variables;
    Factors all(n);
    std::iota(all.begin(), all.end(), 0);
    const auto work = [this](double size) {
      const int half = request_.degree / 2;
      return std::pow(binomial(size + half, half), 3);
    };
    if (work(n) <= std::pow(kSmallBasis, 3)) return std::vector<Factors>{all};
    Graph graph(n);
    const auto connect = [&](Factors own) {
      own.erase(std::unique(own.begin(), std::lower_bound(own.begin(), own.end(), n)), own.end());
      graph.connect_all(own);
    };
    for (std::size_t t = 0; t < request_.support.size(); ++t)
      connect({request_.support[t].begin(), request_.support[t].end()});
    for (const Polynomial& g : request_.multipliers) connect(variables_of(g));
    std::vector<Factors> groups;
    double total = 0;
    for (const Clique& clique : std::move(graph).maximal_cliques()) {
      groups.emplace_back(clique.begin(), clique.end());
      total += work(static_cast<double>(clique.size()));
    }
    return kCliqueSaving * total <= work(n) ? groups : std::vector<Factors>{all};
  }

  void add_blocks(std::size_t m, const Factors& variables) {
    const bool equation = request_.equations[m] != 0;
    const int room = request_.degree - request_.multipliers[m].degree();
    if (room < 0 || (request_.homogeneous && !equation && room % 2 == 1)) return;
    const int most = equation ? room : room / 2;
    if (binomial(static_cast<double>(variables.size()) + most, most) > request_.most_entries)
      refuse();
    const MonomialList plain =
        full_basis(variables, {request_.homogeneous ? most : 0, most}, Identities());
    std::vector<Factors> tails;
    for (Var j = 0; j < request_.order && request_.order > 1; ++j) {
      const Var v = request_.num_variables + j;
      for (Var u = request_.num_variables; u <= v && equation; ++u) tails.push_back({u, v});
      if (!equation) tails.push_back({v});
    }
    if (tails.empty()) tails.emplace_back();
    std::map<Factors, MonomialList> classes;
    for (const Factors& tail : tails) {
      for (std::size_t k = 0; k < plain.size(); ++k) {
        multiply(plain[k], tail, product_);
        Factors kind = parities_.class_of(product_);
        if (!equation || kind.empty()) classes[std::move(kind)].push_back(product_);
      }
    }
    for (auto& [kind, basis] : classes) {
      const auto size = static_cast<double>(basis.size());
      entries_ +=
          static_cast<double>(request_.multipliers[m].size()) * (equation ? size : size * size / 2);
      if (entries_ > request_.most_entries) refuse();
      blocks_.push_back({static_cast<Index>(m), std::move(basis), {}});
    }
  }

  [[noreturn]] void refuse() const {
    throw TooLargeError("its sums of squares would have over " + count_text(request_.most_entries) +
                        " entries");
  }

  // Calls visit(term, i, j) in the order of `monomials`. For an equation, i is absent.
  template <class Visit>
  void for_each_entry(const GramBlock& block, Visit&& visit) const {
    const bool equation = request_.equations[block.multiplier] != 0;
    for (std::size_t t = 0; t < request_.multipliers[block.multiplier].size(); ++t) {
      for (Index j = 0; j < static_cast<Index>(block.basis.size()); ++j) {
        for (Index i = equation ? kAbsent : 0; i <= (equation ? kAbsent : j); ++i) visit(t, i, j);
      }
    }
  }

  void number_entries() {
    table_ = MonomialTable(request_.support);
    Factors pair;
    for (GramBlock& block : blocks_) {
      block.monomials.clear();
      for_each_entry(block, [&](std::size_t t, Index i, Index j) {
        multiply(i == kAbsent ? Monomial() : block.basis[i], block.basis[j], pair);
        multiply(pair, request_.multipliers[block.multiplier].monomials[t], product_);
        block.monomials.push_back(table_.insert(product_));
      });
    }
  }

  // Diagonal entries are zero if they alone make up a zero coefficient, all with one sign.
  bool prune() {
    constexpr unsigned kBothSigns = 3;
    std::vector<unsigned> signs(table_.size(), 0);
    std::fill_n(signs.begin(), request_.support.size(), kBothSigns);
    for (const GramBlock& block : blocks_) {
      const Index* next = block.monomials.data();
      for_each_entry(block, [&](std::size_t t, Index i, Index j) {
        signs[*next++] |= i != j                                                       ? kBothSigns
                          : request_.multipliers[block.multiplier].coefficients[t] > 0 ? 1U
                                                                                       : 2U;
      });
    }
    bool any = false;
    for (GramBlock& block : blocks_) {
      std::vector<Index> kept(block.basis.size());
      std::iota(kept.begin(), kept.end(), 0);
      const Index* next = block.monomials.data();
      for_each_entry(block, [&](std::size_t, Index, Index j) {
        if (signs[*next++] != kBothSigns) kept[j] = kAbsent;
      });
      kept.erase(std::remove(kept.begin(), kept.end(), kAbsent), kept.end());
      any = any || kept.size() < block.basis.size();
      block.basis = block.basis.select(kept);
    }
    const auto empty = [](const GramBlock& block) { return block.basis.empty(); };
    blocks_.erase(std::remove_if(blocks_.begin(), blocks_.end(), empty), blocks_.end());
    return any;
  }

  const GramRequest& request_;
  Parities parities_;
  MonomialTable table_;
  std::vector<GramBlock> blocks_;
  double entries_ = 0;
  Factors product_;
};

}  // namespace

GramLayout gram_layout(const GramRequest& request) { return GramBuilder(request).build(); }

}  // namespace conepop
