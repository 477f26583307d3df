// The one home of the search's tuning constants. Benchmarks may override them by name.
#pragma once

#include <set>
#include <string>

namespace conepop {

struct Settings {
// NOLINTNEXTLINE(bugprone-macro-parentheses): the argument is a member's name
#define SETTING(name, value) double name = (value);
#include "search/settings_list.hpp"
#undef SETTING

  std::set<std::string, std::less<>> disabled;  // names of plugins

  // False if there is no such constant.
  bool set(const std::string& wanted, double to) {
#define SETTING(name, value) \
  if (wanted == #name) return (name) = to, true;
#include "search/settings_list.hpp"
#undef SETTING
    return false;
  }
};

}  // namespace conepop
