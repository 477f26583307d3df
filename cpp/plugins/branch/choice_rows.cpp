#include "plugins/branch/choice_rows.hpp"

#include <set>

#include "search/moment_values.hpp"

namespace conepop::plugins {
namespace {

constexpr double kOwnChildShare = 0.8;  // of the even share: a smaller mean gets no own child
constexpr std::size_t kMostCovariances = 3000;  // variables
constexpr double kLeastMean = 1e-3;

std::vector<Var> likely_among(std::vector<Var> members, const SplitSite& site) {
  const std::vector<double>& mean = site.summary.mean;
  std::stable_sort(members.begin(), members.end(), [&](Var a, Var b) { return mean[a] > mean[b]; });
  const double least = kOwnChildShare / static_cast<double>(members.size());
  members.pop_back();
  while (!members.empty() && mean[members.back()] < least) members.pop_back();
  return members;
}

// By variable v: what the objective gains from the covariance that x_v explains, which a split on
// its row takes away. With the covariances c between x_v and all others, that is -c'Qc / x_v.
std::vector<double> explained_gains(const SplitSite& site) {
  const std::size_t n = site.form.domains.size();
  const BallPolynomial& p = site.form.objective;
  if (!site.found || p.degree() != 2 || n > kMostCovariances) return site.summary.violation;
  const std::vector<double>& mean = site.summary.mean;
  MomentValues moments(*site.found);
  std::vector<float> covariance(n * n);
  for (Var i = 0; i < n; ++i) {
    for (Var j = 0; j <= i; ++j) {
      const double entry = moments.of(i, j) - mean[i] * mean[j];
      if (std::isnan(entry)) return site.summary.violation;
      covariance[i * n + j] = covariance[j * n + i] = static_cast<float>(entry);
    }
  }
  std::vector<float> sums(n, 0);
  for (std::size_t t = 0; t < p.size(); ++t) {
    if (p.monomials[t].size() < 2) continue;
    const float* a = &covariance[p.monomials[t][0] * n];
    const float* b = &covariance[p.monomials[t][1] * n];
    const auto q = static_cast<float>(p.coefficients[t].mid);
    for (Var v = 0; v < n; ++v) sums[v] -= q * a[v] * b[v];
  }
  std::vector<double> gains(n);
  for (Var v = 0; v < n; ++v) gains[v] = sums[v] / (std::abs(mean[v]) + kLeastMean);
  return gains;
}

}  // namespace

std::vector<Var> choose_row(Var t, const SplitSite& site) {
  const std::vector<Factors> rows = choices_in(site.form, 3);
  const auto has_t = [t](const auto& row) { return std::binary_search(row.begin(), row.end(), t); };
  if (std::none_of(rows.begin(), rows.end(), has_t)) return {};
  const std::vector<double> gains = explained_gains(site);
  std::vector<Var> best;
  std::pair<double, bool> best_score{-kInfinity, false};
  for (const std::vector<Var>& row : rows) {
    std::vector<Var> likely = likely_among(row, site);
    std::set<std::uint64_t> orbits;
    for (const Var v : likely)
      orbits.insert(site.colours.empty() ? v : site.colours[site.form.coordinates[v].source]);
    double gain = 0;
    for (const Var v : row) gain += gains[v];
    const std::pair score(std::max(gain, 0.0) / std::pow(std::log(1.5 + orbits.size()), 2),
                          has_t(row));
    if (score > best_score && likely.size() > 1)
      std::tie(best, best_score) = std::pair(std::move(likely), score);
  }
  return best;
}

}  // namespace conepop::plugins
