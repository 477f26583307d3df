// A search that branches, which Python starts, stores and shares out.
#include "bindings/names.hpp"
#include "bindings/outcome.hpp"
#include "plugins/registry.hpp"

namespace conepop::bindings {
namespace {

py::list as_bytes(const std::array<std::string, kNumTrees>& steps) {
  py::list list;
  for (const std::string& text : steps) list.append(py::bytes(text));
  return list;
}

Snapshot from_message(const Search& search, const std::string& bytes) {
  return snapshot_from_bytes(bytes, search.model(), Encoding::kMessage);
}

void bind_checkpoints(py::class_<Search>& search) {
  search
      .def("checkpoint",
           [](Search& self) {
             Snapshot snapshot = without_gil([&] { return self.snapshot(); });
             std::array<std::string, kNumTrees> steps;
             for (TreeSnapshot& tree : snapshot.trees) {
               steps.at(static_cast<std::size_t>(tree.kind)) = std::move(tree.proof);
             }
             return py::make_tuple(
                 py::bytes(without_gil([&] { return to_bytes(snapshot, Encoding::kVersion2); })),
                 as_bytes(steps));
           })
      .def("take_proof", [](Search& self) { return as_bytes(self.take_proof()); })
      .def(
          "resume",
          [](Search& self, const std::string& bytes, int version,
             std::array<bool, kNumTrees> proven) {
            const Encoding encoding = version == 1 ? Encoding::kVersion1 : Encoding::kVersion2;
            return self.resume(snapshot_from_bytes(bytes, self.model(), encoding), proven);
          },
          WithoutGil());
}

void bind_sharing(py::class_<Search>& search) {
  search
      .def("lend",
           [](Search& self) -> py::object {
             const auto lent = without_gil([&] { return self.lend(); });
             if (!lent) return py::none();
             return py::make_tuple(lent->first,
                                   py::bytes(to_bytes(lent->second, Encoding::kMessage)));
           })
      .def(
          "adopt",
          [](Search& self, const std::string& bytes) { self.adopt(from_message(self, bytes)); },
          WithoutGil())
      .def("answer",
           [](Search& self) {
             return py::bytes(
                 without_gil([&] { return to_bytes(self.snapshot(), Encoding::kMessage); }));
           })
      .def(
          "settle",
          [](Search& self, std::int64_t ticket, const std::string& bytes) {
            self.settle(ticket, from_message(self, bytes));
          },
          WithoutGil())
      .def("give_back", &Search::give_back);
}

}  // namespace

void bind_tree(py::module_ module) {
  py::class_<Search> search(module, "Search");
  search
      .def(py::init([](const Model& model, const Request& request) {
             return without_gil(
                 [&] { return std::make_unique<Search>(model, request, all_plugins()); });
           }),
           py::keep_alive<1, 2>())
      .def("start_from",
           [](Search& self, const Array<double>& x) {
             without_gil([&self, point = copy(x)] { self.start_from(point); });
           })
      .def("run",
           [](Search& self, py::handle backends, py::handle listener, double seconds, int threads,
              std::optional<std::int64_t> nodes, double turn) {
             run_search(self, {nodes.value_or(kNoNodeLimit), turn}, backends, listener, seconds,
                        threads);
           })
      .def("finished", &Search::finished, WithoutGil())
      .def(
          "standing", [](Search& self) { return in_users_sense(self.progress(), self.model()); },
          WithoutGil())
      .def(
          "conclude",
          [](Search& self, const std::string& stopped) {
            return SignedOutcome{self.outcome(named<Status>(kStatusNames, stopped)),
                                 sign_of(self.model())};
          },
          WithoutGil());
  bind_checkpoints(search);
  bind_sharing(search);
  module.def("identity_of", [](const Model& model) { return py::bytes(identity_of(model)); });
}

}  // namespace conepop::bindings
