// The point search on its own, in the sense of minimization.
#include <pybind11/functional.h>

#include "bindings/common.hpp"
#include "core/errors.hpp"
#include "heuristics/search.hpp"

namespace conepop::bindings {
namespace {

struct BoundSearch {
  explicit BoundSearch(const Model& model) : search(model), size(model.variables.size()) {}

  PointSearch search;
  std::size_t size;
};

std::vector<std::vector<double>> starts_of(const Array<double>& table, std::size_t size) {
  if (table.size() == 0) return {};
  if (table.ndim() != 2 || static_cast<std::size_t>(table.shape(1)) != size) {
    throw ModelError("starting points need the shape (k, " + std::to_string(size) + ")");
  }
  std::vector<std::vector<double>> rows;
  rows.reserve(table.shape(0));
  for (py::ssize_t k = 0; k < table.shape(0); ++k)
    rows.emplace_back(table.data(k), table.data(k) + size);
  return rows;
}

bool improve_points(BoundSearch& bound, const Array<double>& starts, const Array<double>& box,
                    double target, Depth depth, std::function<bool()> should_stop) {
  PointRequest request{{}, {}, {}, target, depth, std::move(should_stop)};
  std::vector<std::vector<double>> rows = starts_of(starts, bound.size);
  if (!rows.empty()) {
    request.first = rows.front();
    request.more = [&rows] { return std::vector(rows.begin() + 1, rows.end()); };
  }
  if (static_cast<std::size_t>(box.size()) == 2 * bound.size) {
    for (std::size_t v = 0; v < bound.size; ++v)
      request.box.push_back({box.data()[2 * v], box.data()[2 * v + 1]});
  }
  return without_gil([&] { return bound.search.improve(request); });
}

}  // namespace

void bind_points(py::module_ module) {
  module.attr("FEASIBILITY_TOLERANCE") = kFeasibilityTolerance;
  py::enum_<Depth>(module, "Depth")
      .value("BRIEF", Depth::kBrief)
      .value("THOROUGH", Depth::kThorough)
      .value("FAR", Depth::kFar);
  py::class_<BoundSearch>(module, "PointSearch")
      .def(py::init<const Model&>(), py::keep_alive<1, 2>())
      .def("improve", &improve_points)
      .def("best", [](const BoundSearch& bound) -> py::object {
        const std::optional<FeasiblePoint>& best = bound.search.best();
        if (!best) return py::none();
        return py::make_tuple(hand_over(std::vector(best->x)), best->value);
      });
}

}  // namespace conepop::bindings
