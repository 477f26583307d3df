// The constraints of a relaxation, as linear forms in the moments. Column 0 is the constant 1.
//
// The moments of every point of the structure's system satisfy all of them.
#pragma once

#include <memory>

#include "core/deadline.hpp"
#include "core/forms.hpp"
#include "program/moment_index.hpp"
#include "program/row_origins.hpp"
#include "structure/structure.hpp"

namespace conepop {

// Entries W that lie in a cone together, laid out as cones/cone.hpp says.
struct Block {
  const Cone* cone = &kSemidefiniteCone;
  Index order = 0;               // the number of diagonal entries
  bool pure = true;              // each entry is one moment; otherwise it is a form
  std::size_t size = 0;          // the number of entries
  std::size_t first = 0;         // of those, in entry_moments or in entry_forms
  std::size_t entry = 0;         // of those, among the entries of all blocks
  Forms kernel;                  // independent vectors k with W k = 0: the face that W lies on
  std::size_t first_kernel = 0;  // of those, in kernel_origins

  // A positive semidefinite matrix.
  static Block matrix(Index order, bool pure);
  // The (v, t) with |v| <= t.
  static Block second_order(std::size_t size);

  Index face_order() const { return order - static_cast<Index>(kernel.size()); }
  std::size_t diagonal(Index i) const { return cone->diagonal(i, size); }

  // The principal submatrix of that order, or the block itself, not yet placed in a program.
  Block shrunk_to(Index rows) const;

  // Calls visit(position, whether it is diagonal) for each entry.
  template <class Visit>
  void for_each_position(Visit&& visit) const {
    std::size_t at = 0;
    for (Index i = 0; i < order; ++i) {
      const std::size_t end = diagonal(i);
      keep_deadline(20.0 * (end - at + 1));
      for (; at <= end; ++at) visit(at, at == end);
    }
  }
};

struct MomentProgram {
  std::shared_ptr<const Structure> structure;
  std::shared_ptr<const MomentIndex> moments;
  std::shared_ptr<const std::vector<Index>> entry_moments;
  Forms entry_forms;
  std::vector<Block> blocks;
  Forms equalities;               // = 0; those that the faces imply are left out
  Forms inequalities;             // >= 0
  std::vector<char> nonnegative;  // by moment: imposed, and implied by no diagonal; may be empty

  // Origins. A ReducedProgram's program has none, as elimination mixes its rows.
  std::shared_ptr<const Layout> layout;  // block s is layout->blocks[s]: its multiplier and basis
  RowOrigins equality_origins;
  RowOrigins inequality_origins;
  RowOrigins kernel_origins;  // a vector holds its origin's coefficients in the block's basis

  const MonomialList& basis(std::size_t block) const {
    return layout->bases[layout->blocks[block].basis];
  }
  std::size_t num_entries() const {
    return blocks.empty() ? 0 : blocks.back().entry + blocks.back().size;
  }
  bool is_nonnegative(Index moment) const { return !nonnegative.empty() && nonnegative[moment]; }

  // The block's entry at that position. A pure entry is written to `storage`.
  Span<Term> entry(const Block& block, std::size_t at, Term& storage) const {
    if (!block.pure) return entry_forms[block.first + at];
    storage = {(*entry_moments)[block.first + at], 1.0};
    return {&storage, storage.column == kZeroMoment ? 0U : 1U};
  }

  // Calls visit(position among all entries, form) for each entry of the block.
  template <class Visit>
  void for_each_entry(const Block& block, Visit&& visit) const {
    Term storage;
    for (std::size_t at = 0; at < block.size; ++at) {
      visit(block.entry + at, entry(block, at, storage));
    }
  }

  // Calls visit(form, whether it is diagonal) for the block on those rows: all, or a matrix's part.
  template <class Visit>
  void for_each_entry_among(const Block& block, const std::vector<Index>& rows,
                            Visit&& visit) const {
    Term storage;
    if (static_cast<Index>(rows.size()) == block.order) {
      return block.for_each_position(
          [&](std::size_t at, bool diagonal) { visit(entry(block, at, storage), diagonal); });
    }
    for (std::size_t j = 0; j < rows.size(); ++j) {
      keep_deadline(30.0 * (j + 1));
      for (std::size_t i = 0; i <= j; ++i) {
        visit(entry(block, triangle(rows[i], rows[j]), storage), i == j);
      }
    }
  }

  // Places the block after the others. Its entries start at `first`.
  Block& add_block(Block block, std::size_t first);

  // The polynomial with each monomial replaced by its moment, which must exist.
  Form linearize(const BallPolynomial& p) const;

  // The same for g m, written to `form`. False if a moment is missing. `product` is scratch.
  bool linearize(const BallPolynomial& g, Monomial m, Form& form, Factors& product) const;

  // As the paper counts them: the constant is one only where a block holds it.
  std::size_t count_moments() const;
};

// `like`, if given, lends its moments and entry maps when its layout is this structure's.
MomentProgram assemble(std::shared_ptr<const Structure> structure, const MomentProgram* like);

// Multipliers for a program's constraints. Any values will do: the certificate checks them.
struct Dual {
  std::vector<double> equalities;
  std::vector<double> inequalities;
  std::vector<double> signs;   // by moment: for its sign constraint; may be empty
  std::vector<double> blocks;  // by entry, not scaled
  std::vector<double> shifts;  // by block: an estimate of max(0, -lambda_min); may be empty
};

}  // namespace conepop
