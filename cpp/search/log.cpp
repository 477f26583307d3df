#include "search/log.hpp"

#include <iomanip>
#include <locale>
#include <sstream>

namespace conepop {
namespace {

// Values are shown in the user's sense.
template <class Write>
void log_line(const FocusNode& node, Write&& write) {
  const auto& listen = node.context.listener.log_decision;
  if (!listen) return;
  const double sign = node.context.model.maximize ? -1 : 1;
  std::ostringstream line;
  line.imbue(std::locale::classic());
  line.precision(8);
  line << (node.use == kLpTree ? "LP node" : "node") << " at depth " << node.subproblem.depth
       << ", bound " << sign * node.bound << ", best " << sign * node.state().best() << ": ";
  line.precision(2);
  write(line);
  listen(line.str());
}

const char* name_of(const FocusNode& node, std::size_t plugin) {
  return node.context.shared.registry[plugin].name;
}

}  // namespace

void log_decision(const FocusNode& node, const Decision& decision) {
  log_line(node, [&](std::ostream& line) {
    line << (decision.by ? name_of(node, decision.by->index) : "done") << ", as "
         << decision.forecast.reason;
    if (decision.by && decision.forecast.urgency != Urgency::kAtOnce) {
      line << " (expected gain " << decision.forecast.gain << " for work " << decision.action.work
           << ", credit " << node.credit << ")";
    }
  });
}

void log_point(const FocusNode& node, std::size_t plugin) {
  log_line(node, [&](std::ostream& line) { line << name_of(node, plugin) << " found a point"; });
}

void log_result(const FocusNode& node, const NodeResult& result) {
  constexpr std::array kFates{"discarded", "split", "given up", "left open"};
  log_line(node, [&](std::ostream& line) {
    line << kFates.at(static_cast<std::size_t>(result.fate));
    if (result.children.empty()) return;
    const Index v = result.children[0].branching.variable;
    line << " in " << result.children.size();
    if (v == kAbsent) return;
    const auto [lower, upper] = node.region.box[v];
    line << std::setprecision(6) << " on variable " << v << " in [" << lower << ", " << upper
         << "]";
  });
}

}  // namespace conepop
