#include "structure/matrix_blocks.hpp"

#include "core/deadline.hpp"
#include "structure/multiplied.hpp"

namespace conepop {
namespace {

constexpr Index kWidestArrow = 8;  // a longer vector stays a cone, whose cost is linear
// The entries of the Kronecker products, and again of the other products, beside the room.
constexpr double kLeastProducts = 2000;
constexpr double kProductsPerEntry = 3;

using RowPair = std::pair<Index, Index>;

// The pair of rows of G and H that each row of the factor stands for.
std::vector<RowPair> row_pairs(Shape shape, Index first, Index second) {
  std::vector<RowPair> pairs;
  for (Index i = 0; i < first; ++i) {
    const Index from = shape == Shape::kProduct ? 0 : shape == Shape::kSkew ? i + 1 : i;
    for (Index j = from; j < second; ++j) pairs.emplace_back(i, j);
  }
  return pairs;
}

std::vector<BallPolynomial> kronecker_entries(const MatrixCondition& g, const MatrixCondition& h,
                                              Shape shape) {
  const std::vector<RowPair> pairs = row_pairs(shape, g.order, h.order);
  std::vector<BallPolynomial> entries;
  for (std::size_t column = 0; column < pairs.size(); ++column) {
    for (std::size_t row = 0; row <= column; ++row) {
      const auto [i, j] = pairs[row];
      const auto [k, l] = pairs[column];
      BallPolynomial entry = g.at(i, k) * h.at(j, l);
      if (shape == Shape::kSymmetric) entry = entry + g.at(i, l) * g.at(j, k);
      if (shape == Shape::kSkew) entry = entry - g.at(i, l) * g.at(j, k);
      keep_deadline(200.0 * static_cast<double>(entry.size() + 1));
      entries.push_back(std::move(entry));
    }
  }
  return entries;
}

class MatrixBlocks {
 public:
  MatrixBlocks(const Structure& structure, Layout& layout)
      : structure_(structure), matrices_(structure.system.matrices), layout_(layout) {
    MonomialList one;
    one.push_back({});
    one_ = layout.add_basis(std::move(one));
  }

  void localize(Index g, const MatrixSite& site, const BasisSplitter& split) {
    const MatrixCondition& matrix = matrices_[g];
    const int order = order_left(matrix.degree());
    if (order == 0 || (matrix.second_order() && matrix.order > kWidestArrow)) {
      layout_.blocks.push_back({one_, kAbsent, itself(g)});
      return;
    }
    const double size =
        matrix.order * count_monomials(site.variables, {0, order}, structure_.identities);
    if (!split) require_entries(size * size / 2, size);
    std::vector<MonomialList> parts{full_basis(site.variables, {0, order}, structure_.identities)};
    if (split) parts = split(parts[0], support_of(matrix));
    for (MonomialList& part : parts) {
      const MatrixFactor factor{g, kAbsent, Shape::kPlain, matrix.order};
      layout_.blocks.push_back({layout_.add_basis(std::move(part)), kAbsent, factor});
    }
  }

  void multiply_by_rows(Index g, const MatrixSite& site, double& room) {
    const auto size = static_cast<double>(matrices_[g].entries.size());
    if (matrices_[g].degree() >= structure_.degree) return;
    for (Index factor : site.factors) {
      room -= size;
      if (room < 0) return;
      layout_.blocks.push_back({one_, factor, itself(g)});
    }
  }

  void multiply_by_matrix(Index g, Index h, double& room) {
    const double p = matrices_[g].order;
    const double q = matrices_[h].order;
    const double size = p * q * p * q / (g == h ? 4 : 2);
    if (matrices_[g].degree() + matrices_[h].degree() > structure_.degree || size > room) return;
    room -= size;
    const auto add = [&](Shape shape, double width) {
      layout_.blocks.push_back({one_, kAbsent, {g, h, shape, static_cast<Index>(width)}});
    };
    if (g != h) return add(Shape::kProduct, p * q);
    add(Shape::kSymmetric, p * (p + 1) / 2);
    add(Shape::kSkew, p * (p - 1) / 2);
  }

 private:
  int order_left(int degree) const { return structure_.degree / 2 - half_up(degree); }

  MatrixFactor itself(Index g) const {
    const Shape shape = matrices_[g].second_order() ? Shape::kCone : Shape::kPlain;
    return {g, kAbsent, shape, matrices_[g].order};
  }

  static BallPolynomial support_of(const MatrixCondition& matrix) {
    TermSum<Ball> support;
    for (const BallPolynomial& entry : matrix.entries) {
      for (std::size_t t = 0; t < entry.size(); ++t) support.add(entry.monomials[t], 1.0);
    }
    return support.finish();
  }

  const Structure& structure_;
  const std::vector<MatrixCondition>& matrices_;
  Layout& layout_;
  Index one_;  // the basis of the constant alone
};

}  // namespace

void add_matrix_blocks(const Structure& structure, const std::vector<MatrixSite>& sites,
                       double room, const BasisSplitter& split, Layout& layout) {
  if (sites.empty()) return;
  MatrixBlocks blocks(structure, layout);
  double for_rows = kLeastProducts + kProductsPerEntry * room;
  double for_matrices = for_rows;
  for (Index g = 0; g < static_cast<Index>(sites.size()); ++g) {
    keep_deadline(1000);
    blocks.localize(g, sites[g], split);
    blocks.multiply_by_rows(g, sites[g], for_rows);
    for (Index h : sites[g].partners) blocks.multiply_by_matrix(g, h, for_matrices);
  }
}

std::vector<BallPolynomial> entries_of(const System& system, const BlockPlan& plan) {
  const MatrixCondition& g = system.matrices[plan.matrix.first];
  std::vector<BallPolynomial> entries;
  if (plan.matrix.second != kAbsent) {
    entries = kronecker_entries(g, system.matrices[plan.matrix.second], plan.matrix.shape);
  } else if (plan.matrix.shape == Shape::kCone) {
    entries = g.entries;
  } else {
    for (Index j = 0; j < g.order; ++j) {
      for (Index i = 0; i <= j; ++i) entries.push_back(g.at(i, j));
    }
  }
  if (plan.multiplier == kAbsent) return entries;
  for (BallPolynomial& entry : entries) entry = entry * system.conditions[plan.multiplier].body;
  return entries;
}

}  // namespace conepop
