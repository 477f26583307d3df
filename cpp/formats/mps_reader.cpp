// The MPS format, fixed and free, with the quadratic sections of CPLEX, Gurobi and MOSEK.
#include <optional>

#include "formats/mps_tables.hpp"
#include "formats/readers.hpp"
#include "formats/text.hpp"

namespace conepop::formats {
namespace {

// What a section holds that cannot be modelled, or nothing.
const char* unsupported_in_mps(std::string_view heading) {
  if (is_one_of(heading, "sets")) return "the SOS constraints of SETS";
  if (is_one_of(heading, "csection")) return "the cones of CSECTION";
  if (is_one_of(heading, "gencons")) return "general constraints";
  if (is_one_of(heading, "pwlobj pwlnam pwlcon")) return "piecewise linear terms";
  if (is_one_of(heading, "scenarios")) return "scenarios";
  return nullptr;
}

class MpsReader {
 public:
  MpsReader(std::string_view text, Layout layout) : cards_(text, layout), tables_(cards_) {}

  NamedModel read() {
    while (section_ != Section::kEnd) {
      if (!cards_.advance()) cards_.fail("ENDATA is missing; the file may be truncated");
      drop_remark();
      if (!read_heading()) read_card();
    }
    if (cards_.advance()) cards_.fail_expecting("nothing after ENDATA");
    NamedModel result = locating_errors(cards_, [this] { return tables_.build(); });
    result.model.maximize = maximize_.value_or(cards_.remarks_maximize());
    return result;
  }

  std::size_t progress() const { return cards_.progress(); }

 private:
  enum class Section : std::uint8_t {
    kNone,
    kSense,
    kObjective,
    kRows,
    kColumns,
    kSides,
    kRanges,
    kBounds,
    kProducts,
    kSets,
    kIndicators,
    kRefused,
    kEnd
  };

  // A field that begins with $ begins a comment, where it is no name.
  void drop_remark() {
    for (std::size_t at = 2; at < cards_.size(); ++at) {
      if (cards_[at][0] == '$' && !tables_.is_name(cards_[at])) cards_.keep_first(at);
    }
  }

  // Free MPS need not indent its data, so the number of fields tells a heading from a name.
  std::optional<Section> heading() const {
    const std::string_view word = cards_[0];
    const std::size_t size = cards_.size();
    // PuLP writes OBJSENSE before NAME.
    const bool may_name = section_ == Section::kNone || (section_ == Section::kSense && maximize_);
    if (may_name && is_one_of(word, "name")) return Section::kNone;
    if (size == 4 && is_one_of(word, "csection")) return Section::kRefused;
    if (size > 2 && (section_ == Section::kColumns || cards_.is_indented())) return std::nullopt;
    if (is_one_of(word, "qsection qcmatrix")) return Section::kProducts;
    if (is_one_of(word, "objsense objsens")) return Section::kSense;
    if (is_one_of(word, "objname")) return Section::kObjective;
    if (size > 1) return std::nullopt;
    if (is_one_of(word, "rows lazycons usercuts")) return Section::kRows;
    if (is_one_of(word, "columns")) return Section::kColumns;
    if (is_one_of(word, "rhs")) return Section::kSides;
    if (is_one_of(word, "ranges")) return Section::kRanges;
    if (is_one_of(word, "bounds")) return Section::kBounds;
    if (is_one_of(word, "quadobj qmatrix")) return Section::kProducts;
    if (is_one_of(word, "sos")) return Section::kSets;
    if (is_one_of(word, "indicators")) return Section::kIndicators;
    if (section_ == Section::kSets && cards_.is_indented() && !is_one_of(word, "endata"))
      return std::nullopt;
    if (is_one_of(word, "endata")) return Section::kEnd;
    if (unsupported_in_mps(word)) return Section::kRefused;
    if (refused_ || section_ == Section::kSense || section_ == Section::kObjective)
      return std::nullopt;
    cards_.fail_expecting("a known section, or more fields");
  }

  bool read_heading() {
    const std::optional<Section> next = heading();
    if (!next) return false;
    if (section_ == Section::kSense && !maximize_) cards_.fail_expecting("MIN or MAX");
    if (section_ == Section::kProducts) tables_.close(products_);
    section_ = *next;
    refused_ = unsupported_in_mps(cards_[0]);
    if (section_ == Section::kProducts) open_products();
    if (cards_.size() > 1 && section_ == Section::kSense) read_sense(1);
    if (cards_.size() > 1 && section_ == Section::kObjective) tables_.name_objective(rest(1));
    return true;
  }

  // The fields from `first` on, as one name.
  std::string_view rest(std::size_t first) const {
    const std::string_view last = cards_[cards_.size() - 1];
    const char* const start = cards_[first].data();
    return {start, static_cast<std::size_t>(last.data() - start) + last.size()};
  }

  void open_products() {
    const std::string_view word = cards_[0];
    const bool is_whole = is_one_of(word, "qcmatrix");
    const std::optional<std::size_t> goal = tables_.objective();
    if (cards_.size() == 1 && is_whole) cards_.fail_expecting("QCMATRIX and a row's name");
    if (cards_.size() == 1 && !goal) cards_.fail(quoted(word) + " needs a row of type N");
    const std::size_t row = cards_.size() > 1 ? tables_.row_named(rest(1)) : goal.value_or(0);
    if (is_whole && row == goal) cards_.fail("QCMATRIX is for constraints; use QMATRIX");
    products_ = {word, row, is_whole ? 1 : 0.5, is_one_of(word, "quadobj qsection")};
  }

  void read_sense(std::size_t at) {
    const bool maximize = is_one_of(cards_[at], "max maximize maximise");
    if (cards_.size() != at + 1 || !(maximize || is_one_of(cards_[at], "min minimize minimise"))) {
      cards_.fail_expecting("MIN or MAX");
    }
    if (maximize_.value_or(maximize) != maximize) cards_.fail("the file says both MIN and MAX");
    maximize_ = maximize;
  }

  void read_card() {
    switch (section_) {
      case Section::kSense:
        read_sense(0);
        break;
      case Section::kObjective:
        tables_.name_objective(rest(0));
        break;
      case Section::kRows:
        tables_.read_row();
        break;
      case Section::kColumns:
        tables_.read_column();
        break;
      case Section::kSides:
        tables_.read_side();
        break;
      case Section::kRanges:
        tables_.read_range();
        break;
      case Section::kBounds:
        tables_.read_bound();
        break;
      case Section::kProducts:
        tables_.read_product(products_);
        break;
      case Section::kSets:
        tables_.read_set();
        break;
      case Section::kIndicators:
        tables_.read_indicator();
        break;
      case Section::kRefused:
        cards_.fail(std::string(refused_) + " are not supported");
      default:
        cards_.fail_expecting("NAME, OBJSENSE or ROWS");
    }
  }

  MpsCards cards_;
  MpsTables tables_;
  Section section_ = Section::kNone;
  QuadraticSection products_;
  const char* refused_ = nullptr;
  std::optional<bool> maximize_;
};

}  // namespace

// A fixed file reads as a free one, unless its names hold blanks: then some card has a field too
// many. If neither layout works, the one that gets further names the fault.
NamedModel read_mps(std::string_view text) {
  MpsReader as_free(text, Layout::kFree);
  try {
    return as_free.read();
  } catch (const FormatError&) {
    MpsReader as_fixed(text, Layout::kFixed);
    try {
      return as_fixed.read();
    } catch (const FormatError&) {
      if (as_fixed.progress() > as_free.progress()) throw;
    }
    throw;
  }
}

}  // namespace conepop::formats
