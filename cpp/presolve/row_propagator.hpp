// Narrows ranges by one statement at a time: that a polynomial lies in an interval.
#pragma once

#include "core/deadline.hpp"
#include "functions/intervals.hpp"
#include "presolve/propagate.hpp"

namespace conepop {

// The x in `range` with x^exponent in `target`, as one interval.
inline Interval roots_within(Interval target, int exponent, Interval range) {
  if (exponent % 2 == 1)
    return {-root_up(-target.lower, exponent), root_up(target.upper, exponent)};
  const double outer = root_up(std::max(target.upper, 0.0), exponent);
  double inner = target.lower > 0 ? std::pow(target.lower, 1.0 / exponent) * (1 - 1e-12) : 0;
  if (power({inner, inner}, exponent).upper > target.lower) inner = 0;
  return {range.lower > -inner ? inner : -outer, range.upper < inner ? -inner : outer};
}

class RowPropagator {
 public:
  explicit RowPropagator(std::vector<Domain>& domains, double least_gain = kLeastGain)
      : domains_(domains),
        least_gain_(least_gain),
        changed_at_(domains.size(), 0),
        linear_at_(domains.size(), kAbsent) {}

  // Uses "p lies in target", if a range in p has changed since the sweep before.
  bool apply(const BallPolynomial& p, Interval target, const Origin& origin) {
    keep_deadline(10.0 * p.size());
    return !stale(p) || impose(p, target, origin);
  }

  // The same in any case. An empty target counts as a miss by as much as its ends cross.
  bool impose(const BallPolynomial& p, Interval target, const Origin& origin) {
    origin_ = origin.after(Rule::kPropagated);
    if (target.lower > target.upper) {
      return target.lower - target.upper <= kLeniency * std::max(1.0, std::abs(target.lower));
    }
    split(p, target);
    after_.assign(pieces_.size() + 1, {0, 0});
    for (std::size_t i = pieces_.size(); i-- > 0;) after_[i] = after_[i + 1] + pieces_[i].range;
    const double miss = std::max(after_[0].lower - target.upper, target.lower - after_[0].upper);
    if (miss > 0) return miss <= kLeniency * std::max(1.0, size_at_nearest_end(after_[0], target));
    if (target.lower <= after_[0].lower && after_[0].upper <= target.upper) return true;

    const Interval sizes = sizes_of_ends(target);
    Interval before{0, 0};
    for (std::size_t i = 0; i < pieces_.size(); ++i) {
      keep_deadline(100);
      Interval allowed = target + -(before + after_[i + 1]);
      if (allowed.lower > 0 && is_noise(allowed.lower, sizes.lower)) allowed.lower = 0;
      if (allowed.upper < 0 && is_noise(allowed.upper, sizes.upper)) allowed.upper = 0;
      const Interval range = pieces_[i].range;
      const bool binds = allowed.lower > range.lower || allowed.upper < range.upper;
      if (binds && !confine(pieces_[i], allowed)) return false;
      before = before + range;
    }
    return true;
  }

  Interval enclosure(const BallPolynomial& p) {
    Interval completed{0, 0};
    split(p, completed);
    Interval sum = -completed;
    for (const Piece& piece : pieces_) sum = sum + piece.range;
    return intersect(sum, range_of(p, domains_));
  }

  std::vector<Var>* changes = nullptr;  // gets each variable whose range shrinks

  void begin(int sweep) { sweep_ = sweep; }
  bool take_change() { return std::exchange(changed_, false); }
  bool progressed(int sweep) const { return last_change_ > sweep; }

 private:
  static constexpr double kUselessBound = 1e15;

  // coefficient * monomial, or coefficient * (m + offset)^2 when m and m^2 both occur. The monomial
  // is then m^2, and `product` is m if that is no single variable.
  struct Piece {
    Monomial monomial;
    Interval coefficient;
    Interval offset;
    Interval range;
    Monomial product{};
  };

  bool stale(const BallPolynomial& p) const {
    for (std::size_t t = 0; t < p.size(); ++t) {
      for (Var v : p.monomials[t]) {
        if (changed_at_[v] >= sweep_) return true;
      }
    }
    return false;
  }

  double size_at_nearest_end(Interval total, Interval target) const {
    double size = 0;
    for (const Piece& piece : pieces_) {
      size += std::abs(total.lower > target.upper ? piece.range.lower : piece.range.upper);
    }
    return size;
  }

  // The sums of the finite magnitudes from which each end of a piece's allowed range is computed.
  Interval sizes_of_ends(Interval target) const {
    const auto size = [](double end) { return std::isinf(end) ? 0 : std::abs(end); };
    Interval sizes{size(target.lower), size(target.upper)};
    for (const Piece& piece : pieces_) {
      sizes = {sizes.lower + size(piece.range.upper), sizes.upper + size(piece.range.lower)};
    }
    return sizes;
  }

  // Makes a piece of each product m whose square occurs too, if one of them has no bound. A product
  // that is itself the square of a term is left out. Marks the terms that it took, or returns none.
  std::vector<char> split_products(const BallPolynomial& p, Interval& target) {
    std::vector<std::pair<std::size_t, std::size_t>> pairs;
    std::vector<std::size_t> squares;  // ascending
    bool unbounded = false;
    Factors square;
    for (std::size_t t = 0;
         p.degree() >= 4 && 2 * static_cast<int>(p.monomials[t].size()) <= p.degree(); ++t) {
      const Monomial m = p.monomials[t];
      keep_deadline(100);
      multiply(m, m, square);
      const std::size_t u = position_of(square, p.monomials);
      if (u == p.size()) continue;
      const bool taken = m.size() < 2 || std::binary_search(squares.begin(), squares.end(), t);
      squares.push_back(u);
      if (taken || p.coefficients[u].may_be_zero()) continue;
      pairs.emplace_back(t, u);
      unbounded = unbounded || !range_of(m, domains_).bounded();
    }
    if (!unbounded) return {};
    std::vector<char> taken(p.size(), 0);
    for (const auto& [t, u] : pairs) {
      const Interval a = p.coefficients[u].interval();
      const Interval offset = p.coefficients[t].interval() / (a + a);
      const Monomial m = p.monomials[t];
      pieces_.push_back(
          {p.monomials[u], a, offset, a * power(range_of(m, domains_) + offset, 2), m});
      target = target + a * power(offset, 2);
      taken[t] = taken[u] = 1;
    }
    return taken;
  }

  void split(const BallPolynomial& p, Interval& target) {
    pieces_.clear();
    const std::vector<char> taken = split_products(p, target);
    for (std::size_t t = 0; t < p.size(); ++t) {
      if (!taken.empty() && taken[t]) continue;
      const Monomial m = p.monomials[t];
      keep_deadline(100);
      const Interval a = p.coefficients[t].interval();
      if (m.size() == 2 && m[0] == m[1] && linear_at_[m[0]] != kAbsent && !a.contains(0)) {
        Piece& piece = pieces_[linear_at_[m[0]]];
        const Interval offset = piece.coefficient / (a + a);
        if (offset.magnitude() < 1e6 * (1 + domains_[m[0]].range.magnitude())) {
          piece = {m, a, offset, a * power(domains_[m[0]].range + offset, 2)};
          target = target + a * power(offset, 2);
          continue;
        }
      }
      if (m.size() == 1) linear_at_[m[0]] = static_cast<Index>(pieces_.size());
      pieces_.push_back({m, a, {0, 0}, a * range_of(m, domains_)});
    }
    for (std::size_t t = 0; t < p.size() && p.monomials[t].size() < 2; ++t) {
      for (Var v : p.monomials[t]) linear_at_[v] = kAbsent;
    }
  }

  bool confine(const Piece& piece, Interval allowed) {
    if (const Monomial m = piece.product; !m.empty()) {
      const Interval shifted = range_of(m, domains_) + piece.offset;
      const Interval values = roots_within(quotient(allowed, piece.coefficient), 2, shifted);
      return confine({m, {1, 1}, {0, 0}, {}}, values + -piece.offset);
    }
    bool feasible = true;
    for_each_power(piece.monomial, [&](Var v, int exponent) {
      Interval others = piece.coefficient;
      for_each_power(piece.monomial, [&](Var w, int power_of_w) {
        if (w != v) others = others * power(domains_[w].range, power_of_w);
      });
      const Interval shifted = domains_[v].range + piece.offset;
      const Interval found =
          roots_within(quotient(allowed, others), exponent, shifted) + -piece.offset;
      feasible = feasible && update(v, found);
    });
    return feasible;
  }

  bool update(Var v, Interval found) {
    const Interval old = domains_[v].range;
    const double width = old.bounded() ? old.upper - old.lower : 0;
    const auto gains = [this, width](double from, double to) {
      return std::abs(to) < kUselessBound &&
             to - from > least_gain_ * (width > 0 ? width : std::abs(to));
    };
    if (!gains(old.lower, found.lower)) found.lower = old.lower;
    if (!gains(-old.upper, -found.upper)) found.upper = old.upper;
    if (found.lower == old.lower && found.upper == old.upper) return true;
    changed_at_[v] = last_change_ = sweep_ + 1;
    changed_ = true;
    if (changes) changes->push_back(v);
    return narrow(domains_[v], found, origin_);
  }

  std::vector<Domain>& domains_;
  double least_gain_;
  std::vector<int> changed_at_;
  std::vector<Index> linear_at_;
  std::vector<Piece> pieces_;
  std::vector<Interval> after_;  // sums of the pieces from each one on
  Origin origin_;                // of what is being applied
  int sweep_ = 0;
  int last_change_ = 0;
  bool changed_ = false;  // since that was last asked
};

}  // namespace conepop
