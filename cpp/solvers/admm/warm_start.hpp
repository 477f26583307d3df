// Where one solve ended, for another to start from.
#pragma once

#include <string>
#include <vector>

#include "core/monomials.hpp"
#include "presolve/origin.hpp"

namespace conepop {

// A value, free of any program: moments are keyed by monomial, and multipliers by the facts that
// they multiply. Monomials are in `variables`, and multipliers in the user's units.
struct WarmStart {
  // The user's variable is shift + scale times this one. A constraint's slack has 0 and 1.
  struct Variable {
    Origin origin;
    double shift = 0;
    double scale = 1;
  };
  // Its last term tells how the same fact is scaled in another program.
  struct Fact {
    Origin origin;
    double last_coefficient = 0;
  };
  struct Matrix {
    Index fact = kAbsent;  // absent for a moment matrix
    Index basis_size = 0;
  };
  // A block of a matrix condition. It is taken over as it stands, where it is found again.
  struct Factored {
    Origin first, second, multiplier;
    std::int32_t shape = 0;
    std::uint32_t size = 0;
  };
  struct Row {
    Index fact = kAbsent;
    Index second_fact = kAbsent;
    float multiplier = 0;
  };

  std::vector<Variable> variables;
  MonomialList monomials;
  std::vector<float> moments;
  std::vector<Fact> facts;
  MonomialList last_monomials;  // by fact
  std::vector<Matrix> matrices;
  MonomialList bases;          // of all matrices, one after another
  std::vector<float> entries;  // of their multipliers, likewise; to be taken times `unit`
  std::vector<Factored> factored;
  std::vector<float> factored_entries;  // likewise
  std::vector<Row> rows;                // those whose multiplier is not zero; likewise
  MonomialList row_monomials;
  double penalty = 0;  // likewise
  double unit = 1;
};

std::string to_bytes(const WarmStart& start);
WarmStart warm_start_from_bytes(const std::string& bytes);

// The same start for a problem in which user variable v has the number renumbered[v], or kAbsent.
WarmStart renumber(WarmStart start, const std::vector<Index>& renumbered);

}  // namespace conepop
