// Problems with parameters, and batches of their values. Python owns all arrays.
#include "batch/batch.hpp"

#include "batch/sensitivity.hpp"
#include "bindings/backends.hpp"
#include "bindings/names.hpp"
#include "core/errors.hpp"

namespace conepop::bindings {
namespace {

using Records = py::array_t<Record, py::array::c_style>;
using Table = py::array_t<double, py::array::c_style>;

// A table of one row holds for all members.
Rows rows_of(const Table& table, std::size_t size) {
  const auto length = static_cast<std::size_t>(table.shape(1));
  const auto count = static_cast<std::size_t>(table.shape(0));
  if (count != 1 && count != size) throw ModelError("the arrays of a batch have different lengths");
  return {table.data(), length, count == 1 ? 0 : length};
}

Members members_of(const Parametric& model, const std::vector<Table>& values, Records& records,
                   Table& points) {
  Members members{static_cast<std::size_t>(records.size()),
                  model.num_variables(),
                  {},
                  {},
                  records.mutable_data(),
                  points.mutable_data()};
  std::size_t count = 0;
  for (const Table& table : values)
    count += members.values.emplace_back(rows_of(table, members.size)).length;
  if (count != model.num_parameters() ||
      static_cast<std::size_t>(points.size()) != members.size * members.num_variables)
    throw ModelError("the arrays of a batch do not fit its problem");
  return members;
}

py::tuple run_batch(const Compiled& compiled, const std::vector<Table>& values,
                    const std::optional<Table>& starts, Records records, Table points,
                    const Request& each, double seconds, std::optional<std::int64_t> nodes,
                    int threads, py::handle backends, py::handle should_stop) {
  Members members = members_of(compiled.model.parametric, values, records, points);
  if (starts) members.starts = rows_of(*starts, members.size);
  const auto ask = [should_stop](std::size_t done) {
    const InPython scope;
    return should_stop(done).cast<bool>();
  };
  const BatchRequest request{each, seconds, nodes.value_or(kNoNodeLimit), threads, ask};
  const Host host = host_of(backends);
  const BatchReport report =
      without_gil([&] { return solve_batch(compiled, members, request, host); });
  py::dict steps;
  for (std::size_t s = 0; s < report.steps.size(); ++s) {
    const auto& [calls, time, gains] = report.steps[s];
    const std::string name = s < compiled.shortcuts.size() ? compiled.shortcuts[s].name : "search";
    if (calls > 0) steps[py::str(name)] = py::make_tuple(calls, time, gains);
  }
  py::dict rays;
  for (const auto& [k, ray] : report.rays) rays[py::int_(k)] = py::cast(ray.terms);
  return py::make_tuple(steps, report.failures, rays);
}

// Of the objective, or with weights of the points, for each parameter's family.
std::vector<Table> derivatives_of(const Parametric& model, const std::vector<Table>& values,
                                  Records records, Table points,
                                  const std::optional<Table>& weights) {
  const Members members = members_of(model, values, records, points);
  std::vector<Table> tables;
  std::vector<double*> targets;
  targets.reserve(members.values.size());
  for (const Rows& rows : members.values)
    targets.push_back(tables.emplace_back(std::vector{members.size, rows.length}).mutable_data());
  const Rows by_member = weights ? rows_of(*weights, members.size) : Rows();
  Deadline deadline(kInfinity, raise_signals);
  const InCore scope;
  std::vector<double> z;
  std::vector<double> all(model.num_parameters());
  for (std::size_t k = 0; k < members.size && !deadline.stopped(); ++k) {
    std::fill(all.begin(), all.end(), NAN);
    if (members.records[k].objective < kInfinity) {
      if (fingerprint_of(members.gather(k, z)) != members.records[k].fingerprint)
        throw ModelError(
            "the values have changed since the solve; keep them as they are, or pass a copy");
      std::copy_n(members.point(k), members.num_variables, z.begin());
      const Sensitivity at(model, z);
      weights ? at.vjp(by_member[k].begin(), all.data()) : at.gradient(all.data());
    }
    const double* next = all.data();
    for (std::size_t f = 0; f < targets.size(); ++f) {
      targets[f] = std::copy_n(next, members.values[f].length, targets[f]);
      next += members.values[f].length;
    }
  }
  return tables;
}

}  // namespace

void bind_parametric(py::module_& module) {
  py::class_<Parametric>(module, "Parametric")
      .def(py::init<const Model&, std::size_t>(), py::keep_alive<1, 2>(), WithoutGil())
      .def_property_readonly("degree", &Parametric::degree)
      .def("bind", [](const Parametric& self, const Array<double>& values) {
        return without_gil([&] { return self.bind(view(values)); });
      });
}

void bind_batch(py::module_ module) {
  PYBIND11_NUMPY_DTYPE(Record, objective, bound, nodes, lp_nodes, fingerprint, blocker, status,
                       loosened, dwarfed);
  module.attr("STATUSES") =
      py::cast(std::vector<std::string>(kStatusNames.begin(), kStatusNames.end()));
  module.def("new_records", [](std::size_t size) {
    Records records(static_cast<py::ssize_t>(size));
    std::fill_n(records.mutable_data(), size, Record());
    return records;
  });
  module.def("fingerprint",
             [](const Array<double>& values) { return fingerprint_of(view(values)); });
  module.def("derivatives", &derivatives_of);
  py::class_<Compiled>(module, "Compiled")
      .def(py::init<const Parametric&>(), py::keep_alive<1, 2>(), WithoutGil())
      .def("solve", &run_batch);
}

}  // namespace conepop::bindings
