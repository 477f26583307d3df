// A block that some exchanges of its rows leave as it is falls into smaller parts.
//
// The exchanges commute and are their own inverses, so their products are numbered by bits. There
// is a part for each choice of a sign for each exchange. Its rows are the orbits that allow those
// signs, and its entries are Walsh-Hadamard transforms of the entries between two orbits.
#pragma once

#include "program/program.hpp"

namespace conepop {

using Exchanges = std::vector<std::vector<Index>>;  // each gives the image of every row

constexpr std::size_t kMostExchanges = 4;

class InvariantParts {
 public:
  // For a program of one pure block, whose first row stays if it is the constant's.
  InvariantParts(const MomentProgram& program, const Exchanges& exchanges);

  // Only its blocks count, with their faces and their constant entry.
  const MomentProgram& parts() const { return parts_; }
  // By row of that part: a row of its orbit.
  const std::vector<Index>& rows_of(std::size_t part) const { return rows_[part]; }

  // Both are for packed matrices, and the parts' lie one after another.
  void split(const double* whole, double* parts) const;
  void join(const double* parts, double* whole);

 private:
  void add_parts(const Block& block);
  void add_cells(const Block& block);
  template <class Visit>
  void for_each_pair(Visit&& visit) const;

  std::size_t count_;                       // of products
  std::vector<std::vector<Index>> orbits_;  // each by product: the image of its first row
  std::vector<double> roots_;               // of each one's size
  std::vector<std::vector<Index>> places_;  // by orbit and signs: its row in that part, if any
  std::vector<Index> part_of_;              // by signs; absent for an empty one
  std::vector<std::vector<Index>> rows_;
  MomentProgram parts_;
  // A cell is a pair of orbits and a product.
  Buffer<Index> sources_;  // by cell: an entry of the block
  Buffer<Index> targets_;  // by cell, whose product stands for signs: an entry of a part, if any
  Buffer<Index> cells_;    // by entry of the block
  Buffer<double> values_;  // by cell
};

}  // namespace conepop
