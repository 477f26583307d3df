// Variables get colours that tell how they occur. To exchange two of one colour, each gets a new
// colour in a copy of its own, and so on, until the colours pair all variables. The search never
// goes back, which suffices where whole blocks of variables can be exchanged.
#include "linear/symmetry.hpp"

#include <map>
#include <numeric>
#include <optional>

#include "core/deadline.hpp"
#include "core/hashing.hpp"

namespace conepop {
namespace {

using Colour = std::uint64_t;
using Colours = std::vector<Colour>;  // by variable

Colour mixed(Colour a, Colour b) {
  Colour state = (a + 0x9E3779B97F4A7C15ULL * (b + 1)) * 0xD6E8FEB86659FD93ULL;
  state = (state ^ (state >> 32)) * 0xD6E8FEB86659FD93ULL;
  return state ^ (state >> 29);
}

std::size_t count_distinct(Colours colours) {
  std::sort(colours.begin(), colours.end());
  return std::unique(colours.begin(), colours.end()) - colours.begin();
}

class SymmetrySearch {
 public:
  // Its symmetries keep the box too, which may be empty.
  SymmetrySearch(const Model& model, std::vector<Interval> box, double& work)
      : model_(model), box_(std::move(box)), work_(work) {
    box_.resize(model.variables.size());
    const bool squares = !model.unexpanded.squares.empty();
    parts_.push_back({{0}, {squares ? model.unexpanded.rest : model.objective}});
    for (const auto& [weight, exponent, base] : model.unexpanded.squares)
      parts_.push_back({{1, weight, 1.0 * exponent}, {base}});
    for (const auto& [body, relation] : model.constraints)
      parts_.push_back({{2, 1.0 * static_cast<int>(relation)}, {body}});
    for (const MatrixConstraint& matrix : model.matrices)
      parts_.push_back({{3, 1.0 * static_cast<int>(matrix.relation)}, matrix.entries});
    for (std::size_t k = 0; k < model.definitions.size(); ++k) {
      const auto& [operation, arguments, numerator, denominator] = model.definitions[k];
      parts_.push_back(
          {{4, 1.0 * static_cast<int>(operation), 1.0 * numerator, 1.0 * denominator}, arguments});
      parts_.back().polynomials.push_back(
          Polynomial::variable(static_cast<Var>(model.num_plain() + k)));
    }
  }

  Colours first_colours() {
    Colours first;
    for (Var v = 0; v < box_.size(); ++v) {
      const auto& [kind, bounds] = model_.variables[v];
      first.push_back(static_cast<Colour>(kind));
      for (const double end : {bounds.lower, bounds.upper, box_[v].lower, box_[v].upper})
        first[v] = mixed(first[v], bits_of(end + 0.0));
    }
    refine(first);
    return first;
  }

  // The symmetries that were found for earlier seeds come first, in all their products.
  std::vector<Mirror> orbit_of(Var seed, const Colours& colours, std::vector<char>& reached) {
    std::vector<Mirror> orbit;
    if (std::exchange(reached[seed], 1)) return orbit;
    orbit.push_back({seed, {}});
    std::optional<Colours> own;
    for (Var w = 0; w < colours.size() && work_ > 0; ++w) {
      if (colours[w] != colours[seed] || reached[w]) continue;
      if (!own) {
        single_out(seed, own.emplace(colours));
        extend(orbit, reached);
        if (reached[w]) continue;
      }
      Colours other = colours;
      single_out(w, other);
      if (Symmetry symmetry = pair_up(std::move(other), *own); !symmetry.empty()) {
        found_.push_back(std::move(symmetry));
        extend(orbit, reached);
      }
    }
    orbit.erase(orbit.begin());
    return orbit;
  }

  // At first each variable is only compared with the next of its colour.
  std::vector<Symmetry> orderings() {
    const Colours first = first_colours();
    below_.resize(first.size());
    for (const bool neighbours_only : {true, false}) {
      Colours colours = first;
      std::size_t distinct = count_distinct(colours);
      for (Var v = 0; v < colours.size() && distinct < colours.size() && work_ > 0; ++v) {
        distinct = order_orbit(v, colours, neighbours_only).value_or(distinct);
      }
    }
    return std::move(found_);
  }

 private:
  struct Part {
    std::vector<double> kind;
    std::vector<Polynomial> polynomials;
  };

  // Adds each variable that a known symmetry moves into the orbit.
  void extend(std::vector<Mirror>& orbit, std::vector<char>& reached) {
    for (std::size_t k = 0; k < orbit.size() && work_ > 0; ++k) {
      for (const Symmetry& first : found_) {
        work_ -= 2.0 * first.size();
        for (const auto& [from, to] : first) {
          if (to != orbit[k].variable || std::exchange(reached[from], 1)) continue;
          orbit.push_back({from, product(first, orbit[k].symmetry)});
        }
      }
    }
  }

  Symmetry product(const Symmetry& first, const Symmetry& second) {
    std::map<Var, Var> image(second.begin(), second.end());
    const std::map<Var, Var> later = image;
    for (const auto& [from, to] : first) image[from] = later.count(to) ? later.at(to) : to;
    work_ -= 200.0 * image.size();
    Symmetry moved;
    std::copy_if(image.begin(), image.end(), std::back_inserter(moved),
                 [](auto pair) { return pair.first != pair.second; });
    return moved;
  }

  static Colour term_colour(const Polynomial& p, std::size_t t, std::size_t place,
                            const Colours& colours) {
    Colour sum = 0;
    for (const Var v : p.monomials[t]) sum += mixed(colours[v], 0);
    return mixed(mixed(sum, place), bits_of(p.coefficients[t]));
  }

  Colour colour_of(const Part& part, const Colours& colours) {
    Colour sum = 0;
    for (const double number : part.kind) sum = mixed(sum, bits_of(number));
    for (std::size_t i = 0; i < part.polynomials.size(); ++i) {
      const Polynomial& p = part.polynomials[i];
      for (std::size_t t = 0; t < p.size(); ++t) sum += term_colour(p, t, i, colours);
      work_ -= 30 + 25.0 * p.size();
      keep_deadline(25.0 * p.size());
    }
    return sum;
  }

  // Until no colour splits. Returns their number.
  std::size_t refine(Colours& colours) {
    for (std::size_t distinct = 0;;) {
      Colours next = colours;
      for (const Part& part : parts_) {
        const Colour own = colour_of(part, colours);
        for (std::size_t i = 0; i < part.polynomials.size(); ++i) {
          const Polynomial& p = part.polynomials[i];
          for (std::size_t t = 0; t < p.size(); ++t) {
            const Colour term = mixed(own, term_colour(p, t, i, colours));
            for (const Var v : p.monomials[t]) next[v] += term;
          }
        }
      }
      for (Var v = 0; v < next.size(); ++v) colours[v] = mixed(colours[v], next[v]);
      work_ -= 60.0 * colours.size();
      const std::size_t before = std::exchange(distinct, count_distinct(colours));
      if (distinct == before || distinct == colours.size() || work_ < 0) return distinct;
    }
  }

  std::size_t single_out(Var v, Colours& colours) {
    colours[v] = mixed(colours[v], 1);
    return refine(colours);
  }

  // Then v gets a colour of its own. Nothing if it had one.
  std::optional<std::size_t> order_orbit(Var v, Colours& colours, bool neighbours_only) {
    std::optional<std::size_t> distinct;
    Colours own = colours;
    work_ -= 2.0 * colours.size();
    for (Var w = v + 1; w < colours.size() && work_ > 0 && !(distinct && neighbours_only); ++w) {
      if (colours[w] != colours[v]) continue;
      if (!distinct) distinct = single_out(v, own);
      if (is_ordered(v, w)) continue;
      Colours other = colours;
      single_out(w, other);
      Symmetry symmetry = pair_up(own, std::move(other));
      if (symmetry.empty() || symmetry[0] != std::pair(v, w)) continue;
      below_[v].push_back(w);
      found_.push_back(std::move(symmetry));
    }
    colours = std::move(own);
    return distinct;
  }

  bool is_ordered(Var v, Var w) {
    std::vector<char> reached(w - v + 1, 0);
    reached[0] = 1;
    for (Var u = v; u < w; ++u) {
      for (const Var next : below_[u]) {
        if (reached[u - v] && next <= w) reached[next - v] = 1;
      }
    }
    work_ -= 5.0 * (w - v);
    return reached.back() != 0;
  }

  // A variable that has the same colour in both stays. Empty if that leads to no symmetry.
  Symmetry pair_up(Colours from, Colours to) {
    while (work_ > 0) {
      std::map<Colour, std::vector<Var>> images;
      for (Var v = 0; v < to.size(); ++v) {
        if (from[v] != to[v]) images[to[v]].push_back(v);
      }
      std::vector<Var> image(from.size());
      std::iota(image.begin(), image.end(), 0);
      std::optional<Var> unsure;
      for (Var v = static_cast<Var>(from.size()); v-- > 0;) {
        if (from[v] == to[v]) continue;
        std::vector<Var>& left = images[from[v]];
        if (left.empty()) return {};
        if (left.size() > 1 && !unsure) unsure = v;
        image[v] = left.back();
        left.pop_back();
      }
      if (Symmetry symmetry = checked(image); !symmetry.empty() || !unsure) return symmetry;
      single_out(*unsure, from);
      single_out(image[*unsure], to);
    }
    return {};
  }

  // Empty unless it maps the variables' kinds, bounds and ranges, and the parts, onto themselves.
  Symmetry checked(const std::vector<Var>& image) {
    Symmetry moved;
    for (Var v = 0; v < image.size(); ++v) {
      const auto& [kind, bounds] = model_.variables[v];
      const Variable& other = model_.variables[image[v]];
      const auto differ = [](Interval a, Interval b) { return !within(a, b) || !within(b, a); };
      if (kind != other.kind || differ(bounds, other.bounds) || differ(box_[v], box_[image[v]]))
        return {};
      if (image[v] != v) moved.emplace_back(v, image[v]);
    }
    Colours names(image.size());
    std::iota(names.begin(), names.end(), 0);
    const Colours renames(image.begin(), image.end());
    std::multimap<Colour, const Part*> unmatched;
    std::vector<std::pair<Colour, const Part*>> changed;
    for (const Part& part : parts_) {
      const auto touches = [&](const Polynomial& p) {
        for (std::size_t t = 0; t < p.size(); ++t) {
          if (std::any_of(p.monomials[t].begin(), p.monomials[t].end(),
                          [&](Var v) { return image[v] != v; }))
            return true;
        }
        return false;
      };
      work_ -= 10 + 3.0 * part.polynomials[0].size();
      if (std::none_of(part.polynomials.begin(), part.polynomials.end(), touches)) continue;
      unmatched.emplace(colour_of(part, names), &part);
      changed.emplace_back(colour_of(part, renames), &part);
    }
    for (const auto& [colour, part] : changed) {
      const auto match = unmatched.find(colour);
      const auto maps_to = [&](const Polynomial& p, const Polynomial& q) {
        work_ -= 300 + 80.0 * p.size();
        return renamed(p, image) == q;
      };
      if (match == unmatched.end() || match->second->kind != part->kind ||
          !std::equal(part->polynomials.begin(), part->polynomials.end(),
                      match->second->polynomials.begin(), match->second->polynomials.end(),
                      maps_to)) {
        return {};
      }
      unmatched.erase(match);
    }
    return moved;
  }

  const Model& model_;
  std::vector<Interval> box_;
  double& work_;
  std::vector<Part> parts_;  // of the objective, the constraints and the definitions
  std::vector<Symmetry> found_;
  std::vector<std::vector<Var>> below_;  // by variable: those that it has been put above
};

}  // namespace

std::vector<Symmetry> find_symmetries(const Model& model, double& work) {
  return SymmetrySearch(model, {}, work).orderings();
}

Colours orbit_colours(const Model& model, const std::vector<Interval>& box, double& work) {
  return SymmetrySearch(model, box, work).first_colours();
}

std::vector<std::vector<Mirror>> find_orbits(const Model& model, const std::vector<Interval>& box,
                                             const Colours& colours, const std::vector<Var>& seeds,
                                             double& work) {
  SymmetrySearch search(model, box, work);
  std::vector<char> reached(box.size(), 0);
  std::vector<std::vector<Mirror>> orbits;
  orbits.reserve(seeds.size());
  for (const Var seed : seeds) orbits.push_back(search.orbit_of(seed, colours, reached));
  return orbits;
}

}  // namespace conepop
