// How the variables of a warm start and those of a new program are written in each other.
#pragma once

#include "solvers/admm/warm_start.hpp"
#include "structure/structure.hpp"

namespace conepop {

// The structure's variables, as a warm start records them.
std::vector<WarmStart::Variable> describe_variables(const StandardForm& form,
                                                    const Structure& structure);

// Replaces each variable by an affine function of at most one other.
class AffineMap {
 public:
  struct Image {
    double constant = 0;
    double slope = 0;
    Index variable = kAbsent;  // absent if the slope is 0
  };

  explicit AffineMap(std::vector<Image> images) : images_(std::move(images)) {}

  // Calls visit(factors, coefficient) for the terms of the monomial's image, which may repeat. It
  // may change the factors. A monomial with very many terms keeps only those of its own degree.
  template <class Visit>
  void expand(Monomial monomial, Visit&& visit) {
    chosen_.clear();
    expand_from(monomial, 0, 1.0, 0, visit);
  }

 private:
  template <class Visit>
  void expand_from(Monomial monomial, std::size_t at, double weight, int forks, Visit& visit) {
    constexpr int kMostForks = 8;
    if (at == monomial.size()) {
      sorted_ = chosen_;
      std::sort(sorted_.begin(), sorted_.end());
      return visit(sorted_, weight);
    }
    const Image image = images_[monomial[at]];
    const bool forks_here = image.constant != 0 && image.slope != 0 && forks < kMostForks;
    if (forks_here || (image.constant != 0 && image.slope == 0)) {
      expand_from(monomial, at + 1, weight * image.constant, forks + (forks_here ? 1 : 0), visit);
    }
    if (image.slope == 0) return;
    chosen_.push_back(image.variable);
    expand_from(monomial, at + 1, weight * image.slope, forks + (forks_here ? 1 : 0), visit);
    chosen_.pop_back();
  }

  std::vector<Image> images_;
  Factors chosen_, sorted_;
};

struct VariableMaps {
  AffineMap old_in_new;  // exact, but for variables that are gone without a value
  AffineMap new_in_old;  // keeps the old moments inside the new box
  double shared = 0;     // the share of the new variables that the old program had
};

// `old_monomials` finds the start's moments.
VariableMaps match_variables(const WarmStart& start, const MonomialTable& old_monomials,
                             const StandardForm& form, const Structure& structure);

}  // namespace conepop
