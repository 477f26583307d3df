// Which relaxation to try on a region, by its estimated cost.
#pragma once

#include "bound/bound.hpp"

namespace conepop {

constexpr double kAffordableSeconds = 15;  // a dearer first relaxation gives way to a weaker one
constexpr int kMaxLevel = 3;
constexpr double kQuickSeconds = 0.02;   // a dense relaxation that costs no more is solved at once
constexpr double kWorthwhileSaving = 4;  // a weaker relaxation must be this much cheaper

// From strong to cheap.
enum class Sparsity : std::uint8_t { kDense, kCliques, kTerms, kLean };

struct Step {
  SharedRelaxation relaxation;
  double seconds = 0;             // estimated
  double least_seconds = 0;       // if the solver is lucky
  int level = 0;                  // orders above the lowest
  Solver solver = Solver::kAuto;  // if it is not to be the usual one

  explicit operator bool() const { return relaxation != nullptr; }
  Sparsity sparsity() const;
  bool dense() const { return sparsity() == Sparsity::kDense; }
};

class Planner {
 public:
  // `form` is the region's. `like` is as for Relaxation, and must outlive the planner.
  Planner(Region region, std::shared_ptr<const StandardForm> form, SolverChoice choice,
          const Relaxation* like = nullptr);
  // Presolves the region.
  Planner(const Model& model, Region region, const Resources& resources, SolverChoice choice,
          const Relaxation* like = nullptr);

  SolverChoice choice() const { return choice_; }
  const Region& region() const { return region_; }
  const StandardForm& form() const { return *form_; }

  int lowest_order() const { return std::max(1, (form_->degree() + 1) / 2); }

  // Whether the matrices on the cliques are much cheaper than one on all variables.
  bool has_small_cliques() const;

  // Lasserre's relaxation on the cliques, that many orders above the lowest.
  LasserreOptions sparse(int level) const;

  // The lean relaxation, if the products of all linear rows would make the others far larger.
  const std::optional<Method>& lean() const;

  // The most that is worth assembling before a cheaper relaxation has been tried.
  double modest_size() const;

  // Nothing if it takes more than `seconds`, or is too large.
  std::optional<Step> step(const Method& method, int level, double seconds,
                           double most_size = kInfinity) const;

  // The dense relaxation of the lowest degree, within `seconds`.
  std::optional<Step> dense(double seconds) const {
    return strongest(0, seconds, Sparsity::kDense, Sparsity::kDense);
  }

  // At the lowest degree, the strongest relaxation that is cheap, or a much cheaper one.
  Step first() const;
  // Nothing, if that one would take gigabytes.
  std::optional<Step> modest_first() const;

  // The same kind of relaxation on this region, or a cheaper one, within `seconds`.
  std::optional<Step> again(const Step& last, double seconds) const;

  // The cheaper of a `denser` relaxation and the next order up to level `top`, within `seconds`.
  std::optional<Step> after(const Step& last, double seconds, int top = kMaxLevel,
                            bool denser = true) const;

 private:
  std::vector<Method> methods(int level) const;
  double sum_over_cliques(const LasserreOptions& method, int power) const;
  std::optional<Step> first_within(double most_size, std::string& refusal) const;
  std::optional<Step> build(const Method& method, int level, double seconds,
                            double most_size) const;
  std::optional<Step> strongest(int level, double seconds, Sparsity from, Sparsity to) const;

  Region region_;
  std::shared_ptr<const StandardForm> form_;
  SolverChoice choice_;
  const Relaxation* like_;
  // What has been priced. Only cheap steps keep their relaxation, as dear ones are large. One that
  // was refused before its assembly has a lower estimate.
  mutable std::vector<std::pair<Method, Step>> priced_;
  mutable std::optional<std::optional<Method>> lean_;
};

// The region that the default method starts from.
inline Region default_region() {
  Region region;
  region.strengthen = true;
  return region;
}

}  // namespace conepop
