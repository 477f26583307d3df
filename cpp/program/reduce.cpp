#include "program/reduce.hpp"

#include <cstring>

#include "core/errors.hpp"
#include "core/pacing.hpp"

namespace conepop {
namespace {

// What stays of a block, and the equalities W k = 0 that take the place of the rest.
std::vector<Index> restrict_to_face(const MomentProgram& program, const Block& block,
                                    Forms& equalities) {
  const Echelon kernel = solve_kernel(block);
  std::vector<Index> kept;
  for (Index i = 0; i < block.order; ++i) {
    if (!kernel.is_pivot(i)) kept.push_back(i);
  }
  Form row;
  Term storage;
  const auto add = [&](Index i, Index j, Ball weight) {
    for (const Term& term : program.entry(block, triangle_of_pair(i, j), storage)) {
      row.push_back({term.column, term.value * weight});
    }
  };
  const auto state = [&](Index pivot, Index j) {
    row.clear();
    add(pivot, j, 1.0);
    for (const Term& term : kernel.definition(pivot)) add(term.column, j, -term.value);
    keep_deadline(50.0 * (row.size() + 1));
    merge_terms(row);
    if (!row.empty()) equalities.push_back(row);
    if (equalities.size() % 1024 == 0) {
      require_memory(100.0 * equalities.num_terms(), "facial reduction", "use solver=\"admm\"");
    }
  };
  for (Index pivot = 0; pivot < block.order; ++pivot) {
    if (!kernel.is_pivot(pivot)) continue;
    for (Index j : kept) state(pivot, j);
    for (Index j = 0; j <= pivot; ++j) {
      if (kernel.is_pivot(j)) state(pivot, j);
    }
  }
  return kept;
}

// Variables that no block has, not even before facial reduction. Solving long rows for those with a
// range would only fill in, and widen the balls.
void mark_linear_with_range(const MomentProgram& program, std::vector<char>& marks) {
  std::vector<char> entry(marks.size(), 0);
  for (Index k : *program.entry_moments) {
    if (k != kZeroMoment) entry[k] = 1;
  }
  for (std::size_t k = 1; k < marks.size(); ++k) {
    const Monomial m = program.moments->monomials()[k];
    if (entry[k] || m.size() != 1) continue;
    if (program.structure->system.domains[m[0]].range.bounded()) marks[k] = 1;
  }
}

// Solves the equalities for moments wherever that keeps the blocks sparse, and returns the rest.
Forms eliminate(const Forms& equalities, const std::vector<char>& in_block, Echelon& echelon) {
  constexpr std::size_t kShortRow = 3;
  constexpr double kMaxWork = 3e8;
  Forms hard;
  for (std::size_t r = 0; r < equalities.size(); ++r) {
    if (echelon.work() > kMaxWork) {
      keep_deadline(10.0 * equalities[r].size());
      hard.push_back(equalities[r]);
      continue;
    }
    const Form row = echelon.reduce(equalities[r]);
    if (Echelon::negligible(row, equalities[r])) continue;
    Index pivot = kAbsent;
    if (!Echelon::negligible(row, equalities[r], 1)) {
      pivot = Echelon::choose_pivot(row, 1, [&](Index moment) { return !in_block[moment]; });
      if (pivot == kAbsent && row.size() <= kShortRow) {
        pivot = Echelon::choose_pivot(row, 1, [](Index) { return true; });
      }
    }
    if (pivot == kAbsent) {
      hard.push_back(equalities[r]);
    } else {
      echelon.add_pivot(row, pivot);
    }
  }
  echelon.back_substitute();

  Forms independent;
  Echelon rank_test = Echelon::rough(hard.size() > 1 ? in_block.size() : 0);
  for (std::size_t r = 0; r < hard.size(); ++r) {
    const Form row = echelon.reduce(hard[r]);
    if (Echelon::negligible(row, hard[r])) continue;
    if (hard.size() == 1 || rank_test.work() > kMaxWork || rank_test.add_if_independent(row, 1)) {
      independent.push_back(row);
    }
  }
  return independent;
}

// Whether form >= 0 follows from the signs of its moments, or is rounding only.
bool obvious(Span<Term> form, const MomentProgram& program,
             const std::vector<char>& signed_moment) {
  return std::all_of(form.begin(), form.end(), [&](const Term& term) {
    const bool nonnegative = term.column == kConstantMoment || signed_moment[term.column] ||
                             program.is_nonnegative(term.column);
    return term.value.mid == 0 || (term.value.mid > 0 && nonnegative);
  });
}

}  // namespace

ReducedProgram::ReducedProgram(std::shared_ptr<const MomentProgram> original)
    : program_(std::move(original)) {
  const MomentProgram& source = *program_;
  const auto has_face = [](const Block& block) { return !block.kernel.empty(); };
  if (source.equalities.size() <= 1 &&
      std::none_of(source.blocks.begin(), source.blocks.end(), has_face)) {
    return;
  }
  const std::size_t num_moments = source.moments->size();
  Forms equalities;
  std::vector<std::vector<Index>> kept;
  std::vector<char> in_block(num_moments, 0);
  for (const Block& block : source.blocks) {
    kept.push_back(restrict_to_face(source, block, equalities));
    source.for_each_entry_among(block, kept.back(), [&](Span<Term> entry, bool) {
      for (const Term& term : entry) in_block[term.column] = 1;
    });
  }
  if (source.structure->degree == 2) mark_linear_with_range(source, in_block);
  for (std::size_t r = 0; r < source.equalities.size(); ++r) {
    keep_deadline(10.0 * source.equalities[r].size());
    equalities.push_back(source.equalities[r]);
  }

  auto reduced = std::make_shared<MomentProgram>();
  reduced->structure = source.structure;
  reduced->moments = source.moments;
  reduced->entry_moments = std::make_shared<std::vector<Index>>();
  reduced->nonnegative = source.nonnegative;
  Echelon echelon(num_moments);
  reduced->equalities = eliminate(equalities, in_block, echelon);
  definition_of_.assign(num_moments, kAbsent);
  for (Index k = 0; k < static_cast<Index>(num_moments); ++k) {
    keep_deadline_at(k, 50);
    if (!echelon.is_pivot(k)) continue;
    definition_of_[k] = static_cast<Index>(definitions_.size());
    definitions_.push_back(echelon.definition(k));
    if (source.is_nonnegative(k)) reduced->nonnegative[k] = 0;
  }

  std::vector<char> on_diagonal(num_moments, 0);
  for (std::size_t s = 0; s < kept.size(); ++s) {
    if (kept[s].empty()) continue;
    const std::size_t first = reduced->entry_forms.size();
    Block& block =
        reduced->add_block(source.blocks[s].shrunk_to(static_cast<Index>(kept[s].size())), first);
    block.pure = false;
    block.kernel = {};
    source.for_each_entry_among(source.blocks[s], kept[s], [&](Span<Term> entry, bool) {
      reduced->entry_forms.push_back(echelon.reduce(entry));
    });
    for (Index i = 0; i < block.order; ++i) {
      const Span<Term> entry = reduced->entry_forms[first + block.diagonal(i)];
      if (entry.size() == 1 && entry[0].value.mid > 0) on_diagonal[entry[0].column] = 1;
    }
  }

  // Identities make many rows alike; a hash of the bits finds them, and `seen` compares them.
  MonomialTable seen;
  Factors bits;
  const auto add_inequality = [&](Span<Term> form, Index from) {
    keep_deadline(50.0 * (form.size() + 1));
    if (obvious(form, *reduced, on_diagonal)) return;
    bits.clear();
    for (const Term& term : form) {
      std::uint64_t value = 0;
      std::memcpy(&value, &term.value.mid, sizeof value);
      bits.insert(bits.end(), {static_cast<Var>(term.column), static_cast<Var>(value),
                               static_cast<Var>(value >> 32)});
    }
    if (!seen.add(bits)) return;
    reduced->inequalities.push_back(form);
    sources_.push_back(from);
  };
  for (std::size_t r = 0; r < source.inequalities.size(); ++r) {
    add_inequality(echelon.reduce(source.inequalities[r]), static_cast<Index>(r));
  }
  for (Index k = 0; k < static_cast<Index>(num_moments); ++k) {
    if (echelon.is_pivot(k) && source.is_nonnegative(k)) add_inequality(echelon.definition(k), -k);
  }
  program_ = std::move(reduced);
}

Form ReducedProgram::express(const Form& form) const {
  if (definitions_.empty()) return form;
  Form result;
  for (const Term& term : form) {
    if (definition_of_[term.column] == kAbsent) {
      result.push_back(term);
      continue;
    }
    for (const Term& part : definitions_[definition_of_[term.column]]) {
      result.push_back({part.column, part.value * term.value});
    }
  }
  merge_terms(result);
  return result;
}

void ReducedProgram::complete(std::vector<double>& moments) const {
  for (std::size_t k = 0; k < definition_of_.size(); ++k) {
    if (definition_of_[k] == kAbsent) continue;
    moments[k] = 0;
    for (const Term& term : definitions_[definition_of_[k]]) {
      moments[k] += term.value.mid * moments[term.column];
    }
  }
}

}  // namespace conepop
