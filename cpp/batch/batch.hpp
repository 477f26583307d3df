// Solves every member of a batch: by the shortcuts that pay on the first few, and else by a search.
#pragma once

#include <map>

#include "batch/compiled.hpp"
#include "batch/members.hpp"
#include "search/search.hpp"

namespace conepop {

constexpr const char* kShortcuts = "shortcuts";  // switches them all off, as a plugin's name would

struct BatchRequest {
  Request each;  // for a search that branches
  double seconds = kInfinity;
  std::int64_t nodes = kNoNodeLimit;
  int threads = 1;
  // Is asked on the calling thread now and then, with the members that are done. True stops all.
  std::function<bool(std::size_t)> should_stop;
};

struct BatchReport {
  std::vector<PluginStatistics> steps;  // by shortcut, and then the search; a gain is a closed one
  std::map<std::size_t, std::string> failures;  // by member, but for those with bad values
  std::map<std::size_t, Ray> rays;
};

// The members' records and points must be as new. Those that a stop leaves open stay interrupted.
BatchReport solve_batch(const Compiled& compiled, const Members& members,
                        const BatchRequest& request, const Host& host);

}  // namespace conepop
