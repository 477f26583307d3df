// The one assembler: every relaxation differs only in its Structure.
#include <stdexcept>

#include "core/pacing.hpp"
#include "program/bound_products.hpp"
#include "program/entries.hpp"
#include "program/multiples.hpp"
#include "program/program.hpp"

namespace conepop {
namespace {

// The form of g m, its columns given by number(monomial). False if that gives kAbsent.
template <class Number>
bool expand_multiple(const BallPolynomial& g, Monomial m, const MomentProgram& program, Form& form,
                     Factors& product, Number&& number) {
  constexpr std::size_t kAhead = 16;  // terms
  const Identities& identities = program.structure->identities;
  form.clear();
  for (std::size_t t = g.size(); t-- > 0;) {
    keep_deadline_at(t, 50);
    if (t >= kAhead && m.empty()) program.moments->prefetch(g.monomials[t - kAhead]);
    if (!identities.product(g.monomials[t], m, product)) continue;
    form.push_back({number(product), g.coefficients[t]});
    if (form.back().column == kAbsent) return false;
  }
  keep_deadline(50.0 * g.size());
  std::reverse(form.begin(), form.end());
  merge_terms(form);
  return true;
}

// A given basis can reach above the structure's degree.
int highest_degree(const Structure& structure) {
  int degree = structure.degree;
  for (const BlockPlan& plan : structure.layout->blocks) {
    const MonomialList& basis = structure.layout->bases[plan.basis];
    const int shift =
        plan.multiplier == kAbsent ? 0 : structure.system.conditions[plan.multiplier].body.degree();
    degree = std::max(degree, 2 * static_cast<int>(basis[basis.size() - 1].size()) + shift);
  }
  return degree;
}

class Assembler {
 public:
  Assembler(std::shared_ptr<const Structure> structure, const MomentProgram* like)
      : structure_(*structure),
        system_(structure->system),
        identities_(structure->identities),
        layout_(*structure->layout),
        localized_(system_.conditions.size(), 0),
        implied_(localized_) {
    program_.structure = std::move(structure);
    program_.layout = structure_.layout;
    if (like && like->layout == structure_.layout) {
      program_.moments = like->moments;
      program_.entry_moments = like->entry_moments;
      program_.nonnegative = like->nonnegative;
    } else if (layout_.complete) {
      program_.moments = growing_ =
          std::make_shared<MomentIndex>(system_.domains.size(), structure_.degree);
    } else {
      program_.moments = growing_ =
          std::make_shared<MomentIndex>(system_.domains.size(), highest_degree(structure_),
                                        static_cast<std::size_t>(layout_.num_entries() / 3));
    }
  }

  MomentProgram assemble() && {
    add_blocks_and_entries(program_, growing_.get());
    mark_localized();
    add_own_rows();
    add_faces();
    BoundProducts bound_products(program_);
    add_multiples(bound_products);
    if (structure_.doubly_nonnegative && !structure_.written_out.empty()) {
      bound_products.add_for_moments(signed_moments());
    }
    add_cuts();
    if (growing_ && structure_.doubly_nonnegative) mark_nonnegative();
    return std::move(program_);
  }

 private:
  template <class Number>
  bool expand(const BallPolynomial& g, Monomial m, Number&& number) {
    return expand_multiple(g, m, program_, form_, product_, number);
  }

  Index moment_of(Monomial m) { return growing_ ? growing_->insert(m) : program_.moments->find(m); }

  void expand_freely(const BallPolynomial& g, Monomial m) {
    if (!expand(g, m, [this](Monomial product) { return moment_of(product); })) {
      throw std::logic_error("a borrowed program lacks a moment");
    }
  }

  bool expand_in_existing(const BallPolynomial& g, Monomial m) {
    return program_.linearize(g, m, form_, product_);
  }

  void add_row(const RowOrigin& origin) {
    if (form_.empty()) return;
    const bool equality = system_.condition(origin.condition).equality();
    (equality ? program_.equalities : program_.inequalities).push_back(form_);
    (equality ? program_.equality_origins : program_.inequality_origins).push_back(origin);
  }

  void mark_localized() {
    for (Index c : layout_.implied) localized_[c] = 1;
    for (const BlockPlan& plan : layout_.blocks) {
      if (plan.multiplier != kAbsent && !plan.matrix) localized_[plan.multiplier] = 1;
    }
  }

  bool has_own_row(std::size_t c) const {
    return structure_.reach[c] != kNoRows && !localized_[c] &&
           !(structure_.homogeneous && system_.conditions[c].body.degree() < structure_.degree);
  }

  // Everything that may bring a new moment. Equalities wait for the faces, which may imply them.
  void add_own_rows() {
    expand_freely(system_.objective, {});
    for (std::size_t c = 0; c < system_.conditions.size(); ++c) {
      if (!has_own_row(c)) continue;
      expand_freely(system_.conditions[c].body, {});
      if (!system_.conditions[c].equality() && done_.add(c, {})) {
        add_row({static_cast<Index>(c), kAbsent, {}});
      }
    }
    Form row;
    for (const auto& [a, b] : layout_.products) {
      const BallPolynomial& h = system_.conditions[b].body;
      row.clear();
      for (std::size_t t = 0; t < h.size(); ++t) {
        expand_freely(system_.conditions[a].body, h.monomials[t]);
        for (const Term& term : form_) row.push_back({term.column, term.value * h.coefficients[t]});
      }
      merge_terms(row);
      form_.swap(row);
      add_row({a, b, {}});
    }
  }

  // If g = 0 and g m lies in the span of a block's basis, its coefficients are in the kernel.
  void add_faces() {
    MultipleFinder finder(structure_,
                          [this](std::size_t c) { return system_.conditions[c].equality(); });
    Factors multiplier;
    Factors product;
    for (std::size_t s = 0; s < layout_.blocks.size() && !finder.empty(); ++s) {
      const BlockPlan& plan = layout_.blocks[s];
      const MonomialList& basis = layout_.bases[plan.basis];
      const MonomialTable positions(basis);
      const std::size_t top = basis[basis.size() - 1].size();
      program_.blocks[s].first_kernel = program_.kernel_origins.size();
      keep_deadline(100.0 * basis.size());
      const bool is_linear_basis = top == 1 && basis.size() == system_.domains.size() + 1;
      MultipleSet tried;
      Echelon echelon = Echelon::rough(basis.size());
      finder.for_each_candidate(basis, [&](Index c, Monomial m) {
        const BallPolynomial& g = system_.conditions[c].body;
        if (g.degree() + m.size() > top || !tried.add(c, m) ||
            !expand(g, m, [&](Monomial term) { return positions.find(term); })) {
          return;
        }
        const std::size_t rank = echelon.rank();
        const bool independent = echelon.add_if_independent(form_);
        for (Index a = 0; echelon.rank() > rank && a < plan.matrix.width; ++a) {
          Form vector = form_;
          for (Term& term : vector) term.column = term.column * plan.matrix.width + a;
          program_.blocks[s].cone = &kSemidefiniteCone;  // the only cone with faces
          program_.blocks[s].kernel.push_back(vector);
          program_.kernel_origins.push_back({c, kAbsent, m});
        }
        if (!program_.blocks[s].pure || (independent && echelon.rank() == rank)) return;
        if (plan.multiplier == kAbsent && m.empty() && structure_.reach[c] <= 1 &&
            is_linear_basis) {
          implied_[c] = 1;
          return;
        }
        multiply(m,
                 plan.multiplier == kAbsent ? Monomial()
                                            : system_.conditions[plan.multiplier].body.monomials[0],
                 multiplier);
        keep_deadline(50.0 * basis.size());
        for (std::size_t j = 0; j < basis.size(); ++j) {
          if (identities_.product(multiplier, basis[j], product)) done_.add(c, product);
        }
      });
    }
  }

  enum class Sign : std::uint8_t { kUnknown, kSquare, kNonnegative };

  Sign sign_of(Monomial m) const {
    Sign sign = Sign::kSquare;
    for (std::size_t i = 0; i < m.size(); ++i) {
      if (i + 1 < m.size() && m[i] == m[i + 1]) {
        ++i;
      } else if (system_.domains[m[i]].nonnegative()) {
        sign = Sign::kNonnegative;
      } else {
        return Sign::kUnknown;
      }
    }
    return sign;
  }

  bool any_nonnegative_variable() const {
    return std::any_of(system_.domains.begin(), system_.domains.end(),
                       [](const Domain& domain) { return domain.nonnegative(); });
  }

  void add_multiples(BoundProducts& bound_products) {
    // The square multiples of a localized inequality are the diagonal of its block, and the
    // multiples of a nonnegative monomial are signs of moments.
    const bool signs = any_nonnegative_variable();
    const auto only_signs = [this](const BallPolynomial& g) {
      return is_positive_term(g) && structure_.doubly_nonnegative &&
             sign_of(g.monomials[0]) != Sign::kUnknown;
    };
    MultipleFinder finder(structure_, [&](std::size_t c) {
      const Condition& condition = system_.conditions[c];
      return structure_.reach[c] > 0 && !implied_[c] &&
             (condition.equality() || ((signs || !localized_[c]) && !only_signs(condition.body)));
    });
    const auto add_multiple = [&](Index c, Monomial m) {
      const Condition& condition = system_.conditions[c];
      if (static_cast<int>(m.size()) > structure_.reach[c]) return;
      if (!condition.equality()) {
        const Sign sign = sign_of(m);
        if (sign == Sign::kUnknown || (sign == Sign::kSquare && localized_[c])) return;
      }
      // Without identities, the finder comes to each multiple once.
      const bool may_recur = m.empty() || !identities_.trivial();
      if (may_recur ? !done_.add(c, m) : done_.contains(c, m)) return;
      if (!expand_in_existing(condition.body, m)) return;
      add_row({c, kAbsent, m});
      if (!condition.equality() && !m.empty()) bound_products.add(c, m);
    };
    for (std::size_t c = 0; c < system_.conditions.size(); ++c) {
      if (has_own_row(c) && !implied_[c]) add_multiple(c, {});
    }
    if (!finder.empty()) finder.for_each_candidate(program_.moments->monomials(), add_multiple);
  }

  void add_cuts() {
    const std::size_t first = system_.conditions.size();
    for (std::size_t c = first; c < first + system_.cuts.size(); ++c) {
      if (expand_in_existing(system_.condition(c).body, {})) {
        add_row({static_cast<Index>(c), kAbsent, {}});
      }
    }
  }

  // By moment. The constant is left out.
  std::vector<char> signed_moments() const {
    const MonomialList& monomials = program_.moments->monomials();
    std::vector<char> marks(monomials.size(), 0);
    for (std::size_t k = 1; k < monomials.size(); ++k) {
      keep_deadline_at(k, 20);
      marks[k] = static_cast<char>(sign_of(monomials[k]) != Sign::kUnknown);
    }
    return marks;
  }

  void mark_nonnegative() {
    // With free variables alone, a moment has a sign only as a square, which is on a diagonal.
    if (layout_.complete && !any_nonnegative_variable()) return;
    program_.nonnegative = signed_moments();
    for (const Block& block : program_.blocks) {
      for (Index i = 0; i < block.order && block.pure; ++i) {
        const Index moment = (*program_.entry_moments)[block.first + block.diagonal(i)];
        if (moment != kZeroMoment) program_.nonnegative[moment] = 0;
      }
    }
  }

  const Structure& structure_;
  const System& system_;
  const Identities& identities_;
  const Layout& layout_;
  std::vector<char> localized_;           // by condition
  std::vector<char> implied_;             // likewise: a face implies all its multiples
  std::shared_ptr<MomentIndex> growing_;  // null when the moments are another program's
  MomentProgram program_;
  MultipleSet done_;  // the multiples that are rows already, or that a face implies
  Form form_;
  Factors product_;
};

}  // namespace

MomentProgram assemble(std::shared_ptr<const Structure> structure, const MomentProgram* like) {
  return Assembler(std::move(structure), like).assemble();
}

bool MomentProgram::linearize(const BallPolynomial& g, Monomial m, Form& form,
                              Factors& product) const {
  return expand_multiple(g, m, *this, form, product,
                         [this](Monomial term) { return moments->find(term); });
}

Form MomentProgram::linearize(const BallPolynomial& p) const {
  Form form;
  form.reserve(p.size());
  Factors product;
  if (!linearize(p, {}, form, product)) throw std::out_of_range("a monomial has no moment");
  return form;
}

}  // namespace conepop
