#include "plugins/branch/moment_summary.hpp"

#include "functions/definitions.hpp"
#include "heuristics/starts.hpp"
#include "program/views.hpp"

namespace conepop::plugins {
namespace {

constexpr double kMetWeight = 0.03;    // of a condition that the mean meets, beside one it misses
constexpr double kMatrixWeight = 0.3;  // of a matrix's entry
constexpr double kMissed = 1e-6;       // of a condition, whose largest coefficient is about 1
constexpr double kLeastSpread = 1e-4;

class MomentReader {
 public:
  MomentReader(const StandardForm& form, const Bound* found)
      : form_(form),
        program_(found ? found->relaxation->as_solved().program().get() : nullptr),
        moments_(found ? Span<double>(found->solution.moments) : Span<double>()) {}

  MomentSummary read(const Model& model) && {
    read_means();
    charge_terms(form_.objective, 1);
    for (const Condition& condition : form_.conditions) {
      const double value = value_at_mean(condition.body);
      const bool missed = (condition.equality() ? std::abs(value) : -value) > kMissed;
      charge_terms(condition.body, missed ? 1 : kMetWeight);
    }
    for (const MatrixCondition& matrix : form_.matrices) {
      for (const BallPolynomial& entry : matrix.entries) charge_terms(entry, kMatrixWeight);
    }
    for (const auto& [a, b] : form_.exclusive) {
      const double product = std::abs(summary_.mean[a] * summary_.mean[b]);
      for (Var v : {a, b})
        summary_.violation[v] += form_.domains[v].kind == Kind::kContinuous ? product : 0;
    }
    for (const Defined& defined : form_.defined) charge_definition(model, defined);
    return std::move(summary_);
  }

 private:
  void read_means() {
    const std::size_t n = form_.domains.size();
    const std::vector<double> point =
        program_ ? mean_point(form_, *program_, moments_) : std::vector<double>();
    if (point.empty()) program_ = nullptr;
    const std::vector<double> squares =
        program_ ? pure_moments(*program_, moments_, n, 2) : std::vector<double>();
    for (Var t = 0; t < n; ++t) {
      const Interval range = form_.domains[t].range;
      const auto [v, shift, scale] = form_.coordinates[t];
      const double middle = range.bounded() ? (range.lower + range.upper) / 2 : 0;
      const double mean =
          std::clamp(program_ ? (point[v] - shift) / scale : middle, range.lower, range.upper);
      const double most = range.bounded() ? (mean - range.lower) * (range.upper - mean) : 1;
      const bool known = program_ && !std::isnan(squares[t]);
      summary_.mean.push_back(mean);
      summary_.spread.push_back(std::sqrt(known ? std::max(squares[t] - mean * mean, 0.0) : most));
    }
    summary_.violation.assign(n, 0.0);
    summary_.point.resize(form_.num_original);
    form_.restore(summary_.mean.data(), summary_.point.data());
  }

  double product_of_means(Monomial monomial) const {
    double product = 1;
    for (Var v : monomial) product *= summary_.mean[v];
    return product;
  }

  double value_at_mean(const BallPolynomial& p) const {
    double value = 0;
    for (std::size_t t = 0; t < p.size(); ++t) {
      value += p.coefficients[t].mid * product_of_means(p.monomials[t]);
    }
    return value;
  }

  // A term's error goes to its factors, by their spreads.
  void charge_terms(const BallPolynomial& p, double weight) {
    keep_deadline(40.0 * p.size());
    for (std::size_t t = 0; t < p.size(); ++t) {
      const Monomial m = p.monomials[t];
      if (m.size() < 2) continue;
      double spreads = 0;
      for (Var v : m) spreads += summary_.spread[v] + kLeastSpread;
      const Index k = program_ ? program_->moments->find(m) : kAbsent;
      const double error = k == kAbsent ? spreads * spreads / std::pow(m.size(), 2)
                                        : std::abs(moments_[k] - product_of_means(m));
      const double share = weight * std::abs(p.coefficients[t].mid) * error / spreads;
      for (Var v : m) summary_.violation[v] += share * (summary_.spread[v] + kLeastSpread);
    }
  }

  void charge_definition(const Model& model, const Defined& defined) {
    const double stated = summary_.point[defined.source];
    const double actual =
        value_of(model.definitions[defined.source - model.num_plain()], summary_.point.data());
    const double miss = std::abs(stated - actual) / (kMissed + std::abs(stated) + std::abs(actual));
    for (const BallPolynomial& argument : defined.definition.arguments) {
      for (Var v : variables_of(argument)) summary_.violation[v] += std::isnan(miss) ? 1 : miss;
    }
  }

  const StandardForm& form_;
  const MomentProgram* program_;
  Span<double> moments_;
  MomentSummary summary_;
};

}  // namespace

MomentSummary summarize(const Model& model, const StandardForm& form, const Bound* found) {
  return MomentReader(form, found && found->has_moments() ? found : nullptr).read(model);
}

}  // namespace conepop::plugins
