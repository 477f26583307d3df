#include "core/forms.hpp"

#include <functional>
#include <numeric>
#include <queue>

#include "core/pacing.hpp"

namespace conepop {
namespace {

constexpr double kRankShare = 0.9;  // of the largest, for pivots that must tell noise from value

// By counting, if the form has many of the columns up to its last.
void sort_by_column(Form& form) {
  constexpr std::size_t kShort = 64, kColumnsPerTerm = 8;
  const auto by_column = [](const Term& a, const Term& b) { return a.column < b.column; };
  if (std::is_sorted(form.begin(), form.end(), by_column)) return;
  const std::size_t last = std::max_element(form.begin(), form.end(), by_column)->column;
  if (form.size() < kShort || last > kColumnsPerTerm * form.size())
    return sort_in_time(form, by_column);
  std::vector<Index> starts(last + 2, 0);
  for_each_in_time(form, 5, [&](const Term& term) { ++starts[term.column + 1]; });
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  Form sorted;
  grow_in_time(sorted, form.size());
  for_each_in_time(form, 20, [&](const Term& term) { sorted[starts[term.column]++] = term; });
  form.swap(sorted);
}

}  // namespace

void merge_terms(Form& form) {
  sort_by_column(form);
  std::size_t kept = 0;
  for (std::size_t i = 0; i < form.size();) {
    Term sum = form[i];
    for (++i; i < form.size() && form[i].column == sum.column; ++i) sum.value += form[i].value;
    if (!(sum.value == Ball())) form[kept++] = sum;
  }
  form.resize(kept);
}

double largest_value(Span<Term> form, Index first) {
  double largest = 0;
  for (const Term& term : form) {
    if (term.column >= first) largest = std::max(largest, std::abs(term.value.mid));
  }
  return largest;
}

void Forms::make_room(std::size_t more) {
  constexpr std::size_t kFewestTerms = 8;
  // Room costs nothing until it is touched, while each move touches new memory.
  const std::size_t bytes = terms_.size() * sizeof(Term);
  const std::size_t growth = bytes > kHugePage / 2 && bytes < 64 * kHugePage ? 8 : 2;
  Buffer<Term> grown;
  grown.reserve(std::max({growth * terms_.size(), terms_.size() + more, kFewestTerms}));
  append_in_time(grown, terms_);
  terms_.swap(grown);
}

Echelon::Echelon(std::size_t columns)
    : step_of_(columns, kAbsent), sums_(columns), touched_(columns, 0) {}

Echelon Echelon::rough(std::size_t columns) {
  Echelon echelon(columns);
  echelon.rough_ = true;
  return echelon;
}

Echelon Echelon::solved(std::size_t columns, const Forms& equations) {
  Echelon echelon(columns);
  if (echelon.solve_directly(equations)) return echelon;
  echelon = Echelon(columns);
  echelon.solve_after_inverting(equations);
  return echelon;
}

// This keeps exact results exact. False once the radii have grown.
bool Echelon::solve_directly(const Forms& equations) {
  constexpr double kTightRadius = 1e-13;
  const auto tight = [](const Form& definition) {
    return std::all_of(definition.begin(), definition.end(), [](const Term& term) {
      return term.value.radius <= kTightRadius * std::max(1.0, std::abs(term.value.mid));
    });
  };
  for (std::size_t k = 0; k < equations.size(); ++k) {
    add_if_independent(equations[k]);
    if (rank() <= k || (k > 0 && !tight(definitions_.back()))) return false;
  }
  back_substitute();
  return rank() <= 1 || std::all_of(definitions_.begin(), definitions_.end(), tight);
}

// A rough solve finds, for each pivot, the combination of the equations that has nearly no other
// pivot. Any combination is a consequence, and among these the steps hardly touch one another.
void Echelon::solve_after_inverting(const Forms& equations) {
  const auto columns = static_cast<Index>(step_of_.size());
  Echelon inverse = rough(columns + equations.size());  // a further column for each equation
  for (std::size_t k = 0; k < equations.size(); ++k) {
    Form row(equations[k].begin(), equations[k].end());
    row.push_back({columns + static_cast<Index>(k), -1.0});
    row = inverse.reduce(row);
    const auto end = std::partition_point(row.begin(), row.end(),
                                          [&](const Term& term) { return term.column < columns; });
    const Span<Term> own(row.data(), end - row.begin());
    if (negligible(own, equations[k])) continue;
    const Index first = negligible(own, equations[k], 1) ? 0 : 1;  // column 0 is often a constant
    const Index position = choose_pivot(own, first, [](Index) { return true; }, 1);
    if (position != kAbsent) inverse.add_pivot(row, position);
  }
  inverse.back_substitute();

  Form row;
  for (Index pivot : inverse.pivots_) {
    row.clear();
    for (const auto& [column, weight] : inverse.definition(pivot)) {
      if (column < columns) continue;
      for (const Term& term : equations[column - columns]) {
        row.push_back({term.column, term.value * Ball(weight.mid)});
      }
    }
    row = reduce(row);
    const Index position =
        choose_pivot(row, 0, [pivot](Index column) { return column == pivot; }, 0);
    if (position != kAbsent) add_pivot(row, position);
  }
  back_substitute();
}

Form Echelon::reduce(Span<Term> form) {
  // A definition holds only pivots of later steps, so the earliest step goes first.
  std::priority_queue<Index, std::vector<Index>, std::greater<>> steps;
  Form reduced;
  reduced.reserve(form.size() + 4);
  const auto add = [&](Index column, Ball value) {
    if (!touched_[column]) {
      touched_[column] = 1;
      sums_[column] = value;
      if (is_pivot(column)) {
        steps.push(step_of_[column]);
      } else {
        reduced.push_back({column, {}});
      }
    } else {
      sums_[column] += value;
    }
  };
  for (const Term& term : form) add(term.column, term.value);
  for (; !steps.empty();) {
    const Index step = steps.top();
    steps.pop();
    touched_[pivots_[step]] = 0;
    Ball weight = sums_[pivots_[step]];
    if (rough_) weight = weight.may_be_zero() ? 0 : weight.mid;
    if (weight == Ball()) continue;
    for (const auto& [column, value] : definitions_[step]) {
      add(column, weight * (rough_ ? Ball(value.mid) : value));
    }
    keep_deadline(20.0 * definitions_[step].size());
    work_ += static_cast<double>(definitions_[step].size());
  }
  for (Term& term : reduced) {
    touched_[term.column] = 0;
    const Ball sum = sums_[term.column];
    term.value = sum.may_be_zero() ? Ball(0, sum.magnitude()) : sum;
  }
  keep_deadline(100.0 + 30.0 * form.size());
  merge_terms(reduced);
  return reduced;
}

bool Echelon::negligible(Span<Term> reduced, Span<Term> original, Index first_column) {
  return largest_value(reduced, first_column) <= 1e-10 * largest_value(original, first_column);
}

void Echelon::add_pivot(Span<Term> reduced, Index position) {
  const Term& pivot = reduced[position];
  Form& definition = definitions_.emplace_back();
  for (const Term& term : reduced) {
    if (&term == &pivot || (rough_ && term.value.mid == 0)) continue;
    definition.push_back({term.column, -term.value / pivot.value});
  }
  step_of_[pivot.column] = static_cast<Index>(pivots_.size());
  pivots_.push_back(pivot.column);
}

bool Echelon::add_if_independent(Span<Term> form, Index first_column) {
  const Form reduced = reduce(form);
  if (negligible(reduced, form)) return false;
  if (!negligible(reduced, form, first_column)) {
    const auto any = [](Index) { return true; };
    const Index position =
        choose_pivot(reduced, first_column, any, rough_ ? kRankShare : kStableShare);
    if (position != kAbsent) add_pivot(reduced, position);
  }
  return true;
}

void Echelon::back_substitute() {
  for (std::size_t step = rank(); step-- > 0;) definitions_[step] = reduce(definitions_[step]);
}

}  // namespace conepop
