// The plugins of plugins/list.hpp.
#pragma once

#include "search/plugin.hpp"

namespace conepop {

const Registry& all_plugins();

}  // namespace conepop
