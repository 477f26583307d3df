#include "bindings/backends.hpp"

#include "bindings/names.hpp"

namespace conepop::bindings {
namespace {

// An array over memory that `owner` keeps alive.
template <class Values>
py::array lend(const Values& values, py::handle owner) {
  py::array_t<typename Values::value_type> array(static_cast<py::ssize_t>(values.size()),
                                                 values.data(), owner);
  return array;
}

Backend backend_of(py::handle backends, const char* name) {
  return [backends, name](const ConicTask& task) {
    const InPython scope;
    const py::object lent = py::cast(&task, py::return_value_policy::reference);
    return backends.attr(name)(lent).cast<ConicAnswer>();
  };
}

void bind_conic_program(py::module_& module) {
  py::class_<ConicProgram, std::shared_ptr<ConicProgram>>(module, "ConicProgram")
      .def_property_readonly("num_zeros", [](const ConicProgram& p) { return p.form->num_zeros(); })
      .def_property_readonly("num_nonnegatives",
                             [](const ConicProgram& p) { return p.form->num_nonnegatives(); })
      .def_property_readonly("norm_sizes",
                             [](const ConicProgram& p) { return p.form->norm_sizes(); })
      .def_property_readonly("block_orders",
                             [](const ConicProgram& p) { return p.form->block_orders(); })
      .def("arrays", [](const py::object& self) {
        const ConicMatrix& m = self.cast<const ConicProgram&>().matrix;
        return py::make_tuple(lend(m.values, self), lend(m.rows, self), lend(m.starts, self),
                              lend(m.rhs, self));
      });
}

void bind_linear_programs(py::module_& module) {
  py::class_<LpTask> task(module, "LpTask");
  const auto array = [&task](const char* name, auto member) {
    task.def_property_readonly(name, [member](const py::object& self) {
      return lend(self.cast<const LpTask&>().*member, self);
    });
  };
  array("cost", &LpTask::cost);
  array("lower", &LpTask::lower);
  array("upper", &LpTask::upper);
  array("starts", &LpTask::starts);
  array("columns", &LpTask::columns);
  array("values", &LpTask::values);
  array("basis", &LpTask::basis);
  array("whole", &LpTask::whole);
  task.def_readonly("tableau_of", &LpTask::tableau_of)
      .def_readonly("nodes", &LpTask::nodes)
      .def_property_readonly("cutoff", [](const LpTask& t) { return t.limits.cutoff; })
      .def_property_readonly("iterations", [](const LpTask& t) { return t.limits.iterations; })
      .def_property_readonly("seconds", [](const LpTask& t) { return t.deadline->remaining(); })
      .def("stopped", [](const LpTask& t) { return t.deadline->stopped(); });
  using Values = const Array<double>&;
  py::class_<LpAnswer>(module, "LpAnswer")
      .def(py::init([](const std::string& status, long iterations, long nodes, Values x,
                       Values multipliers, Values ray, const Array<Index>& basic,
                       const py::list& tableau) {
        constexpr std::array kNames{"optimal",    "infeasible", "cut_off",
                                    "unfinished", "unbounded",  "failed"};
        LpAnswer answer{named<LpStatus>(kNames, status),
                        iterations,
                        nodes,
                        copy(x),
                        copy(multipliers),
                        copy(ray),
                        copy(basic),
                        {}};
        for (const py::handle row : tableau)
          answer.tableau.push_back(copy(row.cast<Array<double>>()));
        return answer;
      }));
}

}  // namespace

Host host_of(py::handle backends) {
  return {backend_of(backends, "clarabel"), backend_of(backends, "scs"),
          backend_of(backends, "linear"),
          [backends](int threads) {
            const InPython scope;
            backends.attr("set_blas_threads")(threads);
          },
          [backends](const LpTask& task) {
            const InPython scope;
            return backends.attr("highs")(py::cast(&task, py::return_value_policy::reference))
                .cast<LpAnswer>();
          }};
}

void bind_backends(py::module_ module) {
  bind_conic_program(module);
  bind_linear_programs(module);
  py::class_<ConicTask>(module, "ConicTask")
      .def_property_readonly(
          "program",
          [](const ConicTask& task) { return std::const_pointer_cast<ConicProgram>(task.program); })
      .def_property_readonly(
          "cost", [](const ConicTask& task) { return hand_over(Buffer<double>(task.cost)); })
      .def_readonly("tolerance", &ConicTask::tolerance)
      .def_readonly("unit", &ConicTask::unit)
      .def_readonly("precise", &ConicTask::precise)
      .def_readonly("hasty", &ConicTask::hasty)
      .def_readonly("max_iterations", &ConicTask::max_iterations)
      .def_readonly("seconds", &ConicTask::seconds)
      .def_readonly("threads", &ConicTask::threads)
      .def("observe", [](const ConicTask& task, long iteration, double value) {
        return task.observe && task.observe(iteration, value);
      });
  py::class_<ConicAnswer>(module, "ConicAnswer")
      .def(py::init([](const std::string& status, std::string report, long iterations, double value,
                       std::vector<double> x, std::vector<double> z, bool doubtful) {
             return ConicAnswer{named<Status>(kStatusNames, status),
                                std::move(report),
                                iterations,
                                value,
                                std::move(x),
                                std::move(z),
                                doubtful};
           }),
           py::arg("status"), py::arg("report"), py::arg("iterations") = 0, py::arg("value") = 0.0,
           py::arg("x") = py::tuple(), py::arg("z") = py::tuple(), py::arg("doubtful") = false);
}

}  // namespace conepop::bindings
