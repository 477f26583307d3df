#include "solvers/admm/variable_map.hpp"

#include <array>
#include <map>

namespace conepop {
namespace {

using Described = std::vector<WarmStart::Variable>;

// Finds the variable with the same origin, or else the user's variable whose bound it is a slack
// of.
class Counterparts {
 public:
  explicit Counterparts(const Described& variables) {
    for (std::size_t v = 0; v < variables.size(); ++v) {
      positions_.emplace(variables[v].origin, static_cast<Index>(v));
    }
    positions_.erase(Origin());
  }

  Index find(const Origin& origin) const {
    auto found = positions_.find(origin);
    if (found == positions_.end() && origin.names_variable()) {
      found = positions_.find(Origin(Source::kVariable, origin.index));
    }
    return found == positions_.end() ? kAbsent : found->second;
  }

 private:
  std::map<Origin, Index> positions_;
};

AffineMap::Image image_of(const WarmStart::Variable& from, const Described& others, Index other) {
  const WarmStart::Variable& to = others[other];
  return {(to.shift - from.shift) / from.scale, to.scale / from.scale, other};
}

// By the user's variable; NaN where presolve has not fixed it.
std::vector<double> fixed_values(const StandardForm& form) {
  std::vector<double> values(form.num_original, std::numeric_limits<double>::quiet_NaN());
  for (const Substitution& step : form.substitutions) {
    if (step.value.degree() == 0) values[step.variable] = step.value.constant_term().mid;
  }
  return values;
}

}  // namespace

Described describe_variables(const StandardForm& form, const Structure& structure) {
  std::vector<const Coordinate*> coordinate_of(form.num_original, nullptr);
  for (const Coordinate& to : form.coordinates) coordinate_of[to.source] = &to;
  Described variables;
  variables.reserve(structure.variables.size());
  for (const Origin& origin : structure.variables) {
    const bool slack = origin.source == Source::kUpperBound;  // it is 1 - t
    const Coordinate* to =
        slack || origin.source == Source::kVariable ? coordinate_of[origin.index] : nullptr;
    if (!to) {
      variables.push_back({origin});
    } else {
      variables.push_back(
          {origin, slack ? to->shift + to->scale : to->shift, slack ? -to->scale : to->scale});
    }
  }
  return variables;
}

VariableMaps match_variables(const WarmStart& start, const MonomialTable& old_monomials,
                             const StandardForm& form, const Structure& structure) {
  constexpr double kOutside = 1e-3;  // of the new box, by which moments may stick out of it
  const Described& old = start.variables;
  const Described now = describe_variables(form, structure);
  const auto old_moment = [&](Var v, std::size_t exponent, double otherwise) {
    const std::array<Var, 2> factors{v, v};
    const Index k = old_monomials.find({factors.data(), exponent});
    return k == kAbsent ? otherwise : start.moments[k];
  };

  const Counterparts among_new(now);
  const std::vector<double> fixed = fixed_values(form);
  std::vector<AffineMap::Image> forward;
  for (Var v = 0; v < old.size(); ++v) {
    const Origin& origin = old[v].origin;
    if (const Index other = among_new.find(origin); other != kAbsent) {
      forward.push_back(image_of(old[v], now, other));
    } else if (origin.names_variable() && origin.index < fixed.size() &&
               !std::isnan(fixed[origin.index])) {
      forward.push_back({(fixed[origin.index] - old[v].shift) / old[v].scale});
    } else {
      forward.push_back({old_moment(v, 1, 0)});
    }
  }

  const Counterparts among_old(old);
  std::vector<AffineMap::Image> backward(now.size());
  std::vector<char> squeezed(form.num_original, 0);
  double shared = 0;
  for (Var v = 0; v < now.size(); ++v) {
    const Index other = among_old.find(now[v].origin);
    if (other == kAbsent) continue;
    ++shared;
    AffineMap::Image& image = backward[v] = image_of(now[v], old, other);
    if (now[v].origin.source == Source::kVariable && form.domains[v].stated.bounded()) {
      const double mean = old_moment(other, 1, 0);
      const double variance = old_moment(other, 2, mean) - mean * mean;
      const double t = image.constant + image.slope * mean;
      squeezed[now[v].origin.index] =
          static_cast<char>(mean > -kOutside && mean < 1 + kOutside &&
                            t * (1 - t) - image.slope * image.slope * variance < -kOutside);
    }
    if (now[v].origin.names_variable() && squeezed[now[v].origin.index]) {
      image = image.slope > 0 ? AffineMap::Image{0, 1, other} : AffineMap::Image{1, -1, other};
    }
  }
  return {AffineMap(std::move(forward)), AffineMap(std::move(backward)),
          shared / std::max<double>(1, now.size())};
}

}  // namespace conepop
