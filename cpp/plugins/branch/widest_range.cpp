// Halves the widest discrete range, without a relaxation to go by. A node comes to this where a
// proof file could not follow its presolve, but may on smaller ranges.
#include "plugins/branch/splits.hpp"
#include "search/focus_node.hpp"

namespace conepop::plugins {
namespace {

class WidestRange final : public Brancher {
 public:
  std::optional<Branching> branch(const FocusNode& node) override {
    const RestrictedModel& restricted = node.context.shared.restricted;
    const Box& box = node.region.box;
    Branching branching;
    double widest = 0;
    for (Var v = 0; v < restricted.model.num_plain(); ++v) {
      const Variable& variable = restricted.model.variables[v];
      const double width = box[v].upper - box[v].lower;
      if (variable.kind == Kind::kContinuous || !box[v].bounded() || width <= widest ||
          !can_split(variable, box[v])) {
        continue;
      }
      widest = width;
      branching.children = split_range(restricted, v, box[v], box[v].lower + width / 2);
    }
    return branching;
  }
};

}  // namespace

std::unique_ptr<Brancher> widest_range() { return std::make_unique<WidestRange>(); }

}  // namespace conepop::plugins
