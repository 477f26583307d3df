#include "program/entries.hpp"

#include "core/errors.hpp"
#include "core/pacing.hpp"
#include "structure/matrix_blocks.hpp"

namespace conepop {
namespace {

const BallPolynomial* multiplier_of(const MomentProgram& program, std::size_t block) {
  const Index c = program.layout->blocks[block].multiplier;
  return c == kAbsent ? nullptr : &program.structure->system.conditions[c].body;
}

// Returns the number of pure entries.
std::size_t place_blocks(MomentProgram& program) {
  std::size_t pure_entries = 0;
  std::size_t forms = 0;
  std::size_t terms = 0;
  program.blocks.reserve(program.layout->blocks.size());
  for (std::size_t s = 0; s < program.layout->blocks.size(); ++s) {
    keep_deadline(100);
    const BallPolynomial* g = multiplier_of(program, s);
    const BlockPlan& plan = program.layout->blocks[s];
    const bool pure = !plan.matrix && (!g || is_positive_term(*g));
    std::size_t& first = pure ? pure_entries : forms;
    const auto order = static_cast<Index>(program.layout->order_of(plan));
    Block block =
        plan.matrix.shape == Shape::kCone ? Block::second_order(order) : Block::matrix(order, pure);
    const std::size_t size = program.add_block(std::move(block), first).size;
    first += size;
    if (!pure) terms += size * (g ? g->size() : 1);
  }
  require_memory(40.0 * terms, "the localizing matrices",
                 "try a lower order or a sparse relaxation");
  program.entry_forms.reserve(forms, terms);
  return pure_entries;
}

void add_pure_entries(MomentProgram& program, std::size_t count, MomentIndex& growing) {
  auto moments = std::make_shared<std::vector<Index>>();
  reserve_large(*moments, count);
  for (std::size_t s = 0; s < program.blocks.size(); ++s) {
    const Block& block = program.blocks[s];
    if (!block.pure) continue;
    const BallPolynomial* g = multiplier_of(program, s);
    grow_in_time(*moments, block.first + block.size);
    growing.identify_moments(program.basis(s), g ? g->monomials[0] : Monomial(),
                             program.structure->identities, moments->data() + block.first);
  }
  program.entry_moments = std::move(moments);
}

// `moments` has a triangle for each term of g.
void add_forms(const BallPolynomial& g, const Buffer<Index>& moments, std::size_t size,
               Forms& forms) {
  Form form;
  const std::size_t width = g.size();
  forms.append(size, width, [&](std::size_t at, Term* terms) {
    if (at % 256 == 0) keep_deadline(20.0 * 256 * width);
    Index last = kZeroMoment;
    bool ascending = true;
    for (std::size_t t = 0; t < width; ++t) {
      const Index moment = moments[t * size + at];
      terms[t].column = moment;
      terms[t].value = g.coefficients[t];
      ascending = ascending && moment > std::exchange(last, moment);
    }
    if (ascending) return width;
    form.clear();
    std::copy_if(terms, terms + width, std::back_inserter(form),
                 [](const Term& term) { return term.column != kZeroMoment; });
    merge_terms(form);
    std::copy(form.begin(), form.end(), terms);
    return form.size();
  });
}

// Row i * width + a of the block belongs to monomial i of the basis and row a of the factor.
void add_matrix_entries(MomentProgram& program, std::size_t s, MomentIndex& growing) {
  const BlockPlan& plan = program.layout->blocks[s];
  const MonomialList& basis = program.basis(s);
  const std::vector<BallPolynomial> entries = entries_of(program.structure->system, plan);
  Form form;
  Factors pair;
  Factors product;
  const auto add = [&](const BallPolynomial& entry) {
    form.clear();
    keep_deadline(60.0 * static_cast<double>(entry.size() + 1));
    for (std::size_t t = 0; t < entry.size(); ++t) {
      if (!program.structure->identities.product(entry.monomials[t], pair, product)) continue;
      form.push_back({growing.insert(product), entry.coefficients[t]});
    }
    merge_terms(form);
    program.entry_forms.push_back(form);
  };
  if (plan.matrix.shape == Shape::kCone)
    return void(std::for_each(entries.begin(), entries.end(), add));
  const Index width = plan.matrix.width;
  for (Index j = 0; j < program.blocks[s].order; ++j) {
    for (Index i = 0; i <= j; ++i) {
      multiply(basis[i / width], basis[j / width], pair);
      add(entries[triangle_of_pair(i % width, j % width)]);
    }
    require_memory(40.0 * program.entry_forms.num_terms(), "a matrix inequality",
                   "try a lower order or a sparse relaxation");
  }
}

void add_localizing_entries(MomentProgram& program, MomentIndex* growing) {
  const Identities& identities = program.structure->identities;
  Buffer<Index> moments;
  const MonomialList* plain = nullptr;  // the basis whose own products `moments` begins with
  for (std::size_t s = 0; s < program.blocks.size(); ++s) {
    if (program.blocks[s].pure) continue;
    if (program.layout->blocks[s].matrix) {  // such a layout is never lent
      add_matrix_entries(program, s, *growing);
      continue;
    }
    const BallPolynomial& g = *multiplier_of(program, s);
    const std::size_t size = program.blocks[s].size;
    moments.resize(size * g.size());
    const bool known = g.has_constant() && plain && *plain == program.basis(s);
    plain = g.has_constant() ? &program.basis(s) : nullptr;
    for (std::size_t t = known ? 1 : 0; t < g.size(); ++t) {
      Index* const part = &moments[t * size];
      if (growing) {
        growing->identify_moments(program.basis(s), g.monomials[t], identities, part);
      } else {
        program.moments->find_moments(program.basis(s), g.monomials[t], identities, part);
      }
    }
    add_forms(g, moments, size, program.entry_forms);
  }
}

}  // namespace

void add_blocks_and_entries(MomentProgram& program, MomentIndex* growing) {
  const std::size_t pure_entries = place_blocks(program);
  if (growing) add_pure_entries(program, pure_entries, *growing);
  add_localizing_entries(program, growing);
}

}  // namespace conepop
