#include "solvers/nlp/derivatives.hpp"

#include <array>
#include <type_traits>

#include "core/dyadic.hpp"

namespace conepop::primal {
namespace {

constexpr double kCurveMargin = 1e-14;
constexpr int kLargestExactDegree = 24;  // the digits of a term grow with its degree

void assign(double& to, double value) { to = value; }
void assign(Dyadic& to, double value) { to.assign(std::isfinite(value) ? value : 0); }
void assign_product(double& to, double a, double b) { to = a * b; }
void assign_product(Dyadic& to, const Dyadic& a, const Dyadic& b) { to.assign_product(a, b); }

// One term as a product of powers, from which its derivatives are multiplied up. It keeps the
// storage of its numbers from term to term.
template <class Number>
class TermProduct {
 public:
  static constexpr bool kExact = std::is_same_v<Number, Dyadic>;

  // Returns the work that it takes to reach the derivatives of that order.
  double load(const FlatModel& model, std::size_t term, const Vector& x, int order) {
    const Monomial monomial = model.monomial(term);
    const double coefficient = model.coefficients[term];
    if (const Curve* curve = model.curve(term))
      return load(*curve, coefficient, x[monomial[0]], order);
    count_ = 0;
    for_each_power(monomial, [&](Var v, int exponent) {
      Power& power = powers_[count_++];
      power.exponent = exponent;
      assign(a_, x[v]);
      assign(power.value, x[v]);
      assign(power.slope, 1);
      if (exponent == 1) return;
      for (int k = 1; k < exponent; ++k) {
        std::swap(power.bend, power.slope);
        std::swap(power.slope, power.value);
        assign_product(power.value, power.slope, a_);
      }
      scale(power.slope, exponent);
      if (order == 2) scale(power.bend, exponent * (exponent - 1));
    });
    assign(powers_[count_ - 1].after, coefficient);
    for (int k = count_ - 1; k > 0; --k) {
      assign_product(powers_[k - 1].after, powers_[k].after, powers_[k].value);
    }
    const double products =
        static_cast<double>(monomial.size()) + count_ * (order == 2 ? 4 + count_ : 4);
    return products * (kExact ? 20.0 + 3.0 * static_cast<double>(monomial.size()) : 1.0);
  }

  // Calls add(position of the variable among the factors, partial derivative). Returns the value.
  template <class Add>
  const Number& first_order(Add&& add) {
    assign(before_, 1);
    for (int k = 0, position = 0; k < count_; position += powers_[k++].exponent) {
      add(position, product(before_, powers_[k].slope, powers_[k].after));
      extend(before_, powers_[k].value);
    }
    assign_product(b_, before_, powers_[count_ - 1].after);
    return b_;
  }

  // Calls add(second derivative times weight), in the order of `second_order_pairs`.
  template <class Add>
  void second_order(double weight, Add&& add) {
    assign(before_, weight);
    for (int i = 0; i < count_; ++i) {
      if (powers_[i].exponent > 1) add(product(before_, powers_[i].bend, powers_[i].after));
      assign_product(between_, before_, powers_[i].slope);
      for (int j = i + 1; j < count_; ++j) {
        add(product(between_, powers_[j].slope, powers_[j].after));
        extend(between_, powers_[j].value);
      }
      extend(before_, powers_[i].value);
    }
  }

 private:
  // x^exponent with its first two derivatives, and the coefficient times all later powers.
  struct Power {
    int exponent;
    Number value, slope, bend, after;
  };

  // At the end of its domain a curve may have no slope, so that is taken a little inside.
  double load(const Curve& curve, double coefficient, double x, int order) {
    const auto at = [&curve](double place, int k) {
      const Ball value = curve.at(place, k);
      return value.radius < kInfinity ? value.mid : kInfinity;
    };
    const double inside = std::max(x, curve.least + kCurveMargin);
    count_ = 1;
    powers_[0].exponent = 2;
    assign(powers_[0].value, at(std::max(x, curve.least), 0));
    assign(powers_[0].slope, at(inside, 1));
    assign(powers_[0].bend, order == 2 ? at(inside, 2) : 0);
    assign(powers_[0].after, coefficient);
    return 100.0 * (1 + order);
  }

  void extend(Number& number, const Number& factor) {
    assign_product(b_, number, factor);
    std::swap(number, b_);
  }
  void scale(Number& number, double factor) {
    assign(a_, factor);
    extend(number, a_);
  }
  const Number& product(const Number& p, const Number& q, const Number& r) {
    assign_product(a_, p, q);
    assign_product(b_, a_, r);
    return b_;
  }

  std::array<Power, kExact ? kLargestExactDegree : kMaxDegree> powers_;
  int count_ = 0;
  Number before_, between_, a_, b_;
};

}  // namespace

bool Derivatives::can_be_exact() const { return model_.degree <= kLargestExactDegree; }

template <class Number>
void Derivatives::sum_first_order(const Vector& x, std::vector<Number>& sums,
                                  std::vector<Number>& slopes) {
  sums.assign(model_.num_rows(), Number());
  slopes.assign(model_.entries.size(), Number());
  sizes.assign(model_.num_rows(), 0.0);
  TermProduct<Number> product;
  for (std::size_t row = 0; row < sums.size(); ++row) {
    for (std::size_t t = model_.first_term[row]; t < model_.first_term[row + 1]; ++t) {
      const Monomial term = model_.monomial(t);
      const double coefficient = model_.coefficients[t];
      const Index* entry = model_.entry_of_factor.data() + model_.first_factor[t];
      if (term.empty()) {
        sums[row] += Number(std::clamp(coefficient, -kLargest, kLargest));
        sizes[row] += std::abs(coefficient);
        continue;
      }
      meter_.invest(product.load(model_, t, x, 1));
      const Number& value =
          product.first_order([&](int at, const Number& slope) { slopes[entry[at]] += slope; });
      sums[row] += value;
      if constexpr (TermProduct<Number>::kExact) {
        sizes[row] += std::abs(value.rounded());
      } else {
        sizes[row] += std::abs(value);
      }
    }
  }
}

void Derivatives::linearize(const Vector& x) {
  meter_.spend(50);
  if (!exact_) return sum_first_order(x, values, partials);
  std::vector<Dyadic> sums;
  std::vector<Dyadic> slopes;
  sum_first_order(x, sums, slopes);
  values.clear();
  partials.clear();
  for (const Dyadic& sum : sums) values.push_back(sum.rounded());
  for (const Dyadic& slope : slopes) partials.push_back(slope.rounded());
}

std::vector<std::pair<Index, Index>> Derivatives::second_order_pairs() const {
  std::vector<std::pair<Index, Index>> pairs;
  for (std::size_t t = 0; t < model_.coefficients.size(); ++t) {
    const Monomial term = model_.monomial(t);
    for_each_power(term, [&](Var u, int exponent) {
      meter_.invest(5.0 * static_cast<double>(term.size()));
      for_each_power(term, [&](Var v, int) {
        if (v > u || (v == u && exponent > 1)) pairs.emplace_back(u, v);
      });
    });
  }
  return pairs;
}

template <class Number>
void Derivatives::sum_second_order(const Vector& x, const Vector& weights, const Index* places,
                                   std::vector<Number>& sums) {
  TermProduct<Number> product;
  for (std::size_t row = 0; row < weights.size(); ++row) {
    for (std::size_t t = model_.first_term[row]; t < model_.first_term[row + 1]; ++t) {
      if (model_.monomial(t).size() < 2) continue;
      meter_.invest(product.load(model_, t, x, 2));
      product.second_order(weights[row], [&](const Number& value) { sums[*places++] += value; });
    }
  }
}

void Derivatives::add_hessian(const Vector& x, const Vector& weights, const Index* places,
                              Vector& sums) {
  if (!exact_) return sum_second_order(x, weights, places, sums);
  std::vector<Dyadic> exact_sums(sums.size());
  sum_second_order(x, weights, places, exact_sums);
  for (std::size_t k = 0; k < sums.size(); ++k) sums[k] += exact_sums[k].rounded();
}

Vector Derivatives::steepest(const Vector& scales) const {
  Vector slopes(model_.num_rows(), 0.0);
  for (std::size_t e = 0; e < partials.size(); ++e) {
    const FlatModel::Entry& entry = model_.entries[e];
    slopes[entry.row] = std::max(slopes[entry.row], std::abs(partials[e]) * scales[entry.variable]);
  }
  return slopes;
}

}  // namespace conepop::primal
