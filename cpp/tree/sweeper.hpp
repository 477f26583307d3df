// A second tree on the same points, whose nodes have linear relaxations. They are weaker and a
// hundred times cheaper, which wins on many small sparse problems. The two trees share their
// points, and the better of their bounds holds.
#pragma once

#include "bound/lp_relaxation.hpp"
#include "tree/dominance.hpp"
#include "tree/pseudocosts.hpp"
#include "tree/scout.hpp"
#include "tree/tree.hpp"

namespace conepop {

// What the threads share.
struct Sweep {
  // `ranges` hold all points. It answers for the same points as `main_tree` does now.
  Sweep(LpRelaxation linear, Box ranges, const RestrictedModel& model, Tree& main_tree,
        double most_bytes);

  const LpRelaxation relaxation;
  const Box root;
  const RestrictedModel& restricted;
  Tree& main;
  Tree tree;
  Pseudocosts pseudocosts;
};

// One thread's work on it. Seconds are estimated ones.
class Sweeper {
 public:
  Sweeper(Sweep& sweep, Deadline& deadline, Observer observer);

  void run(double seconds);
  double bound() const { return sweep_.tree.standing().bound; }

  // The main tree has had that long. This one's turn is the longer, the better its bound compares.
  void take_turn(double seconds);

 private:
  Finding explore(const Subproblem& node);
  bool shrink(Box& box, double& bound);
  void look_for_points(const Box& box, double bound);
  std::vector<double> scores(const Box& box) const;
  Finding split(const Subproblem& node, const Box& box, double bound) const;

  Sweep& sweep_;
  const Model& model_;
  Deadline& deadline_;
  Observer observer_;
  LinearProgram program_;
  Scout scout_;
  std::vector<Var> nonlinear_;  // the variables that are in a product or a definition
  double credit_ = 0;
};

}  // namespace conepop
