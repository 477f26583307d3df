// The rows of one thread's linear program. Each keeps its place, so that a basis stays of use. Rows
// that have had no multiplier for a while leave, and cuts come back when they are violated.
#pragma once

#include <array>
#include <set>
#include <unordered_set>

#include "linear/cut_prover.hpp"
#include "solvers/lp/solver.hpp"

namespace conepop {

class RowPool {
 public:
  // The row holds while that column stays in that range.
  struct Guard {
    Index column = 0;
    Interval range{};
  };
  struct Note {
    RowReason reason;
    std::array<Guard, 2> guards{};
    Index link = kAbsent;     // that it is an estimator of
    int life = 0;             // solves without a multiplier, after which it leaves; 0 for no limit
    Index* holder = nullptr;  // is set to kAbsent then
    int age = 0;
  };

  explicit RowPool(std::vector<LpRow>& rows) : rows_(rows) {}

  Index size() const { return static_cast<Index>(rows_.size()); }
  const LpRow& row(Index r) const { return rows_[r]; }
  const Note& note(Index r) const { return notes_[r]; }
  Premise premise(Index r, double weight) const {
    return {weight, rows_[r].terms, &notes_[r].reason, rows_[r].equality};
  }
  bool holds_on(Index r, const std::vector<Interval>& ranges) const;

  // Takes the holder's place, if that has one. False, and the row is gone, if a solver could not
  // work with its numbers.
  bool put(Span<Term> terms, bool equality, Note note);
  void remove(Index r);
  void clear();

  // False if it is known.
  bool add(const SharedLinearCut& cut, int life);
  // Returns how many cuts have come back.
  std::size_t recall_violated(const std::vector<double>& x, Index one, int life, std::size_t most);
  std::vector<SharedLinearCut> cuts_in_use() const;

  void age(const RowWeights& multipliers, const Basis& basis, std::size_t num_columns);

  double work = 0;  // in rough nanoseconds

 private:
  struct Waiting {
    SharedLinearCut cut;
    int age = 0;
  };

  std::vector<LpRow>& rows_;
  std::vector<Note> notes_;
  std::set<Index> free_;
  std::vector<Waiting> waiting_;
  std::unordered_set<std::int64_t> names_;  // of the cuts in use or waiting
  std::uint64_t serial_ = 0;
};

// By how much the point misses the row, over the row's Euclidean length.
double efficacy(Span<Term> row, const std::vector<double>& x, Index one);

}  // namespace conepop
