// Triangle, five-point and seven-point inequalities. For an odd number k of any values a_i in
// [-1, 1], the sum of a_i a_j over i < j is at least (1 - k) / 2.
#include "plugins/separate/regions.hpp"
#include "plugins/separate/triangles.hpp"
#include "search/focus_node.hpp"
#include "search/moment_values.hpp"

namespace conepop::plugins {
namespace {

constexpr std::size_t kMostPoints = 700;
constexpr float kNearlyMet = 0.25F;  // longer cuts are sought once triangles are within this
constexpr std::size_t kTrianglesPerPoint = 10;  // in one round
constexpr std::size_t kLongCutsPerPoint = 3;    // of each length
constexpr std::size_t kTrialsPerPoint = 8;      // of the local search, for each length
constexpr std::size_t kCandidatesPerCut = 4;

struct Point {
  Var t;
  UnitImage image;
  double mean;  // of the literal
};

std::vector<Point> least_decided(const StandardForm& form, MomentValues& moments,
                                 const Factors& variables) {
  std::vector<Point> points;
  for (const Var t : variables) {
    const auto image = unit_image(form.domains[t]);
    const double mean = image ? image->constant + image->slope * moments.of(t) : 0;
    if (image && !std::isnan(mean)) points.push_back({t, *image, mean});
  }
  std::stable_sort(points.begin(), points.end(), [](const Point& a, const Point& b) {
    return std::abs(a.mean) < std::abs(b.mean);
  });
  points.resize(std::min(points.size(), kMostPoints));
  return points;
}

// The correlations of some of a relaxation's variables.
class VariableCorrelations : public Correlations {
 public:
  VariableCorrelations(const StandardForm& form, MomentValues& moments,
                       const std::vector<Point>& points)
      : Correlations(points.size() + 1) {
    for (std::size_t j = 0; j < points.size(); ++j) {
      const Point& b = points[j];
      variables_.push_back(form.coordinates[b.t].source);
      set(0, j + 1, b.mean);
      for (std::size_t i = 0; i < j; ++i) {
        const Point& a = points[i];
        set(i + 1, j + 1,
            a.image.slope * b.image.slope * moments.of(a.t, b.t) + a.image.constant * b.mean +
                b.image.constant * (a.mean - a.image.constant));
      }
    }
  }

  // In the user's variables, with a first coefficient that is positive.
  Polynomial sum_of(Span<Literal> members) const {
    std::vector<std::pair<Index, double>> terms;
    for (const Literal member : members) {
      terms.emplace_back(member.row() == 0 ? kAbsent : variables_[member.row() - 1], member.sign());
    }
    std::sort(terms.begin(), terms.end());
    Polynomial sum;
    for (const auto& [place, sign] : terms) {
      const auto v = static_cast<Var>(place);
      sum.append({&v, place == kAbsent ? 0U : 1U}, sign * terms[0].second);
    }
    return sum;
  }

 private:
  std::vector<Var> variables_;  // of the rows from 1
};

// Builds a cut greedily from two random points, and exchanges members while that helps.
class LongCutSearch {
 public:
  LongCutSearch(const Correlations& x, std::uint64_t seed) : x_(x), random_({}, seed) {}

  Candidate run(std::uint32_t size) {
    constexpr std::uint32_t kMostSweeps = 6;
    constexpr float kLeastStep = 1e-4F;
    keep_deadline(50.0 * x_.order());
    pull_.assign(x_.order(), 0.0F);
    taken_.assign(x_.order(), 0.0F);
    Candidate cut;
    float sum = 0;
    while (cut.size < size) {
      const std::size_t drawn = random_.pick(x_.order());
      const Literal next =
          cut.size < 3 && taken_[drawn] == 0 ? Literal(drawn, pull_[drawn] > 0) : best_addition();
      sum += cost_of(next);
      cut.literals.at(cut.size++) = next;
      move(next, 1);
    }
    for (std::uint32_t step = 0, idle = 0; idle < size && step < kMostSweeps * size; ++step) {
      Literal& member = cut.literals.at(step % size);
      move(member, -1);
      const Literal rival = best_addition();
      const float change = cost_of(rival) - cost_of(member);
      if (change < -kLeastStep) std::tie(member, sum, idle) = std::tuple(rival, sum + change, 0);
      ++idle;
      move(member, 1);
    }
    std::stable_sort(cut.literals.begin(), cut.literals.begin() + size);
    cut.violation = (1 - static_cast<float>(size)) / 2 - sum;
    return cut;
  }

 private:
  static constexpr float kBarred = 100;  // more than any pull

  float cost_of(Literal a) const { return a.sign() * pull_[a.row()]; }

  void move(Literal a, float direction) {
    const float weight = direction * a.sign();
    const float* row = x_.row(a.row());
    for (std::size_t k = 0; k < pull_.size(); ++k) pull_[k] += weight * row[k];
    taken_[a.row()] += direction * kBarred;
  }

  Literal best_addition() const {
    std::size_t best = 0;
    float most = -kBarred;
    for (std::size_t k = 0; k < pull_.size(); ++k) {
      const float gain = std::abs(pull_[k]) - taken_[k];
      if (gain > most) std::tie(best, most) = std::pair(k, gain);
    }
    return Literal(best, pull_[best] > 0);
  }

  const Correlations& x_;
  primal::WorkMeter random_;
  std::vector<float> pull_;  // by row: its correlation with the sum of the members
  std::vector<float> taken_;
};

// The variables of each moment matrix. Where these are the cliques of a chordal graph, their
// triangles imply the cuts of all its odd cycles.
std::vector<Factors> variables_by_block(const Bound& found) {
  const MomentProgram& program = *found.relaxation->as_solved().program();
  std::vector<Factors> groups;
  for (std::size_t s = 0; s < program.blocks.size(); ++s) {
    const BlockPlan& plan = program.layout->blocks[s];
    if (plan.multiplier != kAbsent || plan.matrix) continue;
    Factors& group = groups.emplace_back();
    const MonomialList& basis = program.basis(s);
    for (std::size_t i = 0; i < basis.size(); ++i) {
      if (basis[i].size() == 1 && basis[i][0] < found.relaxation->form().domains.size())
        group.push_back(basis[i][0]);
    }
  }
  return groups;
}

class OddCuts final : public Separator {
 public:
  std::vector<SharedCut> separate(const FocusNode& node, const Bound& found) override {
    if (!regions_) regions_.emplace(node.context.model);
    if (!regions_->empty()) return regions_->separate(found);
    std::vector<SharedCut> cuts;
    const StandardForm& form = found.relaxation->form();
    MomentValues moments(found);
    for (const Factors& group : variables_by_block(found))
      add_cuts({form, moments, least_decided(form, moments, group)}, cuts);
    return cuts;
  }

 private:
  void add_cuts(const VariableCorrelations& x, std::vector<SharedCut>& cuts) {
    const std::size_t n = x.order();
    std::vector<Candidate> triangles =
        violated_triangles(x, kCandidatesPerCut * kTrianglesPerPoint * n);
    const float worst =
        triangles.empty() ? 0 : std::min_element(triangles.begin(), triangles.end())->violation;
    const auto take_best = [&](std::vector<Candidate> candidates, std::size_t most) {
      for (const Candidate& cut : spread_out(std::move(candidates), most, n))
        cuts.push_back(odd_cut(x.sum_of({cut.literals.data(), cut.size})));
    };
    take_best(std::move(triangles), kTrianglesPerPoint * n);
    LongCutSearch search(x, ++rounds_);
    for (std::uint32_t size = 5; size <= kLongestCut && size <= n && worst < kNearlyMet;
         size += 2) {
      std::vector<Candidate> longer;
      for (std::size_t trial = 0; trial < kTrialsPerPoint * n; ++trial) {
        const Candidate candidate = search.run(size);
        if (candidate.violation > kLeastViolation) longer.push_back(candidate);
      }
      take_best(std::move(longer), kLongCutsPerPoint * n);
    }
  }

  std::optional<Regions> regions_;
  std::uint64_t rounds_ = 0;  // seeds the search for long cuts
};

}  // namespace

std::unique_ptr<Separator> odd_cuts() { return std::make_unique<OddCuts>(); }

}  // namespace conepop::plugins
