// Runs the LP's separators in rounds, and adds the deepest cuts that differ in direction. Below the
// root, it takes a share of the LP's work.
#include "linear/program.hpp"
#include "search/focus_node.hpp"

namespace conepop::plugins {
namespace {

constexpr double kLeastDepth = 1e-4;   // of a cut: its miss over its length
constexpr double kMostParallel = 0.9;  // the cosine between two cuts of one round
constexpr double kRootGain = 0.002;    // of what all rounds have gained, or of the gap
constexpr double kBriskGain = 0.1;     // of the gap; such rounds may take four times the work
constexpr int kIdleRounds = 3;
constexpr std::size_t kCutsAtRoot = 150;  // in a round, beside short ones
constexpr std::size_t kCutsBelow = 20;
constexpr std::size_t kShortCut = 3;    // in terms
constexpr double kShareIfAllGap = 0.4;  // more, below a root whose cuts have closed its gap
constexpr double kDensity = 0.1;        // of the columns, and 40 more, that a cut may have

struct Candidate {
  SharedLinearCut cut;
  double score = 0;
  double norm = 0;
};

class LpCuts final : public Relaxator {
 public:
  void begin_node() override { seen_ = rounds_ = idle_ = 0; }

  Forecast forecast(const FocusNode& node, const ActionRecord& /*record*/) override {
    if (!node.latest_is_lp || seen_ == node.relaxations) return {};
    LinearProgram& program = node.context.linear_program(node);
    const Settings& settings = node.settings();
    if (program.solution().status != LpStatus::kOptimal) return {};
    const bool due =
        node.subproblem.depth == 0
            ? rounds_ < settings.lp_root_rounds && idle_ < kIdleRounds &&
                  (rounds_ == 0 ||
                   program.work() < started_ + 1e9 * settings.lp_root_cut_work * (brisk_ ? 4 : 1))
            : rounds_ == 0 &&
                  spent_ * (1 + failures_) < share_below(node) * (program.work() - started_);
    return {due ? Urgency::kAtOnce : Urgency::kNever, "the LP's point may violate cuts"};
  }

  std::optional<Action> plan(FocusNode& node, double /*most_work*/) override {
    return Action{[this, &node] { run_round(node); }};
  }

 private:
  double share_below(const FocusNode& node) const {
    const double closed = (last_value_ - first_value_) / (node.state().best() - first_value_);
    return node.settings().lp_cut_share +
           (closed > 0 ? kShareIfAllGap * std::pow(std::min(closed, 1.0), 4) : 0);
  }

  void run_round(FocusNode& node) {
    Context& context = node.context;
    LinearProgram& program = context.linear_program(node);
    const bool root = node.subproblem.depth == 0;
    const double before = program.work();
    if (root) note_progress(node, program.solution().value, before);
    ++rounds_;
    seen_ = node.relaxations;
    if (!separators_) separators_ = context.install<LpSeparator>(kLpTree);
    const double each = 1e9 * node.settings().lp_root_cut_work * (root ? 0.02 : 0.002);
    std::vector<SharedLinearCut> cuts;
    if (root)
      program.pool().recall_violated(program.solution().x, program.relaxation().one(),
                                     static_cast<int>(node.settings().cut_life), kCutsAtRoot);
    for (const auto& [index, uses, separator] : *separators_) {
      const std::size_t known = cuts.size();
      separator->separate(program, program.work() + each, cuts);
      cuts.erase(std::remove(cuts.begin(), cuts.end(), nullptr), cuts.end());
      context.stopwatch.lap(index, Stage::kSolve);
      context.stopwatch.count(index, cuts.size() > known);
    }
    node.lp_has_new_rows = root;
    node.lp_has_new_rows |= select(node, program, cuts, root ? kCutsAtRoot : kCutsBelow);
    if (root) program.add_missed(program.solution().x);
    if (!root) {
      spent_ += program.work() - before;
      failures_ = node.lp_has_new_rows ? 0 : failures_ + 0.2;
    }
    context.meter.spend(program.take_work());
  }

  void note_progress(const FocusNode& node, double value, double work) {
    if (started_ == 0) first_value_ = value;
    if (rounds_ == 0) std::tie(last_value_, started_) = std::pair(-kInfinity, work);
    const double cutoff = node.state().cutoff();
    const double unit =
        std::max(value - first_value_, cutoff < kInfinity ? cutoff - value : 0.1 * std::abs(value));
    brisk_ = cutoff < kInfinity && value - last_value_ > kBriskGain * (cutoff - value);
    idle_ = value - std::exchange(last_value_, value) > kRootGain * unit ? 0 : idle_ + 1;
  }

  static bool select(const FocusNode& node, LinearProgram& program,
                     const std::vector<SharedLinearCut>& cuts, std::size_t most) {
    const std::vector<double>& x = program.solution().x;
    const Index one = program.relaxation().one();
    const double longest = 40 + kDensity * static_cast<double>(x.size());
    std::vector<Candidate> candidates;
    for (const SharedLinearCut& cut : cuts) {
      const double depth = efficacy(cut->body, x, one);
      const auto size = static_cast<double>(cut->body.size());
      if (depth > kLeastDepth && size <= longest) {
        candidates.push_back(
            {cut, depth * (1 - 0.5 * size / longest), -value_of(cut->body, x) / depth});
      }
    }
    std::stable_sort(candidates.begin(), candidates.end(),
                     [](auto& a, auto& b) { return a.score > b.score; });
    std::vector<double> direction(x.size(), 0.0);
    std::vector<const Candidate*> taken;
    bool added = false;
    for (const Candidate& candidate : candidates) {
      const auto life = static_cast<int>(node.settings().cut_life);
      if (candidate.cut->body.size() <= kShortCut)
        added = program.pool().add(candidate.cut, life) || added;
      if (candidate.cut->body.size() <= kShortCut || taken.size() == most) continue;
      for (const auto& [k, a] : candidate.cut->body)
        direction[k] = k == one ? 0 : a.mid / candidate.norm;
      const bool is_new = std::none_of(taken.begin(), taken.end(), [&](const Candidate* other) {
        program.spend(5 + 1.5 * other->cut->body.size());
        return value_of(other->cut->body, direction) > kMostParallel * other->norm;
      });
      for (const auto& [k, a] : candidate.cut->body) direction[k] = 0;
      if (is_new && program.pool().add(candidate.cut, life)) taken.push_back(&candidate);
    }
    return added || !taken.empty();
  }

  std::optional<std::vector<Installed<LpSeparator>>> separators_;
  double started_ = 0;  // the program's work at the root's first round
  double spent_ = 0;    // below the root
  double failures_ = 0;
  double first_value_ = 0;  // of the root, before its cuts
  double last_value_ = 0;
  // Of the node in hand.
  int seen_ = 0;  // relaxations
  int rounds_ = 0;
  int idle_ = 0;
  bool brisk_ = false;
};

}  // namespace

std::unique_ptr<BoundingPlugin> lp_cuts() { return std::make_unique<LpCuts>(); }

}  // namespace conepop::plugins
