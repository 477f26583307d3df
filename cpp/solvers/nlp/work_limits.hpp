// How much work a search may do. A unit of work is about a nanosecond, and a pass is the work of
// evaluating the model once.
#pragma once

namespace conepop::primal {

// The whole budget, in passes for each variable. Coordinate moves need the fewest, and local solves
// under constraints the most.
constexpr double kBriefPasses = 200;
constexpr double kThoroughPasses = 8000;
constexpr double kCurvedFactor = 8;
constexpr double kConstrainedFactor = 30;

// A far search sweeps over all distances this many times.
constexpr int kFarRounds = 5;

// The most that any search may spend, and the most for a brief one beyond kLeastPasses.
constexpr double kMostWork = 2.5e9;
constexpr double kMostBriefWork = 8e7;
constexpr double kLeastPasses = 100;

// A descent under constraints has time for a few hundred Newton steps, unless the model is huge.
constexpr double kDescentPasses = 2e4;
constexpr double kMostDescentWork = 5e8;

// Propagating the rows, and ordering and solving a first linear system, take this much for each
// entry of the rows. A search may exceed its allowance by kFreeSetup for that.
constexpr double kSetupPerEntry = 1500;
constexpr double kFreeSetup = 1.5e8;

// Without constraints, each variable of a quadratic is settled by about this much work for each
// other variable, however dense it is.
constexpr double kWorkPerPair = 1100;

// Shares of the budget: for the first start, for a later solve of the whole model (which is wasted
// if it is cut short), for any other step, and for one of very many.
constexpr double kFirstShare = 0.6;
constexpr double kSolveShare = 0.4;
constexpr double kStepShare = 0.15;
constexpr double kSmallShare = 0.01;

// A search gives up after this many fruitless attempts, and as many again for each variable.
constexpr int kPatience = 25;

// Between two questions to `should_stop`.
constexpr double kWorkBetweenPolls = 2e6;

// A linear system is factored if that takes no more than this, and kProductsPerFactorization
// products with its matrix. Otherwise it is solved by as many steps of conjugate gradients.
constexpr double kCheapFactorization = 3e7;
constexpr int kProductsPerFactorization = 200;

}  // namespace conepop::primal
