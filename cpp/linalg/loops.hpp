// Loops over long vectors, compiled for several instruction sets.
#pragma once

#include <cstddef>

namespace conepop {

double dot(std::size_t size, const double* a, const double* b);
double squared_distance(std::size_t size, const double* a, const double* b);

// target += weight * source
void add_scaled(std::size_t size, double weight, const double* source, double* target);

}  // namespace conepop
