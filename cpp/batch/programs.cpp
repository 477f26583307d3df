#include "batch/programs.hpp"

#include "structure/bases.hpp"

namespace conepop {
namespace {

using lanes::Program;

constexpr double kMostProductTerms = 2e4;

class ProgramBuilder {
 public:
  ProgramBuilder(Template& model, const ProgramChoice& choice)
      : model_(model),
        shape_(model.shape),
        choice_(choice),
        identities_(System{model.domains, {}, {}, {}}) {
    for (Var u = 0; u < model.nonlinear.size(); ++u) {
      if (model.nonlinear[u]) variables_.push_back(u);
    }
  }

  std::optional<Program> build() {
    if (count_monomials(variables_, {0, 2 * choice_.order}, identities_) > choice_.most_moments ||
        !choose_rows()) {
      return {};
    }
    basis_ = basis_up_to(choice_.order);
    do {
      assemble();
    } while (drop_idle_monomials());
    if (static_cast<double>(moments_.size()) > choice_.most_moments || !find_homes()) return {};
    list_low_moments();
    return std::move(program_);
  }

 private:
  // A row times the monomials up to a degree, or for an inequality times their matrix.
  struct Multiplied {
    Index row = 0;
    int degree = 0;
  };

  // The constant comes last.
  MonomialList basis_up_to(int degree) const {
    MonomialList basis = degree > 0 && !variables_.empty()
                             ? full_basis(variables_, {1, degree}, identities_)
                             : MonomialList();
    basis.push_back({});
    return basis;
  }

  bool choose_rows() {
    std::vector<char> implied(shape_.num_stated, 0);
    const auto multiply = [this](Index row) {
      const int room = model_.is_nonlinear(row) ? 2 * choice_.order - model_.degree_of(row) : 0;
      rows_.push_back({row, !shape_.rows[row].equality ? room / 2 : choice_.multiples ? room : 0});
    };
    for (const Template::RangeRow& range : model_.range_rows) {
      for (const Index row : range.bounds) implied[row] = 1;
      if (range.row == kAbsent) continue;
      range.bounds.empty() ? rows_.push_back({range.row, 0}) : multiply(range.row);
    }
    std::vector<Index> linear;
    double terms = 0;
    for (Index row = 1; row < shape_.num_stated; ++row) {
      const auto [first, last] = shape_.rows[row].terms;
      if (!implied[row] && first < last) multiply(row);
      if (shape_.rows[row].equality || model_.degree_of(row) != 1 || !model_.is_nonlinear(row))
        continue;
      linear.push_back(row);
      terms += shape_.sums[last - 1].last - shape_.sums[first].first;
    }
    if (!choice_.products) return true;
    if (linear.size() < 2 || terms * terms / 2 > kMostProductTerms) return false;
    for (std::size_t j = 0; j < linear.size(); ++j) {
      for (std::size_t i = 0; i < j; ++i) {
        const bool one_range = linear[i] >= shape_.num_constraints &&
                               same(last_monomial(linear[i]), last_monomial(linear[j]));
        if (!one_range) rows_.push_back({model_.add_product(linear[i], linear[j]), 0});
      }
    }
    return true;
  }

  Monomial last_monomial(Index row) const {
    return shape_.monomials[shape_.rows[row].terms.last - 1];
  }
  Index num_items() const { return static_cast<Index>(program_.items.size()); }

  // The constant's moment is absent until the others are counted.
  void add_items(lanes::Run terms, Monomial factor, Index i, Index j) {
    for (Index c = terms.first; c < terms.last; ++c) {
      identities_.product(shape_.monomials[c], factor, product_);
      program_.items.push_back({product_.empty() ? kAbsent : moments_.insert(product_), c, i, j});
    }
  }

  void add_block(lanes::Run terms, const MonomialList& basis) {
    const auto order = static_cast<Index>(basis.size());
    const Index first = num_items();
    Factors pair;
    for (Index i = 0; i < order; ++i) {
      for (Index j = 0; j <= i; ++j) {
        identities_.product(basis[i], basis[j], pair);
        add_items(terms, pair, i, j);
      }
    }
    program_.blocks.push_back({{first, num_items()}, order, program_.num_entries});
    program_.num_entries += order * order;
  }

  void assemble() {
    program_ = {};
    moments_ = {};
    add_block({lanes::kOne, lanes::kOne + 1}, basis_);
    program_.objective.first = num_items();
    add_items(shape_.rows[0].terms, {}, 0, 0);
    program_.objective.last = num_items();
    program_.num_sources = shape_.num_stated;
    for (const auto& [row, degree] : rows_) {
      const lanes::Shape::Row& source = shape_.rows[row];
      const MonomialList multiples = basis_up_to(degree);
      program_.num_sources = std::max(program_.num_sources, row + 1);
      if (!source.equality && multiples.size() > 1) {
        add_block(source.terms, multiples);
        continue;
      }
      for (std::size_t k = 0; k < multiples.size(); ++k) {
        const Index first = num_items();
        add_items(source.terms, multiples[k], 0, 0);
        program_.rows.push_back({{first, num_items()}, source.equality, row});
      }
    }
    const Index n = program_.num_moments = static_cast<Index>(moments_.size());
    for (Program::Item& item : program_.items)
      item.moment = item.moment == kAbsent ? n : item.moment;
    const auto sort = [this](lanes::Run run) {
      std::stable_sort(program_.items.begin() + run.first, program_.items.begin() + run.last,
                       [](const auto& a, const auto& b) { return a.moment < b.moment; });
    };
    for (const Program::Block& block : program_.blocks) sort(block.items);
    for (const Program::Row& row : program_.rows) sort(row.items);
  }

  // If only its diagonal entry has a monomial's square, its row of the dual would have to be zero.
  bool drop_idle_monomials() {
    std::vector<int> uses(program_.num_moments + 1, 0);
    for (const Program::Item& item : program_.items) ++uses[item.moment];
    MonomialList kept;
    for (std::size_t i = 0; i < basis_.size(); ++i) {
      identities_.product(basis_[i], basis_[i], product_);
      if (product_.empty() || uses[moments_.find(product_)] > 1) kept.push_back(basis_[i]);
    }
    return std::exchange(basis_, kept).size() > kept.size();
  }

  // In the template's coordinates.
  double size_of_moment(Index k) const {
    double size = 1;
    for (const Var u : moments_[k]) {
      if (shape_.unscaled[u]) return kInfinity;
      const auto [source, shift, scale] = model_.coordinates[u];
      size = mul_up(size, div_up((model_.ranges[u] + Interval{-shift, -shift}).magnitude(), scale));
    }
    return size;
  }

  // A row can be a home if its other moments have one. It is then used before theirs.
  bool find_homes() {
    const Index n = program_.num_moments;
    std::vector<char> housed(n + 1, 0);
    for (Index k = program_.blocks[0].items.last; k-- > 0;) {
      Program::Item& item = program_.items[k];
      const bool corner = item.j == program_.blocks[0].order - 1;
      item.home = item.moment == n ? corner : !housed[item.moment];
      housed[item.moment] = 1;
    }
    for (Index k = 0; k < n; ++k) {
      if (housed[k] || size_of_moment(k) == kInfinity) continue;
      program_.ranged.emplace_back(k, size_of_moment(k));
      housed[k] = 1;
    }
    const auto homeless = [&](const Program::Item& item) { return !housed[item.moment]; };
    for (bool found = true; std::exchange(found, false);) {
      for (std::size_t r = 0; r < program_.rows.size(); ++r) {
        const auto first = program_.items.begin() + program_.rows[r].items.first;
        const auto last = program_.items.begin() + program_.rows[r].items.last;
        if (std::count_if(first, last, homeless) != 1) continue;
        const auto item = std::find_if(first, last, homeless);
        program_.row_homes.emplace_back(r, item - program_.items.begin());
        housed[item->moment] = 1;
        found = true;
      }
    }
    std::reverse(program_.row_homes.begin(), program_.row_homes.end());
    return std::count(housed.begin(), housed.end(), 0) == 0;
  }

  void list_low_moments() {
    const auto moment_of = [this](Monomial m) {
      return m.empty() ? program_.num_moments : moments_.find(m);
    };
    for (Var u = 0; u < model_.ranges.size(); ++u) {
      program_.first_moments.push_back(moment_of({&u, 1}));
      for (Var v = 0; v < model_.ranges.size(); ++v) {
        identities_.product({&u, 1}, {&v, 1}, product_);
        program_.second_moments.push_back(moment_of(product_));
      }
    }
  }

  Template& model_;
  const lanes::Shape& shape_;
  ProgramChoice choice_;
  Identities identities_;
  std::vector<Var> variables_;  // that the moment matrix has
  std::vector<Multiplied> rows_;
  MonomialList basis_;
  MonomialTable moments_;
  Factors product_;
  Program program_;
};

}  // namespace

std::optional<Program> program_for(Template& model, const ProgramChoice& choice) {
  return ProgramBuilder(model, choice).build();
}

}  // namespace conepop
