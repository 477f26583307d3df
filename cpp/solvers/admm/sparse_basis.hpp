// An orthonormal basis V = [S d], where S has at most one entry in a row, for the maps Z -> V'ZV
// and R -> V R V' on packed matrices. The slacks of bounds give such a face.
#pragma once

#include <optional>
#include <vector>

#include "core/buffer.hpp"
#include "core/monomials.hpp"

namespace conepop {

class SparseBasis {
 public:
  // For the span of `v`, which has all its entries, by columns. Empty unless it has that shape,
  // with the entries of S on few diagonals. The height must be above 16, for the loops that
  // overrun.
  static std::optional<SparseBasis> of(int height, int width, const std::vector<double>& v);

  // For the span of D V, where D has that diagonal.
  SparseBasis scaled(Span<double> rows) const;

  std::vector<double> first_row() const;

  // `scratch` grows as needed.
  void compress(const double* full, double* small, Buffer<double>& scratch) const;
  void expand(const double* small, double* full, Buffer<double>& scratch) const;

 private:
  // Entries of S along a diagonal. What is kept by row has a place for each, such that a run starts
  // a new vector. The places in between hold zeros.
  struct Run {
    int row, column, length, place;
  };
  struct Row {
    int column, place;
  };
  struct Workspace;

  SparseBasis() = default;
  void orthonormalize();
  Workspace workspace(Buffer<double>& scratch) const;
  template <int kBytes, int kCount>
  void add_columns(int first, const double* full, const Workspace& space) const;
  template <int kBytes>
  void compress_in(const double* full, double* small, const Workspace& space) const;
  template <int kBytes>
  void expand_in(const double* small, double* full, const Workspace& space) const;

  int width_ = 0;
  std::vector<Run> runs_;
  std::vector<Row> rows_;
  Buffer<double> entries_, last_;  // S and d, by place
};

}  // namespace conepop
