// A whole solve, and its outcome in the user's sense.
#include "batch/batch.hpp"
#include "bindings/names.hpp"
#include "bindings/outcome.hpp"
#include "core/errors.hpp"
#include "plugins/registry.hpp"
#include "search/minimizers.hpp"

namespace conepop::bindings {
namespace {

Listener listener_of(py::handle listener, const Model& model) {
  Listener own;
  if (listener.attr("wants_progress").cast<bool>()) {
    own.report = [listener, &model](const Progress& now) {
      const InPython scope;
      return listener.attr("report")(in_users_sense(now, model)).cast<bool>();
    };
  }
  const int detail = listener.attr("log_detail").cast<int>();
  if (detail > 0) {
    own.log_relaxation = [listener, &model](const Bound& b) {
      const InPython scope;
      listener.attr("log")(b.relaxation->node().method, name_in(kSolverNames, b.solution.solver),
                           name_in(kStatusNames, b.status), sign_of(model) * b.proven.value);
    };
  }
  if (detail > 1) {
    own.log_decision = [listener](const std::string& line) {
      const InPython scope;
      listener.attr("log_decision")(line);
    };
  }
  return own;
}

// A plugin's name with the value 0 switches that plugin off.
Settings settings_of(const std::map<std::string, double>& overrides) {
  Settings settings;
  for (const auto& [name, value] : overrides) {
    if (settings.set(name, value)) continue;
    const Registry& plugins = all_plugins();
    const auto same_name = [&wanted = name](const PluginEntry& entry) {
      return entry.name == wanted;
    };
    if (name != kShortcuts && std::none_of(plugins.begin(), plugins.end(), same_name)) {
      throw OptionError("there is no setting or plugin " + name);
    }
    if (value == 0) settings.disabled.insert(name);
  }
  return settings;
}

using HeldApproach = std::variant<std::shared_ptr<Relaxation>, MomentConeOptions, LasserreOptions>;

Approach approach_of(const std::optional<HeldApproach>& given) {
  if (!given) return {};
  if (const auto* built = std::get_if<0>(&*given)) return SharedRelaxation(*built);
  if (const auto* cone = std::get_if<1>(&*given)) return Method(*cone);
  return Method(std::get<2>(*given));
}

SignedOutcome run_solve(const Model& model, const std::optional<HeldApproach>& approach,
                        const Relaxation* like, Request request,
                        const std::optional<std::string>& warm_start, py::handle backends,
                        py::handle listener, double seconds, int threads, bool with_proof) {
  const ExactArithmetic arithmetic;
  request.approach = approach_of(approach);
  request.like = like;
  request.with_proof = with_proof;
  if (warm_start)
    request.warm_start = std::make_shared<WarmStart>(warm_start_from_bytes(*warm_start));
  Search search(model, std::move(request), all_plugins());
  run_search(search, {}, backends, listener, seconds, threads);
  Outcome outcome = search.outcome();
  const TreeKind tree = outcome.proof.value_or(TreeKind::kMoments);
  return {std::move(outcome), sign_of(model),
          std::move(search.take_proof().at(static_cast<std::size_t>(tree)))};
}

py::bytes bytes_of(const std::vector<double>& values) {
  return {reinterpret_cast<const char*>(values.data()), values.size() * sizeof(double)};
}

py::bytes history_of(const SignedOutcome& outcome) {
  std::vector<double> rows;
  for (const HistoryRow& row : outcome.root.history) {
    rows.insert(rows.end(), {row.seconds, row.iteration, outcome.sign * row.bound,
                             outcome.sign * row.estimate});
  }
  return bytes_of(rows);
}

py::dict times_of(const Outcome& outcome) {
  py::dict times;
  const auto& stages = outcome.statistics.stages;
  for (std::size_t stage = 0; stage < stages.size(); ++stage) {
    if (stages.at(stage) > 0) times[kStageNames.at(stage)] = stages.at(stage);
  }
  return times;
}

// A row of place, calls, seconds and gains for each plugin that has taken time.
py::bytes statistics_of(const Outcome& outcome) {
  std::vector<double> rows;
  for (std::size_t k = 0; k < outcome.statistics.plugins.size(); ++k) {
    const auto& [calls, seconds, gains] = outcome.statistics.plugins[k];
    if (calls == 0 && seconds == 0) continue;
    rows.insert(rows.end(), {static_cast<double>(k), static_cast<double>(calls), seconds,
                             static_cast<double>(gains)});
  }
  return bytes_of(rows);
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
                             [](Self o) { return name_in(kStatusNames, o.verdict.status); })
      .def_property_readonly("bound", [](Self o) { return o.sign * o.verdict.bound + 0.0; })
      .def_property_readonly("proven", [](Self o) { return o.sign * o.verdict.proven + 0.0; })
      .def_property_readonly("certified", [](Self o) { return o.verdict.certified; })
      .def_property_readonly("optimal", [](Self o) { return o.verdict.optimal; })
      .def_property_readonly("gap_open", [](Self o) { return o.verdict.gap_open; })
      .def_property_readonly("refuted", [](Self o) { return o.verdict.refuted; })
      .def_property_readonly("rounding", [](Self o) { return o.rounding; })
      .def_property_readonly("point",
                             [](Self o) -> py::object {
                               const auto& point = o.point;
                               if (!point) return py::none();
                               return py::make_tuple(bytes_of(point->x),
                                                     o.sign * point->value + 0.0);
                             })
      .def_property_readonly(
          "ray", [](Self o) -> py::object { return o.ray ? py::cast(o.ray->terms) : py::none(); })
      .def_property_readonly("dwarfed", [](Self o) { return o.dwarfed; })
      .def_property_readonly("loosened", [](Self o) { return o.loosened; })
      .def_property_readonly("blocker", [](Self o) { return o.blocker; })
      .def_property_readonly("proof_tree",
                             [](Self o) { return o.proof ? static_cast<int>(*o.proof) : kAbsent; })
      .def_property_readonly("steps", [](Self o) { return py::bytes(o.steps); })
      .def_property_readonly("source", [](Self o) { return o.root.source.get(); })
      .def_property_readonly("iterations", [](Self o) { return o.progress.iterations; })
      .def_property_readonly("statistics", [](Self o) { return statistics_of(o); })
      .def_property_readonly("history", &history_of)
      .def_property_readonly("times", [](Self o) { return times_of(o); })
      .def_property_readonly(
          "reusable", [](Self o) { return std::const_pointer_cast<Relaxation>(o.root.first); });
}

}  // namespace

Progress in_users_sense(Progress now, const Model& model) {
  now.bound = std::min(now.bound, now.best);
  for (double* value : {&now.bound, &now.estimate, &now.best})
    *value = sign_of(model) * *value + 0.0;
  return now;
}

void run_search(Search& search, const RunLimits& limits, py::handle backends, py::handle listener,
                double seconds, int threads) {
  const Listener own = listener_of(listener, search.model());
  const Host host = host_of(backends);
  Deadline deadline(seconds, [listener] {
    const InPython scope;
    return listener.attr("interrupted")().cast<bool>();
  });
  const InCore scope;
  search.run(limits, own, {host, deadline, threads});
}

void bind_solving(py::module_ module) {
  bind_bound(module);
  bind_outcome(module);
  py::list names;
  for (const PluginEntry& entry : all_plugins()) names.append(entry.name);
  module.attr("PLUGINS") = names;
  py::class_<Progress>(module, "Standing")
      .def_readonly("seconds", &Progress::seconds)
      .def_readonly("bound", &Progress::bound)
      .def_readonly("estimate", &Progress::estimate)
      .def_readonly("best", &Progress::best)
      .def_readonly("iterations", &Progress::iterations)
      .def_readonly("nodes", &Progress::nodes)
      .def_readonly("lp_nodes", &Progress::lp_nodes)
      .def_readonly("open", &Progress::open);
  using Overrides = const std::map<std::string, double>&;
  py::class_<Request>(module, "Request")
      .def_static("for_root",
                  [](const std::string& solver, double tolerance, bool recover, long max_iterations,
                     Overrides overrides) {
                    Request request;
                    request.choice = {named<Solver>(kSolverNames, solver), tolerance};
                    request.recover = recover;
                    request.max_iterations = max_iterations;
                    request.settings = settings_of(overrides);
                    return request;
                  })
      .def_static("for_tree", [](double gap, double abs_gap, double queue_bytes, bool with_proof,
                                 Overrides overrides) {
        Request request{true, gap, abs_gap, queue_bytes};
        request.with_proof = with_proof;
        request.settings = settings_of(overrides);
        return request;
      });
  module.def("solve", &run_solve);
  module.def(
      "descend",  // one local solve, for benchmarks/versus_ipopt.py
      [](const Model& model, std::vector<double> start) {
        PointRequest request;
        request.first = std::move(start);
        request.depth = Depth::kDescent;
        request.target = kLargest;
        PointSearch search(model);
        search.improve(request);
        return search.best().value_or(FeasiblePoint()).x;
      },
      WithoutGil());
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
