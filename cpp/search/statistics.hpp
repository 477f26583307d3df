// Where a search's time went, by plugin and by stage.
#pragma once

#include <array>
#include <utility>
#include <vector>

#include "core/deadline.hpp"

namespace conepop {

struct PluginStatistics {
  std::int64_t calls = 0;
  double seconds = 0;
  std::int64_t gains = 0;  // calls that gave a bound, a range, a cut, a point or children
};

enum class Stage : std::uint8_t {
  kPresolve,
  kAssemble,
  kSolve,
  kRecover,
  kTighten,
  kBranch,
  kProof
};

struct Statistics {
  std::vector<PluginStatistics> plugins;  // in the order of the registry
  std::array<double, 7> stages{};         // seconds; 0 for one that never ran

  void add_plugins(const std::vector<PluginStatistics>& others) {
    plugins.resize(std::max(plugins.size(), others.size()));
    for (std::size_t k = 0; k < others.size(); ++k) {
      plugins[k].calls += others[k].calls;
      plugins[k].seconds += others[k].seconds;
      plugins[k].gains += others[k].gains;
    }
  }
  double& of(Stage stage) { return stages.at(static_cast<std::size_t>(stage)); }
};

// One thread's statistics. Each lap charges the time since the one before, so none counts twice.
class Stopwatch {
 public:
  Stopwatch(const Deadline& deadline, std::size_t plugins)
      : deadline_(deadline), last_(deadline.elapsed()) {
    statistics_.plugins.resize(plugins);
  }

  void lap(std::size_t plugin, Stage stage) {
    const double now = deadline_.elapsed();
    const double seconds = now - std::exchange(last_, now);
    statistics_.plugins[plugin].seconds += seconds;
    statistics_.of(stage) += seconds;
  }
  // The time since the last lap belongs to no plugin.
  void skip() { last_ = deadline_.elapsed(); }

  void count(std::size_t plugin, bool gained) {
    ++statistics_.plugins[plugin].calls;
    statistics_.plugins[plugin].gains += gained ? 1 : 0;
  }
  Statistics& statistics() { return statistics_; }

 private:
  const Deadline& deadline_;
  double last_;
  Statistics statistics_;
};

}  // namespace conepop
