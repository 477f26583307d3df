// The kinds of plugin. Each thread has its own instances, so they need no locks.
// docs/contributing.md adds one step by step.
#pragma once

#include "bound/bound.hpp"
#include "search/statistics.hpp"
#include "search/subproblem.hpp"

namespace conepop {

struct FocusNode;
class LinearProgram;

enum class Urgency : std::uint8_t {
  kNever,
  kOptional,  // if it promises the most gain for its work, and that work can be afforded
  kRequired,  // before the node is left, though what promises more for its work comes first
  kAtOnce,
};

struct Forecast {
  Urgency urgency = Urgency::kNever;
  const char* reason = "";  // for the log
  double gain = 1;          // the share of the node's gap that is expected to close
};

struct Action {
  std::function<void()> run;
  double work = 0;        // estimated seconds
  double least_work = 0;  // if all goes well
};

// What a plugin's last optional action did at the node in hand, with the actions that it set off.
struct ActionRecord {
  int calls = 0;  // of any urgency
  double gain = 0;
  int epoch = 0;  // the node's, after that action
};

// It raises a node's bound or narrows its box.
class BoundingPlugin {
 public:
  virtual ~BoundingPlugin() = default;

  virtual void begin_node() {}
  // Is asked before every decision, so it must be quick.
  virtual Forecast forecast(const FocusNode& node, const ActionRecord& record) = 0;
  // Nothing if there is no action within `most_work`. It changes neither the bound nor the box.
  virtual std::optional<Action> plan(FocusNode& node, double most_work) = 0;
  virtual Stage stage() const = 0;
};

class Relaxator : public BoundingPlugin {
 public:
  Stage stage() const override { return Stage::kSolve; }
};

class Propagator : public BoundingPlugin {
 public:
  Stage stage() const override { return Stage::kTighten; }
};

class Separator {
 public:
  virtual ~Separator() = default;

  // Rows that hold in the node's subtree, and that the moments of `found` violate.
  virtual std::vector<SharedCut> separate(const FocusNode& node, const Bound& found) = 0;
};

class LpSeparator {
 public:
  virtual ~LpSeparator() = default;

  // Appends cuts for the program's scope that its point may violate, or nulls. It should stop when
  // the program's work reaches `last_work`.
  virtual void separate(LinearProgram& program, double last_work,
                        std::vector<SharedLinearCut>& cuts) = 0;
};

// A moment at which heuristics may run.
struct Occasion {
  enum class Kind : std::uint8_t {
    kStart,  // of the root
    kBeforeAction,
    kAfterRelaxation,
    kStalled,  // the node is open, and no action is left
    kCannotBranch,
    kEnd,  // of the root, whatever became of it
  };
  Kind kind = Kind::kStart;
  // Before an action: its work, its least work, and the work of the required action that it may
  // only precede. After a relaxation, the first is what that took.
  double work = 0;
  double least_work = 0;
  double required_work = 0;
};

enum class Due : std::uint8_t {
  kNo,
  kOnCredit,  // if the heuristics are within their share of the work
  kNow,       // it counts against that share
  kFree,      // it keeps an account of its own
};

class Heuristic {
 public:
  virtual ~Heuristic() = default;

  virtual Due due(const FocusNode& node, const Occasion& occasion) = 0;
  // Offers what it finds to the state.
  virtual void run(FocusNode& node, const Occasion& occasion) = 0;
};

struct Branching {
  // Together they hold the node's points that need a search. The first is searched first.
  std::vector<Child> children;
  Index blocker = kAbsent;  // without children: a variable whose lack of a bound is the cause
};

class Brancher {
 public:
  virtual ~Brancher() = default;

  // Nothing leaves the node to the next brancher.
  virtual std::optional<Branching> branch(const FocusNode& node) = 0;
};

// The kinds of node that a plugin works on, as bits.
using Uses = unsigned;
constexpr Uses kNamedMethod = 1;    // the root of `solve` with a method
constexpr Uses kDefaultMethod = 2;  // the root of `solve` without one
constexpr Uses kMomentTree = 4;
constexpr Uses kLpTree = 8;

template <class Kind>
using Factory = std::unique_ptr<Kind> (*)();

struct PluginEntry {
  const char* name;
  Uses uses;
  std::variant<Factory<BoundingPlugin>, Factory<Separator>, Factory<LpSeparator>,
               Factory<Heuristic>, Factory<Brancher>>
      make;
};

// Plugins of one kind are asked in this order.
using Registry = std::vector<PluginEntry>;

template <class Kind>
struct Installed {
  std::size_t index;  // in the registry
  Uses uses;
  std::unique_ptr<Kind> plugin;
};

}  // namespace conepop
