#include "formats/mps_tables.hpp"

#include <algorithm>
#include <cmath>

#include "formats/text.hpp"

namespace conepop::formats {

bool MpsTables::is_name(std::string_view word) const {
  return row_numbers_.count(word) > 0 || column_numbers_.count(word) > 0;
}

std::size_t MpsTables::row_named(std::string_view name) const {
  const auto found = row_numbers_.find(name);
  if (found == row_numbers_.end()) cards_.fail(quoted(name) + " is not listed under ROWS");
  return found->second;
}

Var MpsTables::column_named(std::string_view name) const {
  const auto found = column_numbers_.find(name);
  if (found == column_numbers_.end()) cards_.fail(quoted(name) + " is not listed under COLUMNS");
  return found->second;
}

void MpsTables::name_objective(std::string_view name) {
  if (!objective_name_.empty()) cards_.fail("several objectives are not supported");
  objective_name_ = name;
}

std::optional<std::size_t> MpsTables::objective() const {
  for (std::size_t r = 0; r < rows_.size(); ++r) {
    if (rows_[r].type != 'n') continue;
    if (objective_name_.empty() || objective_name_ == rows_[r].name) return r;
  }
  if (objective_name_.empty()) return std::nullopt;
  cards_.return_to(objective_name_);
  cards_.fail("the objective " + quoted(objective_name_) + " is no row of type N");
}

void MpsTables::read_row() {
  if (cards_.size() == 6 && is_one_of(cards_[0], "n")) {  // Gurobi's priority, weight, tolerances
    cards_.fail("several objectives are not supported");
  }
  if (cards_.size() != 2 || !is_one_of(cards_[0], "n l g e")) {
    cards_.fail_expecting("N, L, G or E, and a row's name");
  }
  if (!row_numbers_.emplace(cards_.name(1), rows_.size()).second) {
    cards_.fail("the row " + quoted(cards_[1]) + " is listed twice");
  }
  if (rows_.size() > kMaxConstraints) {
    cards_.fail(over_limit(kMaxConstraints + 1, "constraints", kMaxConstraints));
  }
  rows_.push_back({cards_[1], lower(cards_[0][0])});
}

void MpsTables::read_marker() {
  const std::string_view marker = cards_[cards_.size() - 1];
  if (is_one_of(marker, "'sosorg' 'sosend'"))
    cards_.fail("SOS markers are not supported; use an SOS section");
  if (!is_one_of(marker, in_integers_ ? "'intend'" : "'intorg'")) {
    cards_.fail_expecting(in_integers_ ? "the marker 'INTEND'" : "the marker 'INTORG'");
  }
  in_integers_ = !in_integers_;
}

void MpsTables::read_column() {
  const std::size_t size = cards_.size();
  if (size >= 2 && cards_[size - 2][0] == '\'' && is_one_of(cards_[size - 2], "'marker'")) {
    read_marker();
    return;
  }
  if (size != 3 && size != 5) cards_.fail_expecting("a column, and one or two rows with values");
  const auto [entry, is_new] = column_numbers_.try_emplace(cards_[0], columns_.size());
  if (is_new) {
    if (columns_.size() == kMaxVariables) {
      cards_.fail(over_limit(kMaxVariables + 1, "variables", kMaxVariables));
    }
    names_.emplace_back(cards_.name(0));
    columns_.push_back({cards_[0]});
    columns_.back().is_integer = in_integers_;
  } else if (columns_[entry->second].is_integer != in_integers_) {
    cards_.fail(quoted(cards_[0]) + " is both inside and outside the integer markers");
  }
  for (std::size_t at = 1; at < size; at += 2) {
    rows_[row_named(cards_[at])].terms.push_back({{entry->second}, 1, cards_.finite(at + 1)});
  }
}

void MpsTables::require_one_set(std::string_view& set, std::string_view name,
                                const char* what) const {
  if (set.empty()) set = name;
  if (set == name) return;
  cards_.fail(quoted(name) + " begins a second set of " + what + " after " + quoted(set) +
              "; keep one set, or give them one name");
}

void MpsTables::read_vector(std::optional<double> Row::* value, std::string_view& set,
                            const char* what) {
  const std::size_t size = cards_.size();
  if (size < 2 || size > 5) cards_.fail_expecting("a set's name, and one or two rows with values");
  if (size % 2 == 1) require_one_set(set, cards_[0], what);
  for (std::size_t at = size % 2; at < size; at += 2) {
    std::optional<double>& slot = rows_[row_named(cards_[at])].*value;
    const double given = cards_.number(at + 1);
    if (slot.value_or(given) != given) {
      cards_.fail("the row " + quoted(cards_[at]) + " has two " + what);
    }
    slot = given;
  }
}

void MpsTables::read_side() { read_vector(&Row::side, side_set_, "right-hand sides"); }

void MpsTables::read_range() { read_vector(&Row::range, range_set_, "ranges"); }

void MpsTables::read_bound() {
  const std::string type = lower(cards_[0]);
  const bool has_value = is_one_of(type, "lo up fx li ui sc si");
  const std::size_t size = cards_.size();
  if (size < (has_value ? 3 : 2) || size > 4 || !(has_value || is_one_of(type, "fr mi pl bv"))) {
    cards_.fail_expecting(
        "a bound such as 'UP BND x 4', of type LO, UP, FX, FR, MI, PL, BV, LI, UI, SC or SI");
  }
  // The set's name may be missing, and a type that needs no value may have one.
  const bool has_set = size == 4 || (size == 3 && !has_value &&
                                     (cards_[1] == bound_set_ || column_numbers_.count(cards_[2])));
  if (has_set) require_one_set(bound_set_, cards_[1], "bounds");
  const std::size_t at = has_set ? 2 : 1;
  Column& column = columns_[column_named(cards_[at])];
  const double value = at + 1 < size ? cards_.number(at + 1) : 0;
  Interval& bounds = column.bounds;
  if (is_one_of(type, "lo li fx")) bounds.lower = value;
  if (is_one_of(type, "up ui fx")) bounds.upper = value;
  if (is_one_of(type, "mi fr")) bounds.lower = -kInfinity;
  if (is_one_of(type, "pl fr")) bounds.upper = kInfinity;
  if (type == "bv") bounds = intersect(bounds, {0, 1});
  if (is_one_of(type, "sc si")) {
    if (value == 0)
      cards_.fail("programs disagree about a semicontinuous bound of 0; for none, write 1e30");
    bounds.upper = value;
    column.is_semicontinuous = true;
  }
  column.is_integer = column.is_integer || is_one_of(type, "bv li ui si");
  column.has_bound = true;
  column.place = cards_[at];
}

// A member's card has a column, perhaps after the set's name, and then perhaps a weight.
void MpsTables::read_set() {
  const std::size_t at = cards_.size() == 3 ? 1 : 0;
  const bool is_column = cards_.size() <= 3 && column_numbers_.count(cards_[at]) > 0;
  if (std::exchange(set_lacks_name_, false) && at == 1 && is_column)
    sets_.back().second = cards_[0];
  const bool in_set = !sets_.empty() && (at == 0 || cards_[0] == sets_.back().second);
  if (is_one_of(cards_[0], "s1 s2") && !(is_column && in_set)) {
    const bool after_keyword = cards_.size() > 2 && is_one_of(cards_[1], "sos");
    const std::size_t name = after_keyword ? 2 : std::min<std::size_t>(cards_.size() - 1, 1);
    sets_.emplace_back(OrderedSet{is_one_of(cards_[0], "s1") ? 1U : 2U}, cards_[name]);
    set_lacks_name_ = cards_.size() == 1 || (cards_.size() == 2 && is_one_of(cards_[1], "sos"));
    return;
  }
  if (!in_set || cards_.size() > 3)
    cards_.fail_expecting("S1 or S2, or a column of the last set and its weight");
  auto& members = sets_.back().first.members;
  const Var v = column_named(cards_[at]);
  members.emplace_back(
      at + 1 < cards_.size() ? cards_.finite(at + 1) : static_cast<double>(members.size()), v);
}

void MpsTables::read_indicator() {
  if (cards_.size() != 4 || !is_one_of(cards_[0], "if"))
    cards_.fail_expecting("IF, a row, a column, and 0 or 1");
  Row& row = rows_[row_named(cards_[1])];
  if (row.indicator || row.type == 'n')
    cards_.fail("the row " + quoted(row.name) + " cannot have this indicator");
  row.indicator = {column_named(cards_[2]), cards_.finite(3)};
}

void MpsTables::read_product(const QuadraticSection& section) {
  const std::size_t size = cards_.size();
  if (size != 3 && size != 5) cards_.fail_expecting("two columns and a value");
  Row& row = rows_[section.row];
  if (row.has_products) cards_.fail("the row " + quoted(row.name) + " has two quadratic sections");
  const Var i = column_named(cards_[0]);
  for (std::size_t at = 1; at < size; at += 2) {
    const Var j = column_named(cards_[at]);
    const double weight = section.weight * (section.is_triangle && i != j ? 2 : 1);
    const double value = cards_.finite(at + 1);
    row.terms.push_back({{std::min(i, j), std::max(i, j)}, 2, weight * value});
    if (i == j || value == 0) continue;
    // An entry and its mirror image differ in the last bit alone.
    const std::uint64_t pair = std::uint64_t{std::min(i, j)} << 32 | std::max(i, j);
    off_diagonal_.emplace_back(2 * pair + (i < j ? 1 : 0), cards_[0]);
  }
}

// Programs disagree on what the other form means, by a factor of two.
void MpsTables::close(const QuadraticSection& section) {
  rows_[section.row].has_products = true;
  const auto by_key = [](const auto& a, const auto& b) { return a.first < b.first; };
  std::sort(off_diagonal_.begin(), off_diagonal_.end(), by_key);
  for (auto first = off_diagonal_.begin(), last = first; first != off_diagonal_.end();
       first = last) {
    const std::uint64_t pair = first->first / 2;
    while (last != off_diagonal_.end() && last->first / 2 == pair) ++last;
    const bool is_mirrored = first->first != (last - 1)->first;
    if (is_mirrored != section.is_triangle) continue;
    cards_.return_to((last - 1)->second);
    cards_.fail(std::string(section.heading) +
                (is_mirrored ? " takes one triangle of the matrix, but has both entries for "
                             : " takes the whole symmetric matrix, but has one entry for ") +
                quoted(names_[pair >> 32]) + " and " + quoted(names_[pair & UINT32_MAX]) +
                "; for an objective, QUADOBJ takes one triangle and QMATRIX takes both");
  }
  off_diagonal_.clear();
}

Interval MpsTables::sides_of(const Row& row) const {
  const double side = row.side.value_or(0);
  if (row.range && std::abs(side) >= kNoBound) {
    cards_.fail("the row " + quoted(row.name) + " has a range, and no finite right-hand side");
  }
  const double range = row.range.value_or(row.type == 'e' ? 0 : kInfinity);
  const double width = std::abs(range);
  if (row.type == 'l' || (row.type == 'e' && range < 0)) {
    return {width >= kNoBound ? -kInfinity : side - width, side};
  }
  return {side, width >= kNoBound ? kInfinity : side + width};
}

NamedModel MpsTables::build() {
  if (columns_.empty()) cards_.fail("the file has no COLUMNS");
  Model model;
  for (Column& column : columns_) {
    cards_.return_to(column.place);
    if (column.is_integer && !column.has_bound) column.bounds.upper = 1;
    model.variables.push_back(variable_within(column.bounds, column.is_integer));
    require_uncrossed(
        model.variables.back(), std::string(column.place),
        column.bounds.lower == 0 ? "; the lower bound is 0 unless MI or LO gives it" : "");
  }
  const std::optional<std::size_t> goal = objective();
  TermList terms;
  for (std::size_t r = 0; r < rows_.size(); ++r) {
    Row& row = rows_[r];
    if (row.type == 'n' && r != goal) continue;
    cards_.return_to(row.name);
    for (const Term& term : std::exchange(row.terms, {})) {
      terms.add({term.factors.data(), term.degree}, term.coefficient);
    }
    if (r == goal) {
      if (row.range) cards_.fail("the objective " + quoted(row.name) + " cannot have a range");
      terms.add({}, -row.side.value_or(0));
      model.objective = terms.take();
    } else {
      const std::size_t before = model.constraints.size();
      add_range(model, terms.take(), sides_of(row));
      if (!row.indicator) continue;
      const auto [v, value] = *row.indicator;
      require_indicator(model.variables[v], names_[v]);
      make_conditional(model, before, v, value);
    }
  }
  for (auto& [set, place] : sets_) {
    cards_.return_to(place);
    add_ordered_set(model, std::move(set));
  }
  for (Var v = 0; v < columns_.size(); ++v) {
    if (columns_[v].is_semicontinuous) make_semicontinuous(model, v);
  }
  return {std::move(model), std::move(names_)};
}

}  // namespace conepop::formats
