// A whole solve, and its outcome in the user's sense.
#include "bindings/backends.hpp"
#include "bindings/names.hpp"
#include "bindings/outcome.hpp"
#include "proof/logger.hpp"
#include "search/minimizers.hpp"

namespace conepop::bindings {
namespace {

// The fields of a conepop._solve.options.Options that the core needs.
struct Settings {
  SolveOptions options;
  double seconds = kInfinity;
  int threads = 1;
};

// `listener` is a conepop._solve.listener.Listener.
void attach(py::handle listener, double sign, SolveOptions& options) {
  if (listener.attr("wants_progress").cast<bool>()) {
    options.callback = [listener, sign](const Progress& p) {
      const InPython scope;
      const auto objective = p.objective ? std::optional(sign * *p.objective) : std::nullopt;
      return listener
          .attr("progress")(p.seconds, p.iteration, sign * p.bound, sign * p.estimate, objective)
          .cast<bool>();
    };
  }
  if (listener.attr("wants_log").cast<bool>()) {
    options.log = [listener, sign](const Bound& b) {
      const InPython scope;
      listener.attr("log")(b.relaxation->node().method, name_in(kSolverNames, b.solution.solver),
                           name_in(kStatusNames, b.status), sign * b.proven.value);
    };
  }
}

using HeldApproach = std::variant<std::shared_ptr<Relaxation>, MomentConeOptions, LasserreOptions>;

Approach approach_of(const std::optional<HeldApproach>& given) {
  if (!given) return {};
  if (const auto* built = std::get_if<0>(&*given)) return SharedRelaxation(*built);
  if (const auto* cone = std::get_if<1>(&*given)) return Method(*cone);
  return Method(std::get<2>(*given));
}

SignedOutcome run_solve(const Model& model, const std::optional<HeldApproach>& approach,
                        const Relaxation* like, const Settings& settings,
                        const std::optional<std::string>& warm_start, py::handle backends,
                        py::handle listener, bool with_proof) {
  const double sign = model.maximize ? -1 : 1;
  SolveOptions options = settings.options;
  if (warm_start)
    options.warm_start = std::make_shared<WarmStart>(warm_start_from_bytes(*warm_start));
  attach(listener, sign, options);
  const Host host = host_of(backends);
  Deadline deadline(settings.seconds, [listener] {
    const InPython scope;
    return listener.attr("interrupted")().cast<bool>();
  });
  const InCore scope;
  std::optional<proof::ProofLogger> logger;
  if (with_proof) logger.emplace(model).open(proof::kFirstCase);
  const Resources resources{host, deadline, settings.threads, logger ? &*logger : nullptr};
  SignedOutcome outcome{solve(model, approach_of(approach), like, options, resources), sign};
  const Conclusion& end = outcome.conclusion;
  if (logger && end.certified && proof::confirms(logger->prove(end.bound), end.bound)) {
    outcome.proof = logger->close();
  }
  if (logger) outcome.proof_seconds = logger->take_seconds();
  return outcome;
}

py::bytes bytes_of(const std::vector<double>& values) {
  return {reinterpret_cast<const char*>(values.data()), values.size() * sizeof(double)};
}

py::bytes history_of(const SignedOutcome& outcome) {
  std::vector<double> rows;
  for (const HistoryRow& row : outcome.ledger.history()) {
    rows.insert(rows.end(), {row.seconds, row.iteration, outcome.sign * row.bound,
                             outcome.sign * row.estimate});
  }
  return bytes_of(rows);
}

py::dict times_of(const Outcome& outcome) {
  py::dict times;
  for (std::size_t stage = 0; stage < outcome.times.size(); ++stage) {
    if (outcome.times[stage] > 0) times[kStageNames.at(stage)] = outcome.times[stage];
  }
  return times;
}

void bind_bound(py::module_& module) {
  module.def("renumber_warm_start",
             [](const std::string& bytes, const std::vector<Index>& numbers) {
               return py::bytes(to_bytes(renumber(warm_start_from_bytes(bytes), numbers)));
             });
  py::class_<Bound>(module, "Bound")
      .def_property_readonly(
          "relaxation",
          [](const Bound& b) { return std::const_pointer_cast<Relaxation>(b.relaxation); })
      .def_property_readonly(
          "solver", [](const Bound& b) { return name_in(kSolverNames, b.solution.solver); })
      .def_property_readonly("report", [](const Bound& b) { return b.solution.report; })
      .def_property_readonly("moments",
                             [](const Bound& b) -> py::object {
                               if (!b.has_moments()) return py::none();
                               return bytes_of(b.solution.moments);
                             })
      .def_property_readonly("warm_start", [](const Bound& b) -> py::object {
        if (!b.solution.warm_start) return py::none();
        return py::bytes(to_bytes(*b.solution.warm_start));
      });
}

void bind_outcome(py::module_& module) {
  using Self = const SignedOutcome&;
  py::class_<SignedOutcome>(module, "Outcome")
      .def_property_readonly("status",
                             [](Self o) { return name_in(kStatusNames, o.conclusion.status); })
      .def_property_readonly("bound", [](Self o) { return o.sign * o.conclusion.bound + 0.0; })
      .def_property_readonly("proven",
                             [](Self o) { return o.sign * o.ledger.proven().value + 0.0; })
      .def_property_readonly("certified", [](Self o) { return o.conclusion.certified; })
      .def_property_readonly("optimal", [](Self o) { return o.conclusion.optimal; })
      .def_property_readonly("gap_open", [](Self o) { return o.conclusion.gap_open; })
      .def_property_readonly("refuted", [](Self o) { return o.conclusion.refuted; })
      .def_property_readonly("rounding", [](Self o) { return o.rounding; })
      .def_property_readonly("point",
                             [](Self o) -> py::object {
                               const auto& point = o.ledger.point();
                               if (!point) return py::none();
                               return py::make_tuple(bytes_of(point->x),
                                                     o.sign * point->value + 0.0);
                             })
      .def_property_readonly("ray",
                             [](Self o) -> py::object {
                               return o.ledger.ray() ? py::cast(o.ledger.ray()->terms) : py::none();
                             })
      .def_property_readonly("proof",
                             [](Self o) -> py::object {
                               if (!o.proof) return py::none();
                               return py::bytes(*o.proof);
                             })
      .def_readonly("proof_seconds", &SignedOutcome::proof_seconds)
      .def_property_readonly("source", [](Self o) { return o.ledger.source(); })
      .def_property_readonly("iterations", [](Self o) { return o.ledger.iterations(); })
      .def_property_readonly("history", &history_of)
      .def_property_readonly("times", [](Self o) { return times_of(o); })
      .def_property_readonly(
          "reusable", [](Self o) { return std::const_pointer_cast<Relaxation>(o.reusable); });
}

}  // namespace

void bind_solving(py::module_ module) {
  bind_bound(module);
  bind_outcome(module);
  py::class_<Settings>(module, "Settings")
      .def(py::init([](const std::string& solver, double tolerance, double seconds, int threads,
                       bool recover, long max_iterations) {
             Settings settings{{}, seconds, threads};
             settings.options.choice = {named<Solver>(kSolverNames, solver), tolerance};
             settings.options.recover = recover;
             settings.options.max_iterations = max_iterations;
             return settings;
           }),
           py::kw_only(), py::arg("solver"), py::arg("tolerance"), py::arg("seconds"),
           py::arg("threads"), py::arg("recover"), py::arg("max_iterations"));
  module.def("solve", &run_solve);
  module.def("find_minimizers",
             [](const Model& model, const Array<double>& x, double seconds, py::handle backends) {
               const Host host = host_of(backends);
               Deadline deadline(seconds);
               return without_gil([&, point = copy(x)] {
                 return find_minimizers(model, point, {host, deadline});
               });
             });
}

}  // namespace conepop::bindings
