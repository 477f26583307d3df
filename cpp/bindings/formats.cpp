#include <string_view>

#include "bindings/common.hpp"
#include "formats/nl_reader.hpp"
#include "formats/readers.hpp"
#include "formats/tables.hpp"
#include "formats/text.hpp"
#include "formats/writers.hpp"

namespace conepop::bindings {
namespace {

using namespace conepop::formats;

// Runs work() without the GIL, and raises its FormatError as Python's.
template <class Work>
auto run(Work&& work) {
  try {
    return without_gil(work);
  } catch (const FormatError& error) {
    // It may quote a binary file.
    const py::object text = py::bytes(error.what()).attr("decode")("utf-8", "replace");
    set_python_error("FormatError", text.cast<std::string>().c_str());
    throw py::error_already_set();
  }
}

template <class Read>
auto parse(const py::bytes& text, Read read) {
  return run([read, view = std::string_view(text)] { return read(view); });
}

template <NamedModel (*read)(std::string_view)>
py::tuple read_model(const py::bytes& text) {
  NamedModel named = parse(text, read);
  return py::make_tuple(std::move(named.model), std::move(named.names));
}

template <std::string (*write)(const Model&, const std::vector<std::string>&)>
py::bytes write_model(const Model& model, const std::vector<std::string>& names) {
  if (names.size() != model.num_plain()) throw ModelError("each variable needs one name");
  return run([&] {
    if (write != write_native && !model.polynomial()) {
      throw FormatError(std::string("this format cannot hold ") +
                        (model.matrices.empty() ? "ratios, roots, norms or other functions"
                                                : "matrix inequalities") +
                        "; write a .conepop.json file");
    }
    return write(model, names);
  });
}

}  // namespace

void bind_formats(py::module_ module) {
  module.def("read_pip", read_model<read_pip>);
  module.def("read_lp", read_model<read_lp>);
  module.def("read_mps", read_model<read_mps>);
  module.def("read_opb", read_model<read_opb>);
  module.def("read_gams", read_model<read_gams>);
  module.def("read_qplib", read_model<read_qplib>);
  module.def("read_poema", read_model<read_poema>);
  module.def("read_native", read_model<read_native>);
  module.def("read_nl", [](std::string_view data, std::string_view columns, std::string_view rows) {
    NlFile file = run([=] { return read_nl(data, columns, rows); });
    return py::make_tuple(std::move(file.named.model), std::move(file.named.names), file.options,
                          hand_over(std::move(file.start)), file.row_ends);
  });
  module.def("read_numbers", [](const py::bytes& text) {
    Numbers numbers = parse(text, read_numbers);
    return py::make_tuple(hand_over(std::move(numbers.values)),
                          hand_over(std::move(numbers.lines)));
  });
  module.def("read_dimacs", [](const py::bytes& text) {
    DimacsGraph graph = parse(text, read_dimacs);
    return py::make_tuple(graph.num_vertices, graph.declared_edges, graph.header_line,
                          hand_over(std::move(graph.ends)));
  });
  module.def("beyond_content", beyond_content);
  module.attr("CONSTANT_ROW_TOLERANCE") = kConstantRowTolerance;
  module.def("write_native", write_model<write_native>);
  module.def("write_pip", write_model<write_pip>);
  module.def("write_poema", write_model<write_poema>);
}

}  // namespace conepop::bindings
