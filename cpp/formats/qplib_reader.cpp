// The QPLIB format (Furini et al., 2019). Its three letters, for the objective, the variables and
// the constraints, tell which sections there are. Words after a line's fields are a comment.
#include <array>
#include <unordered_map>
#include <unordered_set>
#include <utility>

#include "formats/lines.hpp"
#include "formats/readers.hpp"
#include "formats/text.hpp"

namespace conepop::formats {
namespace {

constexpr std::size_t kMaxEntries = 1'000'000'000;

// A vector as the file gives it, so that a header's claim allocates nothing.
struct SparseVector {
  double usual = 0;
  std::unordered_map<std::size_t, double> others;

  std::vector<double> dense(std::size_t size) const {
    std::vector<double> values(size, usual);
    for (const auto& [at, value] : others) values[at] = value;
    return values;
  }
};

struct Entry {
  std::size_t row;  // 0 is the objective
  std::size_t arrival;
  std::array<Var, 2> factors;
  std::size_t degree;
  double coefficient;
};

class QplibReader {
 public:
  explicit QplibReader(std::string_view text) : lines_(text, "!#%"), file_size_(text.size()) {}

  NamedModel read() {
    read_header();
    if (type_[0] != 'l') read_terms("quadratic terms in the objective", false, 2);
    linear_ = read_vector("linear coefficients in the objective", n_);
    constant_ = read_scalar("the objective's constant");
    if (has_rows() && type_[2] != 'l') read_terms("quadratic terms in constraints", true, 2);
    if (has_rows()) read_terms("linear terms in constraints", true, 1);
    infinity_ = read_scalar("the value for infinity");
    if (infinity_ <= 0) lines_.fail("the value for infinity must be positive");
    if (has_rows()) left_ = read_vector("left-hand sides", m_);
    if (has_rows()) right_ = read_vector("right-hand sides", m_);
    if (type_[1] != 'b') lower_ = read_vector("lower bounds", n_);
    if (type_[1] != 'b') upper_ = read_vector("upper bounds", n_);
    read_types();
    read_vector("starting values", n_);
    if (has_rows()) read_vector("starting multipliers of constraints", m_);
    read_vector("starting multipliers of bounds", n_);
    read_names();
    locating_errors(lines_, [this] {
      build_variables();
      build_polynomials();
    });
    return std::move(result_);
  }

 private:
  bool has_rows() const { return type_[2] != 'n' && type_[2] != 'b'; }

  void read_header() {
    lines_.require_line("the problem's name");
    lines_.require_line("the problem's type");
    const std::string_view type = lines_.word();
    type_ = lower(type);
    if (type_.size() != 3 || !is_one_of(type_.substr(0, 1), "l d c q") ||
        !is_one_of(type_.substr(1, 1), "c b m i g") || !is_one_of(type_.substr(2), "n b l d c q")) {
      lines_.fail("expected a problem type of three letters such as QCL, found " + quoted(type));
    }
    lines_.require_line("minimize or maximize");
    const std::string_view sense = lines_.word();
    result_.model.maximize = is_one_of(sense, "maximize maximise max");
    if (!result_.model.maximize && !is_one_of(sense, "minimize minimise min")) {
      lines_.fail("expected minimize or maximize, found " + quoted(sense));
    }
    n_ = read_size("variables", kMaxVariables);
    if (has_rows()) m_ = read_size("constraints", kMaxConstraints);
  }

  // A quadratic entry v at (i, j) stands for v/2 x_i x_j, and is not mirrored.
  void read_terms(const char* what, bool in_rows, std::size_t degree) {
    for (std::size_t left = read_count(what, kMaxEntries); left > 0; --left) {
      lines_.require_line(what);
      const std::size_t row = in_rows ? 1 + lines_.index("a constraint", m_) : 0;
      Entry entry{row, entries_.size(), {}, degree, 0};
      for (std::size_t k = 0; k < degree; ++k) entry.factors[k] = lines_.index("a variable", n_);
      if (degree == 2 && entry.factors[0] > entry.factors[1]) {
        std::swap(entry.factors[0], entry.factors[1]);
      }
      entry.coefficient = lines_.finite("a coefficient") / static_cast<double>(degree);
      entries_.push_back(entry);
      end_line(what);
    }
  }

  SparseVector read_vector(const std::string& what, std::size_t size, bool holds_types = false) {
    const auto checked = [&](double value) {
      if (!holds_types || value == 0 || value == 1 || value == 2) return value;
      lines_.fail("a variable's type must be 0, 1 or 2");
    };
    SparseVector vector{checked(read_scalar(("the default of the " + what).c_str())), {}};
    const std::string others = "non-default " + what;
    for (std::size_t left = read_count(others.c_str(), kMaxEntries); left > 0; --left) {
      lines_.require_line(others.c_str());
      const std::size_t at = lines_.index("an index", size);
      const double value = checked(lines_.number("a value"));
      if (!vector.others.emplace(at, value).second) {
        lines_.fail("the index " + count_text(at + 1) + " is given twice among the " + what);
      }
      end_line(others.c_str());
    }
    return vector;
  }

  // 0 is continuous, 1 integer and 2 binary.
  void read_types() {
    types_.usual = type_[1] == 'b' ? 2 : type_[1] == 'i' ? 1 : 0;
    if (type_[1] == 'm' || type_[1] == 'g') types_ = read_vector("variable types", n_, true);
  }

  void read_names() {
    for (std::size_t left = read_count("variable names", n_); left > 0; --left) {
      lines_.require_line("a variable's name");
      const std::size_t at = lines_.index("a variable", n_);
      if (!lines_.has_field()) lines_.fail("expected a variable's name");
      given_names_.emplace_back(at, lines_.word());
      if (given_names_.back().second.find("\uFFFD") != std::string::npos) {
        lines_.fail(kNotUtf8);
      }
    }
    if (Lines ahead = lines_; !has_rows() && !ahead.advance()) return;
    for (std::size_t left = read_count("constraint names", m_); left > 0; --left) {
      lines_.require_line("a constraint's name");
      lines_.index("a constraint", m_);
    }
    if (lines_.advance())
      lines_.fail("expected the end of the file, found " + quoted(lines_.word()));
  }

  std::size_t read_count(const char* things, std::size_t limit) {
    lines_.require_line((std::string("the number of ") + things).c_str());
    const std::size_t count = lines_.count(things, limit);
    end_line(things);
    return count;
  }

  std::size_t read_size(const char* things, std::size_t limit) {
    const std::size_t size = read_count(things, limit);
    if (const auto cause = beyond_content(size, things, file_size_); !cause.empty())
      lines_.fail(cause);
    return size;
  }

  double read_scalar(const char* what) {
    lines_.require_line(what);
    const double value = lines_.number(what);
    end_line(what);
    return value;
  }

  // A spare number means that the sections are not those that the type and the counts promise.
  void end_line(const char* what) {
    if (lines_.at_number()) lines_.fail(std::string("the line has too many numbers for ") + what);
  }

  Interval interval(double least, double most) const {
    const auto side = [this](double v) { return std::abs(v) >= infinity_ ? v * kInfinity : v; };
    return {side(least), side(most)};
  }

  void build_variables() {
    const std::vector<double> lower = lower_.dense(n_);
    const std::vector<double> upper = upper_.dense(n_);
    const std::vector<double> types = types_.dense(n_);
    for (std::size_t v = 0; v < n_; ++v) {
      Interval bounds = interval(lower[v], upper[v]);
      if (types[v] == 2) bounds = intersect(bounds, {0, 1});
      const Variable variable = variable_within(bounds, types[v] != 0);
      result_.model.variables.push_back(variable);
      // The library's solution files count the objective as variable 1.
      const char* stem = types[v] == 0 ? "x" : variable.kind == Kind::kBinary ? "b" : "i";
      result_.names.push_back(stem + std::to_string(v + 2));
    }
    if (!given_names_.empty()) apply_names();
    for (std::size_t v = 0; v < n_; ++v) {
      require_uncrossed(result_.model.variables[v], result_.names[v]);
    }
  }

  void apply_names() {
    std::unordered_set<std::string_view> given;
    for (const auto& entry : given_names_) given.insert(entry.second);
    for (std::string& name : result_.names) {
      while (given.count(name) > 0) name += '_';
    }
    for (const auto& [at, name] : given_names_) result_.names[at] = name;
  }

  void build_polynomials() {
    std::sort(entries_.begin(), entries_.end(), [](const Entry& a, const Entry& b) {
      return std::pair(a.row, a.arrival) < std::pair(b.row, b.arrival);
    });
    TermList terms;
    auto entry = entries_.begin();
    const auto take_row = [&](std::size_t row) {
      for (; entry != entries_.end() && entry->row == row; ++entry) {
        terms.add({entry->factors.data(), entry->degree}, entry->coefficient);
      }
      return terms.take();
    };
    terms.add({}, constant_);
    const std::vector<double> linear = linear_.dense(n_);
    for (Var v = 0; v < n_; ++v) terms.add({&v, 1}, linear[v]);
    result_.model.objective = take_row(0);
    const std::vector<double> left = left_.dense(m_);
    const std::vector<double> right = right_.dense(m_);
    for (std::size_t c = 0; c < m_; ++c) {
      add_range(result_.model, take_row(c + 1), interval(left[c], right[c]));
    }
  }

  Lines lines_;
  std::size_t file_size_;
  std::string type_;
  std::size_t n_ = 0;
  std::size_t m_ = 0;
  double constant_ = 0;
  double infinity_ = kInfinity;
  std::vector<Entry> entries_;
  SparseVector linear_, left_, right_, types_, lower_, upper_{1, {}};
  std::vector<std::pair<std::size_t, std::string_view>> given_names_;
  NamedModel result_;
};

}  // namespace

NamedModel read_qplib(std::string_view text) { return QplibReader(text).read(); }

}  // namespace conepop::formats
