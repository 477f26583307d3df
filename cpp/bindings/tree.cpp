// A search, which Python starts, stores and shares out.
#include "bindings/backends.hpp"
#include "bindings/names.hpp"
#include "bindings/outcome.hpp"
#include "tree/search.hpp"

namespace conepop::bindings {
namespace {

double sign_of(const Search& search) { return search.model().maximize ? -1 : 1; }
Use use_of(bool stored) { return stored ? Use::kStorage : Use::kMessage; }

Standing in_users_sense(const Search& search, Standing now) {
  now.bound = sign_of(search) * std::min(now.bound, now.best) + 0.0;
  now.best = sign_of(search) * now.best + 0.0;
  return now;
}

// `watcher` has the methods `interrupted()` and `report(standing)`.
void run_search(Search& search, py::handle backends, py::handle watcher, double seconds,
                int threads, std::optional<std::int64_t> nodes, std::optional<std::int64_t> open,
                double least_seconds) {
  const Host host = host_of(backends);
  Deadline deadline(seconds, [watcher] {
    const InPython scope;
    return watcher.attr("interrupted")().cast<bool>();
  });
  const Reporter reporter = [&search, watcher](const Standing& now) {
    const InPython scope;
    return watcher.attr("report")(in_users_sense(search, now)).cast<bool>();
  };
  const InCore scope;
  search.run({nodes.value_or(kNoNodeLimit), open.value_or(kNoNodeLimit), least_seconds}, reporter,
             {host, deadline, threads});
}

void bind_sharing(py::class_<Search>& search) {
  search
      .def("snapshot",
           [](Search& self, bool stored) {
             Snapshot snapshot = without_gil([&] { return self.tree().snapshot(); });
             return py::make_tuple(
                 py::bytes(without_gil([&] { return to_bytes(snapshot, use_of(stored)); })),
                 py::bytes(snapshot.proof));
           })
      .def("take_proof", [](Search& self) { return py::bytes(self.tree().take_proof()); })
      .def(
          "resume",
          [](Search& self, const std::string& bytes, bool stored) {
            return self.resume(snapshot_from_bytes(bytes, self.model(), use_of(stored)), stored);
          },
          WithoutGil())
      .def("lend",
           [](Search& self) -> py::object {
             const auto lent = without_gil([&] { return self.lend(); });
             if (!lent) return py::none();
             return py::make_tuple(lent->first, py::bytes(to_bytes(lent->second, Use::kMessage)));
           })
      .def(
          "settle",
          [](Search& self, std::int64_t ticket, const std::string& bytes, std::string proof) {
            Snapshot searched = snapshot_from_bytes(bytes, self.model(), Use::kMessage);
            searched.proof = std::move(proof);
            self.tree().settle(ticket, std::move(searched));
          },
          WithoutGil())
      .def("give_back", [](Search& self, std::int64_t ticket) { self.tree().give_back(ticket); });
}

}  // namespace

void bind_tree(py::module_ module) {
  py::class_<Standing>(module, "Standing")
      .def_readonly("bound", &Standing::bound)
      .def_readonly("best", &Standing::best)
      .def_readonly("nodes", &Standing::nodes)
      .def_readonly("open", &Standing::open)
      .def_readonly("iterations", &Standing::iterations);
  py::class_<Search> search(module, "Search");
  search
      .def(py::init<const Model&, double, double, std::size_t, bool>(), py::keep_alive<1, 2>(),
           WithoutGil())
      .def("start_from",
           [](Search& self, const Array<double>& x) {
             without_gil([&self, point = copy(x)] { self.start_from(point); });
           })
      .def("run", &run_search, py::arg("backends"), py::arg("watcher"), py::kw_only(),
           py::arg("seconds"), py::arg("threads"), py::arg("nodes"), py::arg("open") = py::none(),
           py::arg("least_seconds") = 0.0)
      .def("finished", &Search::finished, WithoutGil())
      .def(
          "standing", [](Search& self) { return in_users_sense(self, self.tree().standing()); },
          WithoutGil())
      .def("blocker", &Search::blocker)
      .def(
          "conclude",
          [](const Search& self, const std::string& stopped) {
            return SignedOutcome{self.conclude(named<Status>(kStatusNames, stopped)),
                                 sign_of(self),
                                 {},
                                 self.proof_seconds()};
          },
          WithoutGil());
  bind_sharing(search);
  module.def("identity_of", [](const Model& model) { return py::bytes(identity_of(model)); });
}

}  // namespace conepop::bindings
