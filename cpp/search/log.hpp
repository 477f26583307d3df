// The lines of the log of decisions. Nothing is formatted unless somebody listens.
#pragma once

#include "search/selector.hpp"

namespace conepop {

void log_decision(const FocusNode& node, const Decision& decision);
// `plugin` is the place in the registry.
void log_point(const FocusNode& node, std::size_t plugin);
void log_result(const FocusNode& node, const NodeResult& result);

}  // namespace conepop
