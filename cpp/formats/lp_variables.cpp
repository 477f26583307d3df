#include "formats/lp_variables.hpp"

#include <algorithm>
#include <string>

#include "core/errors.hpp"
#include "formats/text.hpp"

namespace conepop::formats {
namespace {

// Programs declare variables that are in no term. Under a kind, these words are likelier to belong
// to a remark or another format's heading, which would give that kind to the variables after it.
constexpr std::string_view kStrayWords =
    "rem remark comment note is are not and but the real continuous sec sin";

}  // namespace

Var LpVariables::use(const Token& name) {
  const Var v = number(name);
  mentions_[v].in_terms = true;
  return v;
}

Interval& LpVariables::bounds_of(const Token& name) {
  const Var v = number(name);
  mentions_[v].place = name;
  mentions_[v].in_bounds = true;
  return result_.model.variables[v].bounds;
}

void LpVariables::set_kind(const Token& name, Kind kind) {
  const Var v = number(name);
  mentions_[v].place = name;
  mentions_[v].in_kinds = true;
  Variable& variable = result_.model.variables[v];
  if (variable.kind != Kind::kBinary) variable.kind = kind;
}

void LpVariables::settle() {
  for (const Mentions& found : mentions_) {
    if (!found.in_terms || !(found.in_bounds || found.in_kinds)) require_plain_name(found.place);
    if (!found.in_terms && !found.in_bounds && found.place.is_word(kStrayWords)) {
      tokens_.fail(found.place, quoted(found.place.text) +
                                    " is given a kind, but is in no term and has no bound; " +
                                    "begin comments with \\, or list the variable under Bounds");
    }
  }
  for (Var v = 0; v < mentions_.size(); ++v) {
    Variable& variable = result_.model.variables[v];
    if (variable.kind == Kind::kBinary) variable.bounds = intersect(variable.bounds, {0, 1});
    try {
      require_uncrossed(
          variable, result_.names[v],
          variable.bounds.lower == 0 ? "; the lower bound is 0 unless it is given" : "");
    } catch (const ModelError& error) {
      tokens_.fail(mentions_[v].place, error.what());
    }
  }
}

Var LpVariables::number(const Token& name) {
  constexpr std::size_t kMostRecent = 1 << 16;
  std::uint64_t letters = 0;  // no name has a zero byte, so a short one is known by these
  if (name.text.size() <= sizeof letters) {
    for (const char c : name.text) letters = letters << 8 | static_cast<unsigned char>(c);
  }
  if (recent_.size() <= std::min(4 * mentions_.size(), kMostRecent))
    recent_.assign(16 * mentions_.size() + 64, {});
  auto& [known, number] = recent_[(letters * 0x9E3779B97F4A7C15ULL >> 32) * recent_.size() >> 32];
  if (letters != 0 && known == letters) return number;
  const auto [entry, is_new] = numbers_.try_emplace(name.text, mentions_.size());
  std::tie(known, number) = std::pair(letters, entry->second);
  if (!is_new) return entry->second;
  if (name.is_word("inf infinity nan")) {
    tokens_.fail(name, "a coefficient must be finite, not " + quoted(name.text));
  }
  if (std::count(name.text.begin(), name.text.end(), '(') >
      std::count(name.text.begin(), name.text.end(), ')')) {
    require_plain_name(name);
    tokens_.fail(name, "the name " + quoted(name.text) + " has a '(' that is not closed");
  }
  if (mentions_.size() == kMaxVariables) {
    tokens_.fail(name, over_limit(kMaxVariables + 1, "variables", kMaxVariables));
  }
  mentions_.push_back({name});
  result_.names.emplace_back(name.text);
  result_.model.variables.push_back({Kind::kContinuous, {0, kInfinity}});
  return entry->second;
}

void LpVariables::require_plain_name(const Token& name) const {
  const std::string cause = other_meaning(name.text, numbers_);
  if (cause.empty()) return;
  tokens_.fail(name, cause + "; if " + quoted(name.text) +
                         " is the name of a variable, use it in a term and list it under Bounds");
}

}  // namespace conepop::formats
