#include "proof/lemma.hpp"

#include "proof/factors.hpp"
#include "proof/least_squares.hpp"
#include "structure/matrix_blocks.hpp"

namespace conepop::proof {
namespace {

// Of a factor's integers. Fewer do where no moment can exceed 1.
constexpr int kFactorBits = 52;
constexpr int kFactorBitsOnUnitBox = 42;

// A row of a block's matrix factor is a combination of rows of the facts' Kronecker product.
using Combination = std::vector<std::pair<Index, double>>;

std::vector<Combination> combinations_of(Shape shape, const std::vector<double>& first,
                                         const std::vector<double>& second) {
  const auto n = static_cast<Index>(second.size());
  const bool paired = shape == Shape::kSymmetric || shape == Shape::kSkew;
  std::vector<Combination> rows;
  for (Index i = 0; i < static_cast<Index>(first.size()); ++i) {
    for (Index j = paired ? i + (shape == Shape::kSkew ? 1 : 0) : 0; j < n; ++j) {
      const double weight = first[i] * second[j] * (paired ? std::sqrt(0.5) : 1);
      rows.push_back({{i * n + j, weight}});
      if (paired) rows.back().emplace_back(j * n + i, shape == Shape::kSkew ? -weight : weight);
    }
  }
  return rows;
}

// Scales the entries by a power of two, which goes into the weight, and rounds them.
bool round_to_integers(Squares& sum, int bits) {
  double largest = 0;
  for (const FactorRow& row : sum.factor) {
    for (double entry : row.entries) {
      if (!std::isfinite(entry)) return false;
      largest = std::max(largest, std::abs(entry));
    }
  }
  if (!(largest > 1e-100 && largest < 1e100)) return false;
  const double unit = std::ldexp(1.0, std::ilogb(largest) + 1 - bits);
  sum.weight *= unit * unit;
  for (FactorRow& row : sum.factor) {
    for (double& entry : row.entries) entry = std::round(entry / unit);
    while (!row.entries.empty() && row.entries.back() == 0) row.entries.pop_back();
  }
  return sum.weight > kTiny && sum.weight < kInfinity;
}

class Translation {
 public:
  Translation(const Form& objective, double scale, const Multipliers& given, Frame& frame)
      : program_(*given.prepared.program()),
        system_(program_.structure->system),
        reduced_(given.conic ? &given.prepared.conic_form()->reduced() : nullptr),
        solved_(reduced_ ? *reduced_->program() : program_),
        frame_(frame),
        scale_(scale) {
    const Form expressed = reduced_ ? reduced_->express(objective) : objective;
    dual_ = given.certifier.settled(expressed, given.dual);
    for (const Ball& r : given.certifier.residual(expressed, dual_)) missing_.push_back(-r.mid);
    account_for(objective, -1);
    const std::vector<Interval>& ranges = given.certifier.ranges();
    const auto small = [](Interval range) { return range.magnitude() <= 1; };
    bits_ = std::all_of(ranges.begin(), ranges.end(), small) ? kFactorBitsOnUnitBox : kFactorBits;
  }

  Identity run() && {
    add_inequalities();
    std::size_t next = 0;
    for (std::size_t s = 0; s < program_.blocks.size(); ++s) {
      if (&solved_ != &program_ && program_.blocks[s].face_order() == 0) continue;
      add_block(s, solved_.blocks.at(next++));
    }
    add_equalities();
    return std::move(identity_);
  }

 private:
  void account_for(Span<Term> form, double multiplier) {
    for (const Term& term : form) missing_[term.column] -= multiplier * term.value.mid;
  }

  void add_inequalities() {
    for (Index i = 0; i < static_cast<Index>(dual_.inequalities.size()); ++i) {
      const double multiplier = dual_.inequalities[i];
      if (!(multiplier > 0 && multiplier < kInfinity)) continue;
      const Index source = reduced_ ? reduced_->source_of(i) : i;
      if (source < 0) {  // the remainder has the signs of moments
        missing_[-source] -= multiplier;
        continue;
      }
      account_for(program_.inequalities[source], multiplier);
      const RowOrigin origin = program_.inequality_origins[source];
      Row row{{}, {}};
      double weight = scale_ * multiplier;
      if (!multiply_by(origin.condition, weight, row.facts) ||
          !multiply_by(origin.factor, weight, row.facts)) {
        continue;
      }
      row.weight = Polynomial::term(frame_.renamed(origin.multiplier), weight);
      identity_.rows.push_back(std::move(row));
    }
  }

  // False if there is a condition, and it has no fact.
  bool multiply_by(Index condition, double& weight, std::vector<Index>& facts) {
    if (condition == kAbsent) return true;
    const Backing& backing = frame_.backing(condition);
    weight *= backing.cofactor.constant_term();
    facts.push_back(backing.fact);
    return backing.fact != kAbsent && std::isfinite(weight);
  }

  // The monomial and the row of the matrix factor that a block's row stands for.
  std::pair<Monomial, Index> row_of(std::size_t s, Index row) const {
    const BlockPlan& plan = program_.layout->blocks[s];
    const Index whole = plan.rows.empty() ? row : plan.rows[row];
    return {program_.basis(s)[whole / plan.matrix.width], whole % plan.matrix.width};
  }

  void add_block(std::size_t s, const Block& solved) {
    const Block& block = program_.blocks[s];
    const BlockPlan& plan = program_.layout->blocks[s];
    std::vector<char> unbounded(block.order, 0);
    for (Index i = 0; i < block.order && !plan.matrix && plan.multiplier == kAbsent; ++i) {
      const Factors m = frame_.renamed(row_of(s, i).first);
      unbounded[i] = static_cast<char>(!range_of(m, frame_.open().domains()).bounded());
    }
    const FactoredBlock factored = factor_block(block, {&dual_.blocks[solved.entry], solved.size},
                                                &solved_ != &program_, unbounded);
    std::size_t at = 0;
    program_.for_each_entry_among(block, factored.rows, [&](Span<Term> entry, bool diagonal) {
      account_for(entry, factored.entries[at++] * (diagonal ? 1 : block.cone->copies));
    });
    Term storage;
    for (Index i = 0; i < block.order; ++i) {
      if (unbounded[i])
        account_for(program_.entry(block, block.diagonal(i), storage), factored.margin);
    }
    add_squares(s, factored);
  }

  void add_squares(std::size_t s, const FactoredBlock& factored) {
    const BlockPlan& plan = program_.layout->blocks[s];
    Squares sum{scale_, {}, {}};
    if (!multiply_by(plan.multiplier, sum.weight, sum.facts)) return;
    std::array<std::vector<double>, 2> scales{{{1.0}, {1.0}}};
    const std::array matrices{plan.matrix.first, plan.matrix.second};
    for (std::size_t k = 0; k < 2 && matrices.at(k) != kAbsent; ++k) {
      const MatrixBacking& backing = frame_.matrix_backing(matrices.at(k));
      if (backing.fact == kAbsent) return;
      sum.facts.push_back(backing.fact);
      scales.at(k) = backing.scales;
    }
    const auto combinations = combinations_of(plan.matrix.shape, scales[0], scales[1]);
    const bool cone = program_.blocks[s].cone == &kSecondOrderCone;
    for (Index r = 0; r < static_cast<Index>(factored.factor.size()); ++r) {
      const auto [monomial, row] =
          cone ? std::pair(program_.basis(s)[0], r) : row_of(s, factored.rows[r]);
      for (const auto& [position, weight] : combinations.at(row)) {
        sum.factor.push_back({frame_.renamed(monomial), position, factored.factor[r]});
        for (double& entry : sum.factor.back().entries) entry *= weight;
      }
    }
    if (round_to_integers(sum, bits_)) identity_.squares.push_back(std::move(sum));
  }

  // Calls visit(block, kernel vector, row) for each equation that says W k = 0.
  template <class Visit>
  void for_each_face_equation(Visit&& visit) const {
    for (std::size_t s = 0; s < program_.blocks.size(); ++s) {
      const Block& block = program_.blocks[s];
      for (std::size_t k = 0; k < block.kernel.size(); ++k) {
        for (Index j = 0; j < block.order; ++j) visit(s, k, j);
      }
    }
  }

  // Faces and eliminated moments have no multipliers, so least squares finds them.
  std::vector<double> equality_multipliers() {
    const bool given = &solved_ == &program_;
    Forms rows;
    for (std::size_t r = 0; r < program_.equalities.size(); ++r) {
      rows.push_back(program_.equalities[r]);
      if (given) account_for(rows[r], dual_.equalities[r]);
    }
    Form row;
    Term storage;
    for_each_face_equation([&](std::size_t s, std::size_t k, Index j) {
      const Block& block = program_.blocks[s];
      row.clear();
      for (const auto& [i, weight] : block.kernel[k]) {
        const std::size_t at = triangle_of_pair(i, j);
        for (const Term& term : program_.entry(block, at, storage)) {
          row.push_back({term.column, term.value.mid * weight.mid});
        }
      }
      merge_terms(row);
      rows.push_back(row);
    });
    if (given && rows.size() == program_.equalities.size()) return dual_.equalities;
    std::vector<double> multipliers = nearest_combination(rows, missing_);
    for (std::size_t r = 0; given && r < dual_.equalities.size(); ++r) {
      multipliers[r] += dual_.equalities[r];
    }
    // Noise in place of a zero would leave terms that a moment without a range cannot pay for.
    double largest = 0;
    for (const auto* part : {&multipliers, &dual_.inequalities, &dual_.blocks}) {
      for (double value : *part) largest = std::max(largest, std::abs(value));
    }
    for (double& value : multipliers) value = is_noise(value, 4 * largest) ? 0 : value;
    return multipliers;
  }

  void add_equalities() {
    const std::vector<double> multipliers = equality_multipliers();
    std::map<Index, TermSum<Ball>> weights;  // by condition
    const auto one = BallPolynomial::constant(1.0);
    std::size_t next = 0;
    Factors product;
    const auto add = [&](Index condition, Monomial m, const BallPolynomial& factor) {
      const double multiplier = scale_ * multipliers[next++];
      for (std::size_t t = 0; t < factor.size() && multiplier != 0; ++t) {
        multiply(m, factor.monomials[t], product);
        weights[condition].add(product, factor.coefficients[t].mid * multiplier);
      }
    };
    const auto body_of = [&](Index c) -> const BallPolynomial& {
      return c == kAbsent ? one : system_.condition(c).body;
    };
    for (std::size_t r = 0; r < program_.equalities.size(); ++r) {
      const RowOrigin origin = program_.equality_origins[r];
      add(origin.condition, origin.multiplier, body_of(origin.factor));
    }
    std::vector<BallPolynomial> entries;
    Factors monomial;
    for_each_face_equation([&](std::size_t s, std::size_t k, Index j) {
      const Block& block = program_.blocks[s];
      const BlockPlan& plan = program_.layout->blocks[s];
      if (plan.matrix && k == 0 && j == 0) entries = entries_of(system_, plan);
      const RowOrigin origin = program_.kernel_origins[block.first_kernel + k];
      const auto [basis, b] = row_of(s, j);
      const Index a = row_of(s, block.kernel[k][0].column).second;
      multiply(origin.multiplier, basis, monomial);
      add(origin.condition, monomial,
          plan.matrix ? entries.at(triangle_of_pair(a, b)) : body_of(plan.multiplier));
    });
    for (const auto& [condition, weight] : weights) {
      const Backing& backing = frame_.backing(condition);
      if (backing.fact == kAbsent) continue;
      const BallPolynomial full =
          enclose(frame_.renamed(weight.finish())) * enclose(backing.cofactor);
      identity_.rows.push_back({midpoints(full), {backing.fact}});
    }
  }

  const MomentProgram& program_;
  const System& system_;
  const ReducedProgram* reduced_;
  const MomentProgram& solved_;
  Frame& frame_;
  double scale_;
  int bits_ = kFactorBits;
  Dual dual_;
  std::vector<double> missing_;  // by moment: what the equalities have yet to account for
  Identity identity_;
};

}  // namespace

Identity identity_for(const Form& objective, double scale, const Multipliers& multipliers,
                      Frame& frame) {
  return Translation(objective, scale, multipliers, frame).run();
}

}  // namespace conepop::proof
