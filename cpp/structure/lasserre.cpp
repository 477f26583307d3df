// Lasserre's relaxation (41), its doubly nonnegative form (42), and their sparse versions.
#include "core/errors.hpp"
#include "core/pacing.hpp"
#include "structure/bases.hpp"
#include "structure/bounds.hpp"
#include "structure/cliques.hpp"
#include "structure/matrix_blocks.hpp"
#include "structure/multiplied.hpp"
#include "structure/splitting.hpp"

namespace conepop {
namespace {

class LayoutBuilder {
 public:
  LayoutBuilder(const Structure& structure, const LasserreOptions& options)
      : structure_(structure),
        system_(structure.system),
        identities_(structure.identities),
        options_(options),
        cliques_(choose_cliques(structure, options)) {}

  Layout build(const std::vector<BoxConditions>& boxes) {
    assign_conditions();
    if (!options_.term_sparsity && structure_.degree > 2) leave_out_implied(boxes);
    require_room();
    if (options_.term_sparsity) {
      pattern_.emplace(structure_);
    } else if (options_.compact && symmetry_.emplace(structure_).trivial()) {
      symmetry_.reset();
    }
    for (int step = 1;; ++step) {
      add_moment_matrices();
      add_localizing_matrices();
      if (!pattern_ || step >= options_.term_steps) break;
      pattern_->extend(std::exchange(layout_, {}));
    }
    add_matrix_conditions();
    if (options_.products) add_products();
    require_entries(layout_.num_entries(), layout_.largest_order());
    return std::move(layout_);
  }

 private:
  // Lists each inequality under the cliques that hold all its variables.
  void assign_conditions() {
    std::vector<std::vector<Index>> cliques_of(system_.domains.size());
    for (std::size_t k = 0; k < cliques_.size(); ++k) {
      for (Var v : cliques_[k].variables) cliques_of[v].push_back(static_cast<Index>(k));
    }
    members_.resize(cliques_.size());
    home_.assign(system_.conditions.size(), kAbsent);
    for (std::size_t c = 0; c < system_.conditions.size(); ++c) {
      const Condition& condition = system_.conditions[c];
      if (condition.equality() || condition.plain || condition.body.degree() == 0) continue;
      const std::vector<Var> variables = variables_of(condition.body);
      const Var rarest = *std::min_element(variables.begin(), variables.end(), [&](Var a, Var b) {
        return cliques_of[a].size() < cliques_of[b].size();
      });
      for (Index k : cliques_of[rarest]) {
        keep_deadline(30.0 * variables.size());
        if (!cliques_[k].holds(variables)) continue;
        members_[k].push_back(static_cast<Index>(c));
        if (home_[c] == kAbsent || cliques_[k].order > cliques_[home_[c]].order) home_[c] = k;
      }
    }
  }

  // 0 where the condition has no localizing matrix.
  int order_at_home(std::size_t c) const {
    if (home_[c] == kAbsent) return 0;
    return localizer_order(structure_, system_.conditions[c], cliques_[home_[c]].order);
  }

  void leave_out_implied(const std::vector<BoxConditions>& boxes) {
    for (const BoxConditions& box : boxes) {
      for (Index c : {box.lower, box.upper}) {
        home_[c] = kAbsent;
        layout_.implied.push_back(c);
      }
    }
  }

  // Counts before any basis is listed. Exclusive pairs and term sparsity lower the count by an
  // amount that is not known yet, so only the diagonals are counted then.
  void require_room() const {
    const bool exact = !options_.term_sparsity && system_.exclusive.empty();
    double entries = 0;
    double largest = 0;
    const auto count = [&](std::size_t k, int order, double terms) {
      keep_deadline(100.0 + cliques_[k].variables.size());
      const double size = count_monomials(cliques_[k].variables, {0, order}, identities_);
      entries += exact ? terms * size * (size + 1) / 2 : size;
      largest = std::max(largest, size);
    };
    for (std::size_t k = 0; k < cliques_.size(); ++k) count(k, cliques_[k].order, 1);
    for (std::size_t c = 0; c < home_.size(); ++c) {
      if (const int order = order_at_home(c); order > 0) {
        count(home_[c], order, std::max(1.0, system_.conditions[c].body.size() / 2.0));
      }
    }
    require_entries(entries, largest);
  }

  void add_blocks(std::vector<MonomialList> parts, Index multiplier) {
    for (MonomialList& part : parts) {
      layout_.blocks.push_back({layout_.add_basis(std::move(part)), multiplier});
    }
  }

  void add_moment_matrices() {
    MonomialTable joint;
    for (const auto& [variables, order] : cliques_) {
      keep_deadline(500.0 * variables.size());
      MonomialList basis = full_basis(variables, {0, order}, identities_);
      if (options_.correlative_sparsity)
        require_entries(0.5 * basis.size() * basis.size(), basis.size());
      if (symmetry_) {
        add_blocks(symmetry_->split(basis), kAbsent);
      } else if (!pattern_) {
        layout_.blocks.push_back({layout_.add_basis(std::move(basis))});
      } else if (options_.correlative_sparsity) {
        add_blocks(pattern_->split(basis, BallPolynomial::constant(1.0)), kAbsent);
      } else {
        for (std::size_t i = 0; i < basis.size(); ++i) {
          keep_deadline(100);
          joint.insert(basis[i]);
        }
      }
    }
    if (pattern_ && joint.size() > 0) {
      const MonomialList basis = joint.list().select(joint.list().sorted_order());
      add_blocks(split_basis(basis, pattern_->support(), identities_), kAbsent);
    }
    layout_.complete = cliques_.size() == 1 && 2 * cliques_[0].order == structure_.degree &&
                       !pattern_ && !symmetry_ && identities_.trivial();
  }

  void add_localizing_matrices() {
    // The conditions of a clique share their bases, one for each order.
    std::vector<std::vector<Index>> shared(cliques_.size());
    for (std::size_t c = 0; c < home_.size(); ++c) {
      const int order = order_at_home(c);
      keep_deadline(100);
      if (order == 0) continue;
      const VariableClique& clique = cliques_[home_[c]];
      shared[home_[c]].resize(clique.order, kAbsent);
      Index& basis = shared[home_[c]][order];
      if (basis == kAbsent) {
        basis = layout_.add_basis(full_basis(clique.variables, {0, order}, identities_));
      }
      if (pattern_) {
        add_blocks(pattern_->split(layout_.bases[basis], system_.conditions[c].body), c);
      } else if (symmetry_) {
        add_blocks(symmetry_->split(layout_.bases[basis]), c);
      } else {
        layout_.blocks.push_back({basis, static_cast<Index>(c)});
      }
    }
  }

  // Each lives in the first clique that holds its variables, and meets what else lives there.
  void add_matrix_conditions() {
    std::vector<MatrixSite> sites;
    std::vector<std::vector<Index>> residents(cliques_.size());
    for (const MatrixCondition& matrix : system_.matrices) {
      const std::vector<Var> own = matrix.variables();
      keep_deadline(20.0 * cliques_.size());
      const auto home = std::find_if(cliques_.begin(), cliques_.end(),
                                     [&own](const auto& clique) { return clique.holds(own); });
      const std::size_t k = home - cliques_.begin();
      residents[k].push_back(static_cast<Index>(sites.size()));
      MatrixSite& site = sites.emplace_back(MatrixSite{home->variables, {}, {}});
      if (!options_.products) continue;
      site.partners = residents[k];
      for (Index c : members_[k]) {
        if (system_.conditions[c].body.degree() == 1) site.factors.push_back(c);
      }
    }
    BasisSplitter split;
    if (pattern_) split = [&pattern = *pattern_](auto& b, auto& g) { return pattern.split(b, g); };
    add_matrix_blocks(structure_, sites, layout_.num_entries(), split, layout_);
  }

  // A product with a single term is among the rows that the reach of the other factor gives.
  void add_products() {
    constexpr double kMostTerms = 1e6;  // for the default method, or if that is more
    constexpr double kMostTermsPerEntry = 20;
    const double most = std::max(kMostTerms, kMostTermsPerEntry * layout_.num_entries());
    double terms = 0, checked = 0;
    for (std::size_t k = 0; k < cliques_.size(); ++k) {
      const std::vector<Index>& members = members_[k];
      const auto body = [this](Index c) -> const BallPolynomial& {
        return system_.conditions[c].body;
      };
      for (std::size_t j = 0; j < members.size(); ++j) {
        for (std::size_t i = 0; i < j; ++i) {
          const BallPolynomial& g = body(members[i]);
          const BallPolynomial& h = body(members[j]);
          const bool reached = options_.doubly_nonnegative && (g.size() == 1 || h.size() == 1);
          if (reached || std::min(g.degree(), h.degree()) > 1 ||
              g.degree() + h.degree() > 2 * cliques_[k].order) {
            continue;
          }
          layout_.products.emplace_back(members[i], members[j]);
          terms += static_cast<double>(g.size()) * h.size();
        }
        keep_deadline(20.0 * j);
        if (options_.compact && terms > most) {
          throw TooLargeError("the products of the constraints have over " + count_text(most) +
                              " terms; try Lasserre's relaxation without products");
        }
        if (terms < 1.1 * checked) continue;
        checked = terms;
        require_memory(100 * terms, "the products of the constraints", "try without products");
      }
    }
    auto& products = layout_.products;
    sort_in_time(products);
    products.erase(std::unique(products.begin(), products.end()), products.end());
  }

  const Structure& structure_;
  const System& system_;
  const Identities& identities_;
  const LasserreOptions& options_;
  std::vector<VariableClique> cliques_;
  std::vector<std::vector<Index>> members_;  // by clique: the inequalities within it
  std::vector<Index> home_;                  // by condition: the clique that localizes it
  std::optional<TermPattern> pattern_;
  std::optional<SignSymmetry> symmetry_;
  Layout layout_;
};

}  // namespace

Structure lasserre_structure(const StandardForm& form, const LasserreOptions& options,
                             const Structure* like) {
  const int lowest = std::max(1, half_up(form.degree()));
  if (options.lean && lowest == 1) return lean_structure(form, options.correlative_sparsity, like);
  const int order = options.order == 0 ? lowest : options.order;
  if (order < lowest) {
    throw OptionError("order " + std::to_string(order) + " is too low for a problem of degree " +
                      std::to_string(form.degree()) + "; the lowest order is " +
                      std::to_string(lowest));
  }
  if (order > static_cast<int>(kMaxDegree) / 2) {
    throw TooLargeError("order " + std::to_string(order) + " is above the limit of " +
                        count_text(kMaxDegree / 2.0));
  }
  Structure structure = bare_structure(form, 2 * order);
  structure.identities = Identities(form);
  structure.doubly_nonnegative = options.doubly_nonnegative;
  const std::vector<BoxConditions> boxes = state_bounds(structure, form, options);
  for (const Condition& condition : structure.system.conditions) {
    const int room = 2 * order - condition.body.degree();
    // Without products, an inequality's rows are the entries of its localizing matrix, as in (42).
    const int for_inequality = options.products ? room : room / 2 * 2;
    structure.reach.push_back(condition.equality()                             ? room
                              : condition.plain || !options.doubly_nonnegative ? 0
                                                                               : for_inequality);
  }
  // The multiples of x (1 - x) are then among those of 1 - x.
  for (const BoxConditions& box : boxes) {
    if (options.products) structure.reach[box.product] = 0;
  }
  structure.layout = like && same_supports(structure, *like)
                         ? like->layout
                         : std::make_shared<Layout>(LayoutBuilder(structure, options).build(boxes));
  return structure;
}

}  // namespace conepop
