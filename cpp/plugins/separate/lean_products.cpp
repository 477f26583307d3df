// What the lean relaxation leaves out: linear rows, and their products with bounds and each other.
#include "bound/row_products.hpp"

#include "search/focus_node.hpp"
#include "search/moment_values.hpp"

namespace conepop::plugins {
namespace {

constexpr float kLeastProductViolation = 0.01F;  // with both factors of unit length
constexpr float kLeastRowViolation = 0.002F;
constexpr std::size_t kProductsPerVariable = 5;  // in one round
constexpr double kProductTermsPerEntry = 1;      // of the matrix, in one round
constexpr std::size_t kLeastUses = 3;  // of one factor in a round, as more mostly say the same
constexpr double kMostPairWork = 2e7;  // multiplications for the pairs of rows
constexpr std::size_t kProductCandidates = 4;  // for each cut

// A linear inequality on the rows of the moment matrix, of length 1 on the unit box.
struct LinearFactor {
  Polynomial name;
  std::vector<std::pair<std::size_t, float>> terms;
};

struct Product {
  float value;
  std::size_t first, second;

  bool operator<(const Product& other) const {
    return std::tie(value, first, second) < std::tie(other.value, other.first, other.second);
  }
};

// The relaxation's largest moment matrix, with the rows and then the bounds that lie within it.
class ProductSearch {
 public:
  explicit ProductSearch(const Bound& found) : form_(found.relaxation->form()) {
    const MomentProgram& program = *found.relaxation->as_solved().program();
    const MonomialList* basis = nullptr;
    for (std::size_t s = 0; s < program.blocks.size(); ++s) {
      if (program.basis(s).size() > order_) order_ = (basis = &program.basis(s))->size();
    }
    if (!basis || !(*basis)[0].empty()) return;
    row_of_.assign(form_.domains.size(), kAbsent);
    for (std::size_t i = 1; i < order_; ++i) row_of_[(*basis)[i][0]] = static_cast<Index>(i);
    for (const Condition& row : form_.conditions) {
      if (LinearFactors::is_factor(row)) add_factor(row.body, name_of_row(row));
    }
    num_rows_ = factors_.size();
    if (num_rows_ == 0) return;
    MomentValues moments(found);
    matrix_.resize(order_ * order_);
    for (std::size_t i = 0; i < order_; ++i) {
      keep_deadline(30.0 * i);
      for (std::size_t j = 0; j <= i; ++j) {
        matrix_[i * order_ + j] = matrix_[j * order_ + i] =
            static_cast<float>(moments.of_product((*basis)[i], (*basis)[j]));
      }
      for (const double sign : {1.0, -1.0}) {
        const Side side{i == 0 ? 0 : (*basis)[i][0], sign};
        if (i > 0) add_factor(side.body(form_.domains), name_of_side(side, form_));
      }
    }
  }

  // Where the pairs of rows are too many, each round looks at another share of them.
  std::vector<SharedCut> run(std::size_t round) const {
    const std::size_t most = kProductsPerVariable * order_;
    double terms = 0;
    for (std::size_t a = 0; a < num_rows_; ++a) terms += factors_[a].terms.size();
    const auto stride = static_cast<std::size_t>(1 + terms * num_rows_ / 2 / kMostPairWork);
    std::vector<Product> found;
    std::vector<float> image;
    float least = kLeastProductViolation;
    for (std::size_t a = 0; a < num_rows_; ++a) {
      keep_deadline(terms / stride + order_ * (4.0 + factors_[a].terms.size()));
      image.assign(order_, 0.0F);
      for (const auto& [i, weight] : factors_[a].terms) {
        for (std::size_t j = 0; j < order_; ++j) image[j] += weight * matrix_[i * order_ + j];
      }
      const auto test = [&](std::size_t b) {
        float value = 0;
        for (const auto& [j, weight] : factors_[b].terms) value += weight * image[j];
        if (value < -least) found.push_back({value, a, b});
      };
      for (std::size_t b = a + 1 + round % stride; b < num_rows_; b += stride) test(b);
      for (std::size_t b = num_rows_; b < factors_.size(); ++b) test(b);
      if (const std::size_t kept = kProductCandidates * most; found.size() > 2 * kept) {
        std::nth_element(found.begin(), found.begin() + kept, found.end());
        least = -found[kept].value;
        found.resize(kept);
      }
    }
    std::vector<SharedCut> cuts = choose(std::move(found), most);
    for (SharedCut& row : violated_rows(most)) cuts.push_back(std::move(row));
    return cuts;
  }

 private:
  std::vector<SharedCut> violated_rows(std::size_t most) const {
    std::vector<std::pair<float, std::size_t>> found;
    for (std::size_t a = 0; a < num_rows_; ++a) {
      float value = 0;
      for (const auto& [i, weight] : factors_[a].terms) value += weight * matrix_[i];
      if (value < -kLeastRowViolation) found.emplace_back(value, a);
    }
    std::sort(found.begin(), found.end());
    found.resize(std::min(found.size(), most));
    std::vector<SharedCut> cuts;
    cuts.reserve(found.size());
    for (const auto& [value, a] : found) cuts.push_back(product_cut(factors_[a].name, {}));
    return cuts;
  }

  void add_factor(const BallPolynomial& g, Polynomial name) {
    LinearFactor factor{std::move(name), {}};
    double squares = 0;
    for (std::size_t t = 0; t < g.size(); ++t) {
      const Monomial m = g.monomials[t];
      if (!m.empty() && row_of_[m[0]] == kAbsent) return;
      factor.terms.emplace_back(m.empty() ? 0 : row_of_[m[0]], g.coefficients[t].mid);
      if (m.empty()) continue;
      const double slope = unit_image(form_.domains[m[0]]).value_or(UnitImage{0, 1}).slope;
      squares += std::pow(g.coefficients[t].mid / slope, 2);
    }
    if (!(squares > 0)) return;
    for (auto& [row, weight] : factor.terms) weight /= static_cast<float>(std::sqrt(squares));
    factors_.push_back(std::move(factor));
  }

  std::vector<SharedCut> choose(std::vector<Product> found, std::size_t most) const {
    std::sort(found.begin(), found.end());
    const std::size_t most_uses = kLeastUses + 2 * most / std::max<std::size_t>(num_rows_, 1);
    std::vector<std::size_t> uses(num_rows_, 0);
    double room = kProductTermsPerEntry * order_ * order_ / 2;
    std::vector<SharedCut> cuts;
    for (const auto& [value, a, b] : found) {
      if (cuts.size() >= most || room < 0) break;
      if (uses[a] >= most_uses || (b < num_rows_ && uses[b] >= most_uses)) continue;
      ++uses[a];
      if (b < num_rows_) ++uses[b];
      room -= static_cast<double>(factors_[a].terms.size() * factors_[b].terms.size());
      cuts.push_back(product_cut(factors_[a].name, factors_[b].name));
    }
    return cuts;
  }

  const StandardForm& form_;
  std::size_t order_ = 0;
  std::vector<Index> row_of_;  // by the form's variable
  std::vector<float> matrix_;
  std::vector<LinearFactor> factors_;
  std::size_t num_rows_ = 0;
};

class LeanProducts final : public Separator {
 public:
  std::vector<SharedCut> separate(const FocusNode& /*node*/, const Bound& found) override {
    if (!is_lean(found.relaxation->node().method)) return {};
    return ProductSearch(found).run(rounds_++);
  }

 private:
  std::size_t rounds_ = 0;
};

}  // namespace

std::unique_ptr<Separator> lean_products() { return std::make_unique<LeanProducts>(); }

}  // namespace conepop::plugins
