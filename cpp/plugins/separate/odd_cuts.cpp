// Triangle, five-point and seven-point inequalities. For an odd number k of any values a_i in
// [-1, 1], the sum of a_i a_j over i < j is at least (1 - k) / 2.
#include "search/focus_node.hpp"
#include "search/moment_values.hpp"

namespace conepop::plugins {
namespace {

constexpr std::uint32_t kLongestCut = 7;
constexpr std::size_t kMostPoints = 700;  // the least decided ones are taken
constexpr float kLeastViolation = 0.02F;  // of a sum of products of literals
constexpr float kNearlyMet = 0.25F;       // longer cuts are sought once triangles are within this
constexpr std::size_t kTrianglesPerPoint = 10;  // in one round
constexpr std::size_t kLongCutsPerPoint = 3;    // of each length
constexpr std::size_t kTrialsPerPoint = 8;      // of the local search, for each length
constexpr std::size_t kCandidatesPerCut = 4;
constexpr int kMostCutsOnPair = 4;  // in one round; cuts that share moments mostly say the same

// A row of the matrix below, or its negative.
class Literal {
 public:
  Literal() = default;
  Literal(std::size_t row, bool negative)
      : code_(static_cast<std::uint32_t>(2 * row + (negative ? 1 : 0))) {}

  std::size_t row() const { return code_ / 2; }
  float sign() const { return code_ % 2 == 0 ? 1 : -1; }
  bool operator==(Literal other) const { return code_ == other.code_; }
  bool operator<(Literal other) const { return code_ < other.code_; }

 private:
  std::uint32_t code_ = 0;
};

struct Candidate {
  float violation = 0;
  std::uint32_t size = 0;
  std::array<Literal, kLongestCut> literals{};  // those past `size` keep their first value

  bool operator<(const Candidate& other) const {
    return std::tie(other.violation, literals) < std::tie(violation, other.literals);
  }
};

// The moments of the products of literals. Row 0 is the constant. Unknown entries are NaN.
class Correlations {
 public:
  explicit Correlations(const Bound& found) {
    const StandardForm& form = found.relaxation->form();
    MomentValues moments(found);
    struct Point {
      Var t;
      UnitImage image;
      double mean;  // of the literal
    };
    std::vector<Point> points;
    for (Var t = 0; t < form.domains.size(); ++t) {
      const auto image = unit_image(form.domains[t]);
      const double mean = image ? image->constant + image->slope * moments.of(t) : 0;
      if (image && !std::isnan(mean)) points.push_back({t, *image, mean});
    }
    std::stable_sort(points.begin(), points.end(), [](const Point& a, const Point& b) {
      return std::abs(a.mean) < std::abs(b.mean);
    });
    points.resize(std::min(points.size(), kMostPoints));

    order_ = points.size() + 1;
    entries_.assign(order_ * order_, 0.0F);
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

  std::size_t order() const { return order_; }
  const float* row(std::size_t i) const { return &entries_[i * order_]; }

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
  void set(std::size_t i, std::size_t j, double value) {
    entries_[i * order_ + j] = entries_[j * order_ + i] = static_cast<float>(value);
  }

  std::size_t order_ = 0;
  std::vector<float> entries_;
  std::vector<Var> variables_;  // of the rows from 1
};

// Of the four triangles on three points, one at most is violated.
std::vector<Candidate> violated_triangles(const Correlations& x, std::size_t most) {
  std::vector<Candidate> found;
  float least = kLeastViolation;
  for (std::size_t i = 0; i < x.order(); ++i) {
    for (std::size_t j = i + 1; j < x.order(); ++j) {
      const float* a = x.row(i);
      const float* b = x.row(j);
      if (std::isnan(a[j])) continue;
      keep_deadline(2.0 * x.order());
      for (std::size_t k = j + 1; k < x.order(); ++k) {
        const float alike = std::abs(a[k] + b[k]) - a[j] - 1;
        const float unlike = std::abs(a[k] - b[k]) + a[j] - 1;
        if (!(alike > least || unlike > least)) continue;
        const bool flip = unlike > alike;
        const float pull = flip ? a[k] - b[k] : a[k] + b[k];
        found.push_back({std::max(alike, unlike),
                         3,
                         {Literal(i, false), Literal(j, flip), Literal(k, pull > 0)}});
      }
      if (found.size() < 2 * most) continue;
      std::nth_element(found.begin(), found.begin() + most, found.end());
      least = found[most].violation;
      found.resize(most);
    }
  }
  return found;
}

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

void take_best(std::vector<Candidate> found, std::size_t most, const Correlations& x,
               std::vector<SharedCut>& cuts) {
  std::sort(found.begin(), found.end());
  std::vector<int> uses(x.order() * x.order(), 0);
  const std::size_t end = cuts.size() + most;
  for (std::size_t c = 0; c < found.size() && cuts.size() < end; ++c) {
    const Span<Literal> members(found[c].literals.data(), found[c].size);
    if (c > 0 && found[c].literals == found[c - 1].literals) continue;
    const auto for_each_pair = [&](auto&& visit) {
      for (std::size_t j = 0; j < members.size(); ++j) {
        for (std::size_t i = 0; i < j; ++i) {
          visit(uses[members[i].row() * x.order() + members[j].row()]);
        }
      }
    };
    int room = 0;
    for_each_pair([&room](int count) { room += kMostCutsOnPair - count; });
    if (room <= 0) continue;
    for_each_pair([](int& count) { ++count; });
    cuts.push_back(odd_cut(x.sum_of(members)));
  }
}

class OddCuts final : public Separator {
 public:
  std::vector<SharedCut> separate(const FocusNode& /*node*/, const Bound& found) override {
    const Correlations x(found);
    const std::size_t n = x.order();
    std::vector<Candidate> triangles =
        violated_triangles(x, kCandidatesPerCut * kTrianglesPerPoint * n);
    const float worst =
        triangles.empty() ? 0 : std::min_element(triangles.begin(), triangles.end())->violation;
    std::vector<SharedCut> cuts;
    take_best(std::move(triangles), kTrianglesPerPoint * n, x, cuts);
    LongCutSearch search(x, ++rounds_);
    for (std::uint32_t size = 5; size <= kLongestCut && size <= n && worst < kNearlyMet;
         size += 2) {
      std::vector<Candidate> longer;
      for (std::size_t trial = 0; trial < kTrialsPerPoint * n; ++trial) {
        const Candidate candidate = search.run(size);
        if (candidate.violation > kLeastViolation) longer.push_back(candidate);
      }
      take_best(std::move(longer), kLongCutsPerPoint * n, x, cuts);
    }
    return cuts;
  }

 private:
  std::uint64_t rounds_ = 0;  // seeds the search for long cuts
};

}  // namespace

std::unique_ptr<Separator> odd_cuts() { return std::make_unique<OddCuts>(); }

}  // namespace conepop::plugins
