// What the bindings of `solve` and `optimize` share. Python sees values in the user's sense.
#pragma once

#include "bindings/backends.hpp"
#include "search/search.hpp"

namespace conepop::bindings {

struct SignedOutcome : Outcome {
  double sign = 1;      // -1 for a maximum
  std::string steps{};  // of a solve's proof
};

inline double sign_of(const Model& model) { return model.maximize ? -1 : 1; }

Progress in_users_sense(Progress now, const Model& model);

// Runs without the GIL. `listener` is a conepop._solve.listener.Listener.
void run_search(Search& search, const RunLimits& limits, py::handle backends, py::handle listener,
                double seconds, int threads);

}  // namespace conepop::bindings
