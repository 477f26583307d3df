#include "bindings/common.hpp"
#include "core/bytes.hpp"
#include "core/calculus.hpp"

namespace conepop::bindings {
namespace {

using Polynomials = PolynomialVector;
using Integers = Array<std::int64_t>;

// Giving up the GIL costs more than arithmetic on a few terms.
template <class Work>
Polynomials sized(const Polynomials& a, const Polynomials& b, Work&& work) {
  const auto small = [](const Polynomials& v) {
    return v.items.size() == 1 && v.items[0].size() < 32;
  };
  return small(a) && small(b) ? work() : without_gil(work);
}

// (starts, factors, coefficients): term t is the product of factors[starts[t]:starts[t + 1]].
py::tuple terms_of(const Polynomial& p) {
  std::vector<std::int64_t> starts{0};
  std::vector<std::int64_t> factors;
  for (std::size_t t = 0; t < p.size(); ++t) {
    factors.insert(factors.end(), p.monomials[t].begin(), p.monomials[t].end());
    starts.push_back(static_cast<std::int64_t>(factors.size()));
  }
  return py::make_tuple(hand_over(std::move(starts)), hand_over(std::move(factors)),
                        hand_over(std::vector<double>(p.coefficients)));
}

// The largest coefficient of each, in size.
std::vector<double> magnitudes_of(const Polynomials& v) {
  std::vector<double> sizes(v.items.size(), 0.0);
  for (std::size_t i = 0; i < sizes.size(); ++i) {
    for (double c : v.items[i].coefficients) sizes[i] = std::max(sizes[i], std::abs(c));
  }
  return sizes;
}

std::vector<double> values_at(const Polynomials& v, const double* point) {
  std::vector<double> values(v.items.size());
  for (std::size_t i = 0; i < values.size(); ++i) {
    const SumOfSquares& written = v.as_written(i);
    values[i] = written.squares.empty() ? evaluate(v.items[i], point) : evaluate(written, point);
  }
  return values;
}

// (values, (rows, columns)) of the derivatives at the point. Entries in one place add up.
py::tuple jacobian_at(const Polynomials& v, const Array<double>& point) {
  std::vector<double> values;
  std::vector<std::int64_t> rows;
  std::vector<std::int64_t> columns;
  for (std::size_t i = 0; i < v.items.size(); ++i) {
    const Polynomial& p = v.items[i];
    for (std::size_t t = 0; t < p.size(); ++t) {
      const Monomial m = p.monomials[t];
      for (std::size_t k = 0; k < m.size(); ++k) {
        double others = p.coefficients[t];
        for (std::size_t j = 0; j < m.size(); ++j) others *= j == k ? 1 : point.data()[m[j]];
        values.push_back(others);
        rows.push_back(static_cast<std::int64_t>(i));
        columns.push_back(m[k]);
      }
    }
  }
  return py::make_tuple(hand_over(std::move(values)),
                        py::make_tuple(hand_over(std::move(rows)), hand_over(std::move(columns))));
}

// The items' bytes, in a pair with those of their squares if they have any.
py::object state_of(const Polynomials& v) {
  if (v.written.empty()) return py::bytes(v.to_bytes());
  ByteWriter squares;
  squares(v.written);
  return py::make_tuple(py::bytes(v.to_bytes()), py::bytes(std::move(squares).bytes()));
}

Polynomials from_state(const py::object& state) {
  if (py::isinstance<py::bytes>(state)) return Polynomials::from_bytes(state.cast<std::string>());
  const auto [items, squares] = state.cast<std::pair<std::string, std::string>>();
  Polynomials v = Polynomials::from_bytes(items);
  ByteReader reader(squares);
  reader(v.written);
  return v;
}

void bind_vector(py::module_& module) {
  py::class_<Polynomials>(module, "PolynomialVector")
      .def_static("constant", [](double value) { return Polynomials::constants({&value, 1}); })
      .def_static("constants",
                  [](const Array<double>& v) { return Polynomials::constants(view(v)); })
      .def_static("variables", &Polynomials::variables)
      .def_static("from_exponents",
                  [](const Integers& starts, const Integers& columns, const Array<double>& powers,
                     const Array<double>& coefficients, const Integers& ids) {
                    const SparseRows rows{view(starts), view(columns), view(powers)};
                    return without_gil([&] {
                      return Polynomials::from_exponents(rows, view(coefficients), view(ids));
                    });
                  })
      .def_static("concatenate",
                  [](const std::vector<const Polynomials*>& parts) {
                    Polynomials all;
                    for (const Polynomials* part : parts) all.append(*part);
                    return all;
                  })
      .def("__len__", [](const Polynomials& v) { return v.items.size(); })
      .def("item", [](const Polynomials& v, std::int64_t i) { return v.take({&i, 1}); })
      .def("take", [](const Polynomials& v, const Integers& at) { return v.take(view(at)); })
      .def("combine",
           [](const Polynomials& v, const Integers& starts, const Integers& columns,
              const Array<double>& weights) {
             const SparseRows rows{view(starts), view(columns), view(weights)};
             return without_gil([&] { return v.combine(rows); });
           })
      .def("sum", &Polynomials::sum, WithoutGil())
      .def("require_product_fits", &Polynomials::require_product_fits, WithoutGil())
      .def("plus", [](const Polynomials& a, const Polynomials& b,
                      double weight) { return sized(a, b, [&] { return a.plus(b, weight); }); })
      .def("times", [](const Polynomials& a,
                       const Polynomials& b) { return sized(a, b, [&] { return a.times(b); }); })
      .def("over", [](const Polynomials& v, const Array<double>& by) { return v.over(view(by)); })
      .def("raised",
           [](const Polynomials& v, const std::vector<std::int64_t>& exponents) {
             return without_gil([&] { return v.raised(exponents); });
           })
      .def("renumber", [](const Polynomials& v, const std::vector<std::int64_t>& from,
                          const std::vector<std::int64_t>& to) { return v.renumber(from, to); })
      .def("compose", &compose, WithoutGil())
      .def("derivatives",
           [](const Polynomials& v, const Integers& variables, std::size_t declared) {
             return without_gil([&] { return derivatives(v, view(variables), declared); });
           })
      .def("coefficients",
           [](const Polynomials& v, const Integers& variables, std::size_t declared) {
             return without_gil(
                 [&] { return coefficients(v.items.at(0), view(variables), declared); });
           })
      .def("used",
           [](const Polynomials& v, std::size_t size) {
             std::vector<std::uint8_t> marks(size, 0);
             for (const Polynomial& p : v.items) {
               for (const Var u : variables_of(p)) marks.at(u) = 1;
             }
             return hand_over(std::move(marks)).attr("view")("bool");
           })
      .def("variable_ids", [](const Polynomials& v) { return hand_over(v.variable_ids()); })
      .def("degree", [](const Polynomials& v, std::size_t i) { return v.items.at(i).degree(); })
      .def("num_terms", [](const Polynomials& v, std::size_t i) { return v.items.at(i).size(); })
      .def("terms", [](const Polynomials& v, std::size_t i) { return terms_of(v.items.at(i)); })
      .def("jacobian", &jacobian_at)
      .def("magnitudes", [](const Polynomials& v) { return hand_over(magnitudes_of(v)); })
      .def("evaluate",
           [](const Polynomials& v, const Array<double>& point) {
             return hand_over(values_at(v, point.data()));
           })
      .def(py::pickle(&state_of, &from_state));
}

}  // namespace

void bind_modelling(py::module_ module) {
  bind_vector(module);
  bind_model(module);
  bind_parametric(module);
}

}  // namespace conepop::bindings
