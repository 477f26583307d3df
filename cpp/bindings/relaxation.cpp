// Relaxations: building, sizing, exporting and reading them.
#include "bindings/backends.hpp"
#include "bindings/names.hpp"
#include "core/polynomial_vector.hpp"
#include "presolve/lifting.hpp"
#include "program/views.hpp"
#include "search/planner.hpp"

namespace conepop::bindings {
namespace {

using HeldRelaxation = std::shared_ptr<Relaxation>;

HeldRelaxation held(const SharedRelaxation& relaxation) {
  return std::const_pointer_cast<Relaxation>(relaxation);
}

// Runs work(resources) without the GIL, and without a time limit.
template <class Work>
auto unlimited(py::handle backends, Work&& work) {
  const Host host = host_of(backends);
  return without_gil([&] {
    Deadline deadline(kInfinity);
    return work(Resources{host, deadline});
  });
}

void bind_methods(py::module_& module) {
  py::class_<MomentConeOptions>(module, "MomentConeOptions")
      .def(py::init([](bool full, const PolynomialVector* given,
                       const std::vector<std::string>& names, bool term, bool dnn) {
        MomentConeOptions options{full, {}, names, term, dnn};
        if (!given) return options;
        MonomialList& basis = options.given_basis.emplace();
        for (const Polynomial& p : given->items) {
          basis.push_back(p.empty() ? Monomial() : p.monomials[0]);
        }
        return options;
      }))
      .def_readonly("full_basis", &MomentConeOptions::full_basis)
      .def_readonly("term_sparsity", &MomentConeOptions::term_sparsity)
      .def_readonly("doubly_nonnegative", &MomentConeOptions::doubly_nonnegative);
  py::class_<LasserreOptions>(module, "LasserreOptions")
      .def(py::init([](int order, bool correlative, bool term, bool products, bool dnn) {
        return LasserreOptions{order, correlative, term, products, dnn};
      }))
      .def_readonly("order", &LasserreOptions::order)
      .def_readonly("correlative_sparsity", &LasserreOptions::correlative_sparsity)
      .def_readonly("term_sparsity", &LasserreOptions::term_sparsity)
      .def_readonly("products", &LasserreOptions::products)
      .def_readonly("doubly_nonnegative", &LasserreOptions::doubly_nonnegative);
}

void bind_builders(py::module_& module) {
  module.def("relax", [](const Model& model, const Method& method, const Relaxation* like,
                         py::handle backends) {
    Region region;
    region.strengthen = like && like->node().region.strengthen;
    return held(unlimited(backends, [&](const Resources& resources) {
      return relax(model, {region, method, {}}, like, resources);
    }));
  });
  module.def(
      "rebuild",
      [](const Model& model, const Method& method, const std::string& bytes) {
        Node node = node_from_details(method, bytes);
        auto form = std::make_shared<const StandardForm>(standardize(model, node.region));
        return std::make_shared<Relaxation>(std::move(node), std::move(form), nullptr);
      },
      WithoutGil());
  module.def("plan",
             [](const Model& model, const std::string& solver, bool whole, py::handle backends) {
               return unlimited(backends, [&](const Resources& resources) {
                 const Planner planner(model, default_region(), resources,
                                       {named<Solver>(kSolverNames, solver)});
                 std::vector<HeldRelaxation> relaxations;
                 for (std::optional<Step> step = planner.first(); step;) {
                   relaxations.push_back(held(step->relaxation));
                   if (!whole || planner.form().infeasible) break;
                   step = planner.after(*step, kAffordableSeconds);
                 }
                 return relaxations;
               });
             });
}

py::array block_orders(const Relaxation& relaxation) {
  const Layout& layout = *relaxation.structure().layout;
  std::vector<std::int64_t> orders;
  orders.reserve(layout.blocks.size());
  for (const BlockPlan& block : layout.blocks) {
    orders.push_back(static_cast<std::int64_t>(layout.order_of(block)));
  }
  return hand_over(std::move(orders));
}

PolynomialVector basis_of(const Relaxation& relaxation, std::size_t block) {
  const Layout& layout = *relaxation.structure().layout;
  const MonomialList& basis = layout.bases[layout.blocks.at(block).basis];
  PolynomialVector vector;
  for (std::size_t i = 0; i < basis.size(); ++i) {
    vector.items.insert(vector.items.end(), layout.blocks[block].matrix.width,
                        Polynomial::term(basis[i], 1));
  }
  return vector;
}

// The cost in the user's units, the constant, and the constraints. With `unit_column`, a last
// variable that is fixed to 1 carries the constant, if there is one or nothing else.
py::tuple export_conic(const Relaxation& relaxation, bool as_solved, bool unit_column) {
  Buffer<double> cost;
  double constant = 0;
  auto program = without_gil([&] {
    const PreparedProgram& prepared = as_solved ? relaxation.as_solved() : relaxation.as_defined();
    const ConicForm& conic = *prepared.conic_form();
    const Form objective = conic.express(relaxation.objective_in(prepared));
    constant = relaxation.form().objective_scale * constant_of(objective);
    unit_column = unit_column && (constant_of(objective) != 0 || conic.num_columns() == 0);
    cost = conic.cost(objective, relaxation.form().objective_scale, unit_column);
    return std::make_shared<ConicProgram>(
        ConicProgram{prepared.conic_form(), conic.matrix(unit_column)});
  });
  return py::make_tuple(hand_over(std::move(cost)), constant, std::move(program), unit_column);
}

std::vector<double> expectations(const Relaxation& relaxation, Span<double> moments,
                                 const PolynomialVector& polynomials) {
  const PreparedProgram& prepared = relaxation.as_solved();
  if (moments.size() != prepared.program()->moments->size()) {
    throw std::invalid_argument("the moments do not belong to this program");
  }
  std::vector<double> values;
  values.reserve(polynomials.items.size());
  for (const Polynomial& p : polynomials.items) {
    values.push_back(expectation(relaxation.form(), *prepared.program(), moments, p));
  }
  return values;
}

}  // namespace

void bind_relaxation(py::module_ module) {
  bind_methods(module);
  py::class_<Relaxation, HeldRelaxation>(module, "Relaxation")
      .def_property_readonly("method", [](const Relaxation& r) { return r.node().method; })
      .def_property_readonly("details",
                             [](const Relaxation& r) { return py::bytes(details_of(r.node())); })
      .def_property_readonly("infeasible", [](const Relaxation& r) { return r.form().infeasible; })
      .def_property_readonly("degree", [](const Relaxation& r) { return r.structure().degree; })
      .def_property_readonly("divisor_may_vanish",
                             [](const Relaxation& r) { return divisor_may_vanish(r.form()); })
      .def_property_readonly("num_slacks",
                             [](const Relaxation& r) {
                               return r.structure().system.domains.size() - r.form().domains.size();
                             })
      .def("sources",
           [](const Relaxation& r) {
             std::vector<Var> sources;
             sources.reserve(r.form().coordinates.size());
             for (const Coordinate& to : r.form().coordinates) sources.push_back(to.source);
             return sources;
           })
      .def("block_orders", &block_orders)
      .def("basis", &basis_of)
      .def(
          "count_moments",
          [](const Relaxation& r) { return r.as_defined().program()->count_moments(); },
          WithoutGil())
      .def(
          "estimate",
          [](const Relaxation& r, const std::string& solver) {
            const SolverChoice choice{named<Solver>(kSolverNames, solver)};
            const Costs& costs = r.as_solved().costs();
            return std::pair(name_in(kSolverNames, choice.solver(costs)), choice.seconds(costs));
          },
          WithoutGil())
      .def("export", &export_conic, py::kw_only(), py::arg("as_solved"), py::arg("unit_column"))
      .def("expectations",
           [](const Relaxation& r, const Array<double>& moments, const PolynomialVector& p) {
             const Span<double> y = view(moments);
             return hand_over(without_gil([&] { return expectations(r, y, p); }));
           });
  bind_builders(module);
}

}  // namespace conepop::bindings
