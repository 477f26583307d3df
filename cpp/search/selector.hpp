// Chooses what is done next at a node, by the gain that is expected for the work.
//
// It counts work and never reads the clock, so a time limit only cuts the same run short. A poor
// choice costs time, and cannot make a bound wrong.
#pragma once

#include "search/focus_node.hpp"

namespace conepop {

struct Decision {
  const Installed<BoundingPlugin>* by = nullptr;  // null if the node is to be left
  Forecast forecast;
  Action action{};
  double required_work = 0;  // of the dearest action that the node cannot do without
};

// One for each tree of a thread. It learns from node to node.
class Selector {
 public:
  Selector(Context& context, Uses uses);

  void begin(FocusNode& node);
  Decision next(FocusNode& node);

  // The action closed that share of the gap, and cut that share off some variable's width.
  void record(FocusNode& node, const Decision& decision, double gain, double narrowing,
              double work);

  // Doubles the optional work of a solve whose time limit is longer than that. False otherwise.
  bool extend(FocusNode& node);

  // Keeps what the node has left of the credit for the next one.
  void end(FocusNode& node);

  const BranchingModel& branching_model() const { return branching_model_; }

 private:
  struct History {
    ActionRecord at_node;
    // By the level of the node's relaxation. Pricing costs time, so below the root a plugin is
    // asked again only when it can be given this much.
    std::array<double, kMaxLevel + 1> least_offer{};
    double failures = 0;  // below the root, since it last beat branching
  };
  // An optional action, with the actions that it has set off.
  struct Trial {
    std::size_t plugin = 0;
    int level = 0;
    double gain = 0;
    double work = 0;
  };

  std::optional<Action> plan(std::size_t k, FocusNode& node, double most_work);
  void consider(std::size_t k, const Forecast& forecast, FocusNode& node, Decision& best);
  void grant(FocusNode& node, double first_work);
  double allowance(const FocusNode& node) const;
  void learn_from_required(const FocusNode& node);
  void end_trial(FocusNode& node);

  Context& context_;
  std::vector<Installed<BoundingPlugin>> plugins_;
  std::vector<History> histories_;
  std::vector<std::pair<std::size_t, Forecast>> candidates_;
  BranchingModel branching_model_;
  double savings_ = 0;  // the credit between two nodes

  // Of the node in hand.
  std::optional<Trial> trial_;
  std::optional<double> granted_;
  double required_work_ = 0;
  bool learnt_ = false;
};

}  // namespace conepop
