#include "solvers/admm/transfer.hpp"

#include <map>

#include "solvers/admm/variable_map.hpp"

namespace conepop {
namespace {

constexpr double kLeastShared = 0.5;  // of the variables, for a start to be better than none

std::size_t num_facts(const System& system) {
  return system.conditions.size() + system.cuts.size();
}

// A cut keeps its hash from one round to the next, but not its position.
Origin lasting_name(Origin origin) {
  if (origin.source == Source::kCut) origin.detail = 0;
  return origin;
}

void remember_rows(const RowOrigins& origins, const std::vector<double>& multipliers,
                   WarmStart& start) {
  for (std::size_t r = 0; r < multipliers.size(); ++r) {
    if (multipliers[r] == 0) continue;
    const RowOrigin row = origins[r];
    start.rows.push_back({row.condition, row.factor, static_cast<float>(multipliers[r])});
    start.row_monomials.push_back(row.multiplier);
  }
}

WarmStart::Factored describe_factored(const MomentProgram& program, std::size_t s) {
  const System& system = program.structure->system;
  const BlockPlan& plan = program.layout->blocks[s];
  const auto [first, second, shape, width] = plan.matrix;
  return {system.matrices[first].origin,
          second == kAbsent ? Origin() : system.matrices[second].origin,
          plan.multiplier == kAbsent ? Origin() : system.conditions[plan.multiplier].origin,
          static_cast<std::int32_t>(shape), static_cast<std::uint32_t>(program.blocks[s].size)};
}

// A monomial with numbers after it, as a key for a MonomialTable.
Monomial tagged(Monomial monomial, std::initializer_list<Index> tags, Factors& key) {
  key.assign(monomial.begin(), monomial.end());
  key.insert(key.end(), tags.begin(), tags.end());
  return key;
}

class Recollection {
 public:
  Recollection(const WarmStart& start, const StandardForm& form, const MomentProgram& program)
      : start_(start),
        program_(program),
        identities_(program.structure->identities),
        old_monomials_(start.monomials),
        maps_(match_variables(start, old_monomials_, form, *program.structure)),
        unit_(start.unit / form.objective_scale) {}

  std::optional<Iterate> iterate() {
    if (maps_.shared < kLeastShared) return {};
    match_facts();
    Iterate result{moments(), {}, start_.penalty * unit_};
    add_rows(result.multipliers);
    if (!add_matrices(result.multipliers.blocks)) return {};
    add_factored(result.multipliers.blocks);
    return result;
  }

 private:
  void add_factored(std::vector<double>& blocks) const {
    const auto key = [](const WarmStart::Factored& f) {
      return std::tuple(f.first, f.second, f.multiplier, f.shape, f.size);
    };
    std::map<decltype(key({})), const float*> known;
    const float* entries = start_.factored_entries.data();
    for (const WarmStart::Factored& old : start_.factored) {
      known.emplace(key(old), std::exchange(entries, entries + old.size));
    }
    for (std::size_t s = 0; s < program_.blocks.size() && !known.empty(); ++s) {
      if (!program_.layout->blocks[s].matrix) continue;
      const auto found = known.extract(key(describe_factored(program_, s)));
      for (std::size_t at = 0; found && at < program_.blocks[s].size; ++at) {
        blocks[program_.blocks[s].entry + at] = unit_ * found.mapped()[at];
      }
    }
  }

  struct Match {
    Index fact = kAbsent;
    double ratio = 1;  // of the old body to the new
  };

  void match_facts() {
    const System& system = program_.structure->system;
    std::map<Origin, Index> positions;
    for (std::size_t c = 0; c < num_facts(system); ++c) {
      positions.emplace(lasting_name(system.condition(c).origin), static_cast<Index>(c));
    }
    for (std::size_t f = 0; f < start_.facts.size(); ++f) {
      Match& match = matches_.emplace_back();
      const auto found = positions.find(lasting_name(start_.facts[f].origin));
      if (found == positions.end()) continue;
      match.fact = found->second;
      const BallPolynomial& body = system.condition(match.fact).body;
      maps_.old_in_new.expand(start_.last_monomials[f], [&](Factors& factors, double weight) {
        if (body.empty() || !same(factors, body.monomials[body.size() - 1])) return;
        const double ratio =
            weight * start_.facts[f].last_coefficient / body.coefficients.back().mid;
        if (ratio > 0 && ratio < kInfinity) match.ratio = ratio;
      });
    }
  }

  Match match_of(Index fact) const { return fact == kAbsent ? Match() : matches_[fact]; }

  // A moment that the old program lacks is taken as the product of its first moments.
  double old_moment(Monomial monomial) const {
    const Index k = old_monomials_.find(monomial);
    if (k != kAbsent) return start_.moments[k];
    double product = monomial.size() > 1 ? 1 : 0;
    for (std::size_t i = 0; i < monomial.size() && product != 0; ++i) {
      product *= old_moment({&monomial[i], 1});
    }
    return product;
  }

  std::vector<double> moments() {
    const MonomialList& monomials = program_.moments->monomials();
    std::vector<double> values(monomials.size(), 0.0);
    for (std::size_t k = 0; k < values.size(); ++k) {
      keep_deadline(100);
      maps_.new_in_old.expand(monomials[k], [&](const Factors& factors, double weight) {
        values[k] += weight * old_moment(factors);
      });
    }
    return values;
  }

  void add_rows(Dual& dual) {
    MonomialTable keys;
    std::vector<double*> targets;
    const auto list = [&](const RowOrigins& origins, std::vector<double>& multipliers) {
      multipliers.assign(origins.size(), 0.0);
      for (std::size_t r = 0; r < origins.size() && !start_.rows.empty(); ++r) {
        keep_deadline(100);
        const RowOrigin row = origins[r];
        if (keys.add(tagged(row.multiplier, {row.condition, row.factor}, key_))) {
          targets.push_back(&multipliers[r]);
        }
      }
    };
    list(program_.equality_origins, dual.equalities);
    list(program_.inequality_origins, dual.inequalities);
    for (std::size_t r = 0; r < start_.rows.size(); ++r) {
      keep_deadline(200);
      const WarmStart::Row& row = start_.rows[r];
      const Match first = match_of(row.fact);
      const Match second = match_of(row.second_fact);
      if (first.fact == kAbsent || (second.fact == kAbsent && row.second_fact != kAbsent)) continue;
      const double multiplier = unit_ * row.multiplier * first.ratio * second.ratio;
      maps_.old_in_new.expand(start_.row_monomials[r], [&](Factors& factors, double weight) {
        if (!identities_.reduce(factors)) return;
        const Index found = keys.find(tagged(factors, {first.fact, second.fact}, key_));
        if (found != kAbsent) *targets[found] += weight * multiplier;
      });
    }
  }

  // Where each basis monomial stands, under each multiplier.
  struct Place {
    Index block, row;
  };
  void index_bases() {
    for (std::size_t s = 0; s < program_.blocks.size(); ++s) {
      if (program_.layout->blocks[s].matrix) continue;
      const MonomialList& basis = program_.basis(s);
      keep_deadline(100.0 * basis.size());
      for (std::size_t i = 0; i < basis.size(); ++i) {
        const Index key =
            elements_.insert(tagged(basis[i], {program_.layout->blocks[s].multiplier}, key_));
        places_.resize(elements_.size());
        places_[key].push_back({static_cast<Index>(s), static_cast<Index>(i)});
      }
    }
  }

  // One term of an old basis monomial, in the new variables.
  struct Part {
    Index old_row, element;
    double weight;
  };
  Index row_in(Index block, const Part& part) const {
    const std::vector<Place>& places = places_[part.element];
    const auto found = std::partition_point(places.begin(), places.end(),
                                            [block](const Place& p) { return p.block < block; });
    return found != places.end() && found->block == block ? found->row : kAbsent;
  }

  // Of the blocks that hold the rarest part, the one that holds the most.
  Index best_home(const std::vector<Part>& parts) const {
    constexpr std::size_t kMostCandidates = 20;
    const auto rarer = [this](const Part& a, const Part& b) {
      return places_[a.element].size() < places_[b.element].size();
    };
    const std::vector<Place>& candidates =
        places_[std::min_element(parts.begin(), parts.end(), rarer)->element];
    std::pair<long, long> best{-1, 0};
    Index home = kAbsent;
    for (std::size_t c = 0; c < std::min(candidates.size(), kMostCandidates); ++c) {
      const Index block = candidates[c].block;
      const auto held = [&](const Part& part) { return row_in(block, part) != kAbsent; };
      const std::pair<long, long> fit{std::count_if(parts.begin(), parts.end(), held),
                                      -program_.blocks[block].order};
      if (fit > best) std::tie(best, home) = std::tie(fit, block);
    }
    return home;
  }

  // Adds T'ST to the home block, where the old basis is T times the new. False if it has no home.
  bool add_matrix(const WarmStart::Matrix& matrix, std::size_t first_monomial, const float* entries,
                  std::vector<double>& blocks) {
    const Match match = match_of(matrix.fact);
    if (match.fact == kAbsent && matrix.fact != kAbsent) return false;
    std::vector<Part> parts;
    for (Index i = 0; i < matrix.basis_size; ++i) {
      maps_.old_in_new.expand(
          start_.bases[first_monomial + i], [&](Factors& factors, double weight) {
            const Index element = identities_.reduce(factors)
                                      ? elements_.find(tagged(factors, {match.fact}, key_))
                                      : kAbsent;
            if (element != kAbsent) parts.push_back({i, element, weight});
          });
    }
    if (parts.empty()) return false;
    const Index home = best_home(parts);
    std::vector<Index> rows;
    rows.reserve(parts.size());
    for (const Part& part : parts) rows.push_back(row_in(home, part));
    double* target = &blocks[program_.blocks[home].entry];
    for (std::size_t b = 0; b < parts.size(); ++b) {
      keep_deadline(5.0 * parts.size());
      for (std::size_t a = 0; a < parts.size() && rows[b] != kAbsent; ++a) {
        if (rows[a] == kAbsent || rows[a] > rows[b]) continue;
        const auto [i, j] = std::minmax(parts[a].old_row, parts[b].old_row);
        target[triangle(rows[a], rows[b])] +=
            unit_ * match.ratio * parts[a].weight * parts[b].weight * entries[triangle(i, j)];
      }
    }
    return true;
  }

  bool add_matrices(std::vector<double>& blocks) {
    index_bases();
    blocks.assign(program_.num_entries(), 0.0);
    std::size_t monomial = 0;
    std::size_t entry = 0;
    bool any = false;
    for (const WarmStart::Matrix& matrix : start_.matrices) {
      any = add_matrix(matrix, monomial, start_.entries.data() + entry, blocks) || any;
      monomial += matrix.basis_size;
      entry += triangle_size(matrix.basis_size);
    }
    return any;
  }

  const WarmStart& start_;
  const MomentProgram& program_;
  const Identities& identities_;
  MonomialTable old_monomials_;
  VariableMaps maps_;
  double unit_;
  std::vector<Match> matches_;  // by old fact
  MonomialTable elements_;
  std::vector<std::vector<Place>> places_;  // by element, in order of the blocks
  Factors key_;
};

bool all_finite(const std::vector<double>& values) {
  return std::all_of(values.begin(), values.end(), [](double v) { return std::abs(v) < 1e30; });
}

}  // namespace

WarmStart remember(const Iterate& iterate, const StandardForm& form, const MomentProgram& program) {
  const Structure& structure = *program.structure;
  WarmStart start;
  start.variables = describe_variables(form, structure);
  start.monomials = program.moments->monomials();
  start.moments.assign(iterate.moments.begin(), iterate.moments.end());
  start.facts.reserve(num_facts(structure.system));
  for (std::size_t c = 0; c < num_facts(structure.system); ++c) {
    const Condition& condition = structure.system.condition(c);
    const BallPolynomial& g = condition.body;
    start.facts.push_back({condition.origin, g.empty() ? 0 : g.coefficients.back().mid});
    start.last_monomials.push_back(g.empty() ? Monomial() : g.monomials[g.size() - 1]);
  }
  const Dual& dual = iterate.multipliers;
  for (std::size_t s = 0; s < program.blocks.size(); ++s) {
    const bool factored = static_cast<bool>(program.layout->blocks[s].matrix);
    std::vector<float>& entries = factored ? start.factored_entries : start.entries;
    const double* first = dual.blocks.data() + program.blocks[s].entry;
    entries.insert(entries.end(), first, first + program.blocks[s].size);
    if (factored) {
      start.factored.push_back(describe_factored(program, s));
      continue;
    }
    const MonomialList& basis = program.basis(s);
    start.matrices.push_back(
        {program.layout->blocks[s].multiplier, static_cast<Index>(basis.size())});
    for (std::size_t i = 0; i < basis.size(); ++i) start.bases.push_back(basis[i]);
  }
  remember_rows(program.equality_origins, dual.equalities, start);
  remember_rows(program.inequality_origins, dual.inequalities, start);
  start.penalty = iterate.penalty;
  start.unit = form.objective_scale;
  return start;
}

std::optional<Iterate> recall(const WarmStart& start, const StandardForm& form,
                              const MomentProgram& program) {
  std::optional<Iterate> iterate = Recollection(start, form, program).iterate();
  const bool sound = iterate && iterate->penalty > 0 && all_finite(iterate->moments) &&
                     all_finite(iterate->multipliers.blocks) &&
                     all_finite(iterate->multipliers.equalities) &&
                     all_finite(iterate->multipliers.inequalities);
  return sound ? std::move(iterate) : std::nullopt;
}

}  // namespace conepop
