// How much work the LP tree gets beside the moment tree. All is in estimated seconds.
#pragma once

#include "search/focus_node.hpp"

namespace conepop {

// What a model's shape says before any relaxation is solved.
struct LpOutlook {
  LpOutlook(const Model& model, const Settings& settings);

  double share = 0;       // of the moment tree's work. It is high where few terms are nonlinear
  double first_work = 0;  // of the LP's first solve
  bool small = false;
  bool mixed = false;  // it has rows and discrete variables
  double size = 0;     // the variables and rows
};

// The share that the LP tree deserves by the two trees' bounds.
double lp_share(SharedContext& shared, double moment_bound);

// All that the LP tree should have had before an action of that work at the root.
double lp_head_start(const FocusNode& root, double upcoming);

}  // namespace conepop
