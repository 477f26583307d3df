// What the binding files share: array conversions and the list of topics.
#pragma once

#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <utility>
#include <vector>

#include "core/environment.hpp"
#include "core/monomials.hpp"

namespace conepop::bindings {

namespace py = pybind11;

template <class T>
using Array = py::array_t<T, py::array::c_style | py::array::forcecast>;

// The core runs without the GIL, and in the floating-point mode that proofs assume.
struct InCore {
  ExactArithmetic arithmetic;
  py::gil_scoped_release release{};
};
using WithoutGil = py::call_guard<InCore>;

// Around every call from the core to Python.
struct InPython : py::gil_scoped_acquire {
  ~InPython() { ExactArithmetic::reinstate(); }
};

template <class T>
Span<T> view(const Array<T>& array) {
  return {array.data(), static_cast<std::size_t>(array.size())};
}

template <class T>
std::vector<T> copy(const Array<T>& array) {
  return {array.data(), array.data() + array.size()};
}

// Hands the vector's buffer to NumPy, without a copy.
template <class T, class Allocator>
py::array_t<T> hand_over(std::vector<T, Allocator>&& values) {
  using Vector = std::vector<T, Allocator>;
  auto* owned = new Vector(std::move(values));
  const py::capsule owner(owned, [](void* pointer) { delete static_cast<Vector*>(pointer); });
  return py::array_t<T>(static_cast<py::ssize_t>(owned->size()), owned->data(), owner);
}

template <class Work>
auto without_gil(Work&& work) {
  const InCore scope;
  return work();
}

// For a `Deadline` that runs without the GIL: Ctrl-C raises its exception.
inline bool raise_signals() {
  const InPython scope;
  if (PyErr_CheckSignals() != 0) throw py::error_already_set();
  return false;
}

// Raises the class of that name in conepop._errors.
void set_python_error(const char* name, const char* message);

void bind_modelling(py::module_ module);
void bind_model(py::module_& module);
void bind_parametric(py::module_& module);
void bind_batch(py::module_ module);
void bind_squares(py::module_ module);
void bind_backends(py::module_ module);
void bind_theory(py::module_ module);
void bind_relaxation(py::module_ module);
void bind_solving(py::module_ module);
void bind_tree(py::module_ module);
void offer_lapack(py::module_& module);
void bind_formats(py::module_ module);

}  // namespace conepop::bindings
