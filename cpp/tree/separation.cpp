#include "tree/separation.hpp"

#include "solvers/nlp/work_meter.hpp"

namespace conepop {
namespace {

constexpr std::size_t kMostPoints = 700;  // the least decided ones are taken
constexpr float kLeastViolation = 0.02F;  // of a sum of products of literals
constexpr float kNearlyMet = 0.25F;       // longer cuts are sought once triangles are within this
constexpr std::size_t kTrianglesPerPoint = 10;  // in one round
constexpr std::size_t kLongCutsPerPoint = 3;    // of each length
constexpr std::size_t kTrialsPerPoint = 8;      // of the local search, for each length
constexpr std::size_t kCandidatesPerCut = 4;
constexpr int kMostCutsOnPair = 4;  // in one round; cuts that share moments mostly say the same

// A cut on the rows of the matrix below: literal 2i is row i, and 2i + 1 its negative.
struct Candidate {
  float violation = 0;
  OddCut cut;

  bool operator<(const Candidate& other) const {
    return std::tie(other.violation, cut) < std::tie(violation, other.cut);
  }
};

// The moments of the products of literals. Row 0 is the constant. Unknown entries are NaN.
class Correlations {
 public:
  explicit Correlations(const Bound& found) {
    const StandardForm& form = found.relaxation->form();
    const MomentProgram& program = *found.relaxation->as_solved().program();
    Factors product;
    const auto moment = [&](Monomial a, Monomial b) {
      if (!program.structure->identities.product(a, b, product)) return 0.0;
      const Index k = program.moments->find(product);
      return k == kAbsent ? std::numeric_limits<double>::quiet_NaN() : found.solution.moments[k];
    };
    struct Point {
      Var t;
      LiteralImage image;
      double mean;  // of the literal
    };
    std::vector<Point> points;
    for (Var t = 0; t < form.domains.size(); ++t) {
      const auto image = literal_image(form.domains[t]);
      const double mean = image ? image->constant + image->slope * moment({&t, 1}, {}) : 0;
      if (image && !std::isnan(mean)) points.push_back({t, *image, mean});
    }
    std::stable_sort(points.begin(), points.end(), [](const Point& a, const Point& b) {
      return std::abs(a.mean) < std::abs(b.mean);
    });
    points.resize(std::min(points.size(), kMostPoints));

    order_ = points.size() + 1;
    entries_.assign(order_ * order_, 0.0F);
    literals_.emplace_back();
    for (std::size_t j = 0; j < points.size(); ++j) {
      const Point& b = points[j];
      literals_.push_back(Literal::of(form.coordinates[b.t].source));
      set(0, j + 1, b.mean);
      for (std::size_t i = 0; i < j; ++i) {
        const Point& a = points[i];
        set(i + 1, j + 1,
            a.image.slope * b.image.slope * moment({&a.t, 1}, {&b.t, 1}) +
                a.image.constant * b.mean + b.image.constant * (a.mean - a.image.constant));
      }
    }
  }

  std::size_t order() const { return order_; }
  const float* row(std::size_t i) const { return &entries_[i * order_]; }
  Literal literal(Literal of_row) const {
    const Literal literal = literals_[of_row.code() / 2];
    return of_row.sign() > 0 ? literal : -literal;
  }

 private:
  void set(std::size_t i, std::size_t j, double value) {
    entries_[i * order_ + j] = entries_[j * order_ + i] = static_cast<float>(value);
  }

  std::size_t order_ = 0;
  std::vector<float> entries_;
  std::vector<Literal> literals_;
};

Literal on_row(std::size_t row, bool negative) {
  return Literal(static_cast<std::uint32_t>(2 * row + (negative ? 1 : 0)));
}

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
                         {3, {on_row(i, false), on_row(j, flip), on_row(k, pull > 0)}}});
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
    OddCut cut;
    float sum = 0;
    while (cut.size < size) {
      const std::size_t drawn = random_.pick(x_.order());
      const Literal next =
          cut.size < 3 && taken_[drawn] == 0 ? on_row(drawn, pull_[drawn] > 0) : best_addition();
      sum += cost_of(next);
      cut.add(next);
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
    return {(1 - static_cast<float>(size)) / 2 - sum, cut};
  }

 private:
  static constexpr float kBarred = 100;  // more than any pull

  float cost_of(Literal a) const { return static_cast<float>(a.sign()) * pull_[a.code() / 2]; }

  void move(Literal a, float direction) {
    const float weight = direction * static_cast<float>(a.sign());
    const float* row = x_.row(a.code() / 2);
    for (std::size_t k = 0; k < pull_.size(); ++k) pull_[k] += weight * row[k];
    taken_[a.code() / 2] += direction * kBarred;
  }

  Literal best_addition() const {
    std::size_t best = 0;
    float most = -kBarred;
    for (std::size_t k = 0; k < pull_.size(); ++k) {
      const float gain = std::abs(pull_[k]) - taken_[k];
      if (gain > most) std::tie(best, most) = std::pair(k, gain);
    }
    return on_row(best, pull_[best] > 0);
  }

  const Correlations& x_;
  primal::WorkMeter random_;
  std::vector<float> pull_;  // by row: its correlation with the sum of the members
  std::vector<float> taken_;
};

void take_best(std::vector<Candidate> found, std::size_t most, const Correlations& x,
               std::vector<OddCut>& cuts) {
  std::sort(found.begin(), found.end());
  std::vector<int> uses(x.order() * x.order(), 0);
  const std::size_t end = cuts.size() + most;
  for (std::size_t c = 0; c < found.size() && cuts.size() < end; ++c) {
    const Span<Literal> members = found[c].cut.members();
    if (c > 0 && found[c].cut == found[c - 1].cut) continue;
    const auto for_each_pair = [&](auto&& visit) {
      for (std::size_t j = 0; j < members.size(); ++j) {
        for (std::size_t i = 0; i < j; ++i) {
          visit(uses[members[i].code() / 2 * x.order() + members[j].code() / 2]);
        }
      }
    };
    int room = 0;
    for_each_pair([&room](int count) { room += kMostCutsOnPair - count; });
    if (room <= 0) continue;
    for_each_pair([](int& count) { ++count; });
    OddCut& cut = cuts.emplace_back();
    for (const Literal member : members) cut.add(x.literal(member));
  }
}

}  // namespace

std::vector<OddCut> separate(const Bound& found, std::uint64_t seed) {
  const Correlations x(found);
  const std::size_t n = x.order();
  std::vector<Candidate> triangles =
      violated_triangles(x, kCandidatesPerCut * kTrianglesPerPoint * n);
  const float worst =
      triangles.empty() ? 0 : std::min_element(triangles.begin(), triangles.end())->violation;
  std::vector<OddCut> cuts;
  take_best(std::move(triangles), kTrianglesPerPoint * n, x, cuts);
  LongCutSearch search(x, seed);
  for (std::uint32_t size = 5; size <= OddCut::kLongest && size <= n && worst < kNearlyMet;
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

}  // namespace conepop
