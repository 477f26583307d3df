#include "bindings/common.hpp"
#include "core/errors.hpp"

namespace conepop::bindings {

void set_python_error(const char* name, const char* message) {
  py::set_error(py::module_::import("conepop._errors").attr(name), message);
}

namespace {

// NOLINTNEXTLINE(performance-unnecessary-value-param): pybind11 fixes the signature
void translate(std::exception_ptr thrown) {
  try {
    if (thrown) std::rethrow_exception(thrown);
  } catch (const ModelError& error) {
    set_python_error("ModelError", error.what());
  } catch (const OptionError& error) {
    set_python_error("OptionError", error.what());
  } catch (const TooLargeError& error) {
    set_python_error("TooLargeError", error.what());
  } catch (const std::bad_alloc&) {
    set_python_error("TooLargeError", "out of memory; try a sparse relaxation or a lower order");
  }
}

}  // namespace
}  // namespace conepop::bindings

PYBIND11_MODULE(_core, module) {
  using namespace conepop::bindings;
  py::register_local_exception_translator(translate);
  module.def("memory_limit", conepop::memory_limit);
  bind_modelling(module.def_submodule("modelling"));
  bind_backends(module.def_submodule("backends"));
  bind_theory(module.def_submodule("theory"));
  bind_relaxation(module.def_submodule("relaxation"));
  bind_solving(module.def_submodule("solving"));
  bind_tree(module.def_submodule("tree"));
  bind_batch(module.def_submodule("batch"));
  bind_squares(module.def_submodule("squares"));
  offer_lapack(module);
  bind_formats(module.def_submodule("formats"));
}
