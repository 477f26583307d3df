// Takes BLAS and LAPACK from SciPy's Cython capsules, whose names are their C signatures.
#include "linalg/lapack.hpp"

#include <mutex>
#include <sstream>

#include "bindings/common.hpp"

namespace conepop::bindings {
namespace {

// One letter for each argument: c for char*, i for int*, and the routine's own letter for a real.
std::string letters_of(const std::string& signature) {
  const std::string head = "void (";
  if (signature.rfind(head, 0) != 0) return "";
  std::istringstream arguments(signature.substr(head.size()));
  std::string letters;
  for (std::string type; std::getline(arguments >> std::ws, type, ',');) {
    const std::size_t star = type.find(" *");
    if (star == std::string::npos || star < 2) return "";
    type.resize(star);
    letters += type == "char"          ? 'c'
               : type == "int"         ? 'i'
               : type[star - 2] == '_' ? type.back()
                                       : '?';
  }
  return letters;
}

template <class Function>
void load(Function& function, const char* module, const std::string& name, std::string expected) {
  std::replace(expected.begin(), expected.end(), 'r', name[0]);
  const auto capsule =
      py::module_::import(module).attr("__pyx_capi__")[name.c_str()].cast<py::capsule>();
  if (letters_of(capsule.name()) != expected) {
    throw py::import_error("SciPy's " + name + " has the unexpected signature " + capsule.name() +
                           "; conepop needs a SciPy whose LAPACK takes 32-bit integers");
  }
  function = reinterpret_cast<Function>(capsule.get_pointer());
}

template <class T>
void load_precision(const std::string& letter) {
  load(loaded_routines<T>.gemm, "scipy.linalg.cython_blas", letter + "gemm", "cciiirririrri");
  load(loaded_routines<T>.syrk, "scipy.linalg.cython_blas", letter + "syrk", "cciirrirri");
  load(loaded_routines<T>.syevd, "scipy.linalg.cython_lapack", letter + "syevd", "ccirirriiii");
  load(loaded_routines<T>.sytrd, "scipy.linalg.cython_lapack", letter + "sytrd", "cirirrrrii");
  load(loaded_routines<T>.potrf, "scipy.linalg.cython_lapack", letter + "potrf", "cirii");
  load(loaded_routines<T>.trsm, "scipy.linalg.cython_blas", letter + "trsm", "cccciirriri");
}

std::once_flag loading;
std::atomic<bool> loaded{false};

}  // namespace

void offer_lapack(py::module_& module) {
  prepare_routines = [] {
    std::call_once(loading, [] {
      const InPython scope;
      load_precision<double>("d");
      load_precision<float>("s");
      loaded = true;
    });
    const InPython scope;
    py::module_::import("conepop._backends.threads").attr("prepare_blas")();
  };
  module.def("set_blas_ready", [](bool ready) { routines_ready = ready && loaded; });
}

}  // namespace conepop::bindings
