#include "plugins/registry.hpp"

namespace conepop {
namespace plugins {

// NOLINTNEXTLINE(bugprone-macro-parentheses): the arguments are names
#define PLUGIN(kind, name, uses) std::unique_ptr<kind> name();
#include "plugins/list.hpp"
#undef PLUGIN

}  // namespace plugins

const Registry& all_plugins() {
  constexpr Uses kMoments = kDefaultMethod | kMomentTree;
  constexpr Uses kTrees = kMomentTree | kLpTree;
  static const Registry registry{
#define PLUGIN(kind, name, uses) {#name, (uses), &plugins::name},
#include "plugins/list.hpp"
#undef PLUGIN
  };
  return registry;
}

}  // namespace conepop
