// What for-all constraints need: Gram layouts, conic problems, and local solves from many starts.
#include "batch/shortcuts.hpp"
#include "bindings/common.hpp"
#include "core/errors.hpp"
#include "functions/definitions.hpp"
#include "proof/conic.hpp"
#include "structure/gram_layout.hpp"

namespace conepop::bindings {
namespace {

using Terms = std::vector<std::pair<Factors, double>>;

py::list as_tuples(const MonomialList& monomials) {
  py::list list;
  for (std::size_t k = 0; k < monomials.size(); ++k)
    list.append(py::tuple(py::cast(Factors(monomials[k].begin(), monomials[k].end()))));
  return list;
}

// Each multiplier's terms must be in order.
py::tuple layout_of(const std::vector<Factors>& support, const std::vector<Terms>& multipliers,
                    const std::vector<bool>& equations, Var num_variables, Var order, int degree,
                    bool homogeneous, double most_entries) {
  GramRequest request{
      {},          {},          {equations.begin(), equations.end()}, num_variables, order, degree,
      homogeneous, most_entries};
  for (const Factors& monomial : support) request.support.push_back(monomial);
  for (const Terms& terms : multipliers) {
    Polynomial& p = request.multipliers.emplace_back();
    for (const auto& [monomial, sign] : terms) p.append(monomial, sign);
  }
  GramLayout layout = without_gil([&] { return gram_layout(request); });
  py::list blocks;
  for (GramBlock& block : layout.blocks)
    blocks.append(py::make_tuple(block.multiplier, as_tuples(block.basis),
                                 hand_over(std::move(block.monomials))));
  return py::make_tuple(layout.monomials.size(), blocks);
}

// The entries are of the objective, as row 0, and then of the forms. An order of 0 is an equation.
conic::Problem conic_problem(const Array<double>& lower, const Array<double>& upper,
                             const std::vector<Index>& orders, const Array<Index>& rows,
                             const Array<Index>& columns, const Array<double>& values,
                             const Array<double>& radii) {
  conic::Problem problem;
  for (py::ssize_t k = 0; k < lower.size(); ++k)
    problem.ranges.push_back({lower.at(k), upper.at(k)});
  std::size_t count = 0;
  for (const Index order : orders)
    count = problem.cones.emplace_back(conic::Problem::Cone{count, std::max(order, 1), order == 0})
                .last();
  std::vector<Form> forms(count + 1);
  if (columns.size() != rows.size() || values.size() != rows.size() || radii.size() != rows.size())
    throw ModelError("the arrays of a conic problem have different lengths");
  for (std::size_t k = 0; k < view(rows).size(); ++k)
    forms.at(rows.data()[k]).push_back({columns.data()[k], {values.data()[k], radii.data()[k]}});
  for (Form& form : forms) merge_terms(form);
  problem.objective = forms[0];
  for (std::size_t f = 1; f < forms.size(); ++f) problem.forms.push_back(forms[f]);
  return problem;
}

void bind_conic(py::module_& module) {
  py::class_<conic::Solution>(module, "ConicSolution")
      .def_property_readonly("x",
                             [](const conic::Solution& s) { return hand_over(std::vector(s.x)); })
      .def_property_readonly(
          "duals", [](const conic::Solution& s) { return hand_over(std::vector(s.duals)); })
      .def_readonly("value", &conic::Solution::value)
      .def_readonly("gap", &conic::Solution::gap)
      .def_readonly("primal_miss", &conic::Solution::primal_miss)
      .def_readonly("dual_miss", &conic::Solution::dual_miss)
      .def_readonly("iterations", &conic::Solution::iterations);
  py::class_<conic::Certificate>(module, "ConicCertificate")
      .def_readonly("bound", &conic::Certificate::bound)
      .def_property_readonly("has_rank",
                             [](const conic::Certificate& self) { return !self.duals.empty(); })
      .def("step", [](const conic::Certificate& self, const std::vector<Index>& facts) {
        proof::Transcript out;
        proof::write_conic(self, facts, out);
        return out.take();
      });
  py::class_<conic::Problem>(module, "ConicProblem")
      .def(py::init(&conic_problem))
      .def_property_readonly("cost", &conic::cost_of)
      .def("certify", &conic::certify, WithoutGil())
      .def("solve", [](const conic::Problem& self, double gap, double abs_gap, bool dual_only,
                       double seconds) {
        Deadline deadline(seconds, raise_signals);
        conic::Accuracy accuracy{gap, abs_gap};
        if (dual_only) accuracy.primal = 1e-5;
        return without_gil([&] {
          return conic::solve(self, accuracy, [&](const auto&) { return deadline.stopped(); });
        });
      });
}

// A local minimizer from each start, for one set of the parameters' values.
py::array_t<double> descents(const Template& model, const Array<double>& values,
                             const Array<double>& starts) {
  const std::size_t n = model.parametric.num_variables();
  std::vector<double> points = copy(starts);
  const Members members{points.size() / n,     n,       {{values.data(), view(values).size(), 0}},
                        {starts.data(), n, n}, nullptr, points.data()};
  without_gil([&] {
    const Goal unused(0);
    if (model.fits()) ShortcutRunner(model, members, unused, 0, 0).descend_all();
    return true;
  });
  return hand_over(std::move(points));
}

// The objective at each point that meets the first rows exactly, and NaN at the others. The
// functions' values are rounded, and matrices are not looked at.
py::array_t<double> values_where_met(const Model& model, std::size_t num_rows,
                                     const Array<double>& points) {
  const std::size_t n = model.num_plain();
  std::vector<double> values(view(points).size() / n, NAN);
  without_gil([&] {
    std::vector<double> z(model.variables.size());
    const auto met = [&z](const Constraint& row) {
      const double value = evaluate(row.body, z.data());
      return value == 0 ||
             (row.relation == Relation::kAtLeast ? value > 0
                                                 : row.relation == Relation::kAtMost && value < 0);
    };
    for (std::size_t k = 0; k < values.size(); ++k) {
      std::copy_n(points.data() + k * n, n, z.begin());
      const bool finite = std::all_of(z.begin(), z.begin() + static_cast<std::ptrdiff_t>(n),
                                      [](double x) { return std::isfinite(x); });
      if (finite && complete_point(model.definitions, z) &&
          std::all_of(model.constraints.data(), model.constraints.data() + num_rows, met))
        values[k] = evaluate(model.objective, z.data());
    }
    return true;
  });
  return hand_over(std::move(values));
}

}  // namespace

void bind_squares(py::module_ module) {
  bind_conic(module);
  module.def("gram_layout", &layout_of);
  module.def("values_where_met", &values_where_met);
  py::class_<Template>(module, "Descents")
      .def(py::init<const Parametric&>(), py::keep_alive<1, 2>(), WithoutGil())
      .def("run", &descents);
}

}  // namespace conepop::bindings
