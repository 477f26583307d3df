// A sparse matrix V, for the maps Z -> V'ZV and R -> V R V' on packed matrices.
#pragma once

#include <vector>

#include "core/buffer.hpp"

namespace conepop {

class SparseBasis {
 public:
  // `v` has all the entries, by columns.
  SparseBasis(int height, int width, const std::vector<double>& v);

  // `scratch` grows as needed.
  void compress(const double* full, double* small, Buffer<double>& scratch) const;
  void expand(const double* small, double* full, Buffer<double>& scratch) const;

 private:
  // Entries of V along a diagonal, or down one column, which vector instructions can apply.
  struct Run {
    int row, column, length;
    bool diagonal;
    std::size_t first;  // in the values, where zeros pad it to whole vectors
  };
  struct Entry {
    int row, column;
    double value;
  };

  template <int kBytes>
  void compress_in(const double* full, double* small, double* scratch) const;
  template <int kBytes>
  void expand_in(const double* small, double* full, double* scratch) const;
  double* workspace(Buffer<double>& scratch) const;

  int height_, width_;
  std::vector<Run> runs_;
  Buffer<double> values_;
  std::vector<Entry> by_column_, by_row_;
};

}  // namespace conepop
