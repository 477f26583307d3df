// After the header come segments, each begun by a letter. A row is the sum of its expression (C or
// O) and its linear terms (J or G).
#include "formats/nl_reader.hpp"

#include <map>
#include <optional>
#include <utility>

#include "formats/logic.hpp"
#include "formats/nl_expression.hpp"
#include "formats/nl_header.hpp"
#include "formats/readers.hpp"
#include "formats/text.hpp"
#include "functions/definitions.hpp"

namespace conepop::formats {
namespace {

std::vector<std::string_view> names_in(std::string_view text) {
  std::vector<std::string_view> names;
  for (std::size_t start = 0, end = 0; start < text.size(); start = end + 1) {
    end = std::min(text.find('\n', start), text.size());
    if (const std::string_view name = trimmed(text.substr(start, end - start)); !name.empty()) {
      names.push_back(name);
    }
  }
  return names;
}

NlFile file_with_variables(const NlHeader& header, std::string_view columns) {
  const std::vector<std::string_view> given = names_in(columns);
  if (!given.empty() && given.size() < header.variables) {
    throw FormatError("its .col file has " + count_text(given.size()) + " names for " +
                      count_text(header.variables) + " variables; write it again, or delete it");
  }
  NlFile file{{}, header.options, {}, {}};
  file.named.model.variables.resize(header.variables);
  for (std::size_t v = 0; v < header.variables; ++v) {
    file.named.names.push_back(given.empty() ? "v" + std::to_string(v) : std::string(given[v]));
  }
  return file;
}

class NlReader {
 public:
  NlReader(std::string_view data, std::string_view columns, std::string_view rows)
      : cursor_(data),
        header_(read_nl_header(cursor_, data.size())),
        file_(file_with_variables(header_, columns)),
        expressions_(cursor_, file_.named.model, header_.defined),
        row_names_(names_in(rows)),
        rows_(header_.constraints + header_.objectives) {}

  NlFile read() {
    locating_errors(cursor_, [this] {
      while (!cursor_.at_end()) {
        read_segment(cursor_.letter("a segment"));
        cursor_.set_subject(nullptr, 0, {});
      }
      require_linear_terms();
      build_rows();
      build_variables();
      build_sets();
      tidy_definitions(file_.named.model);
    });
    return std::move(file_);
  }

 private:
  struct Row {
    std::optional<Expansion> expression;
    std::optional<Polynomial> linear;
    std::size_t variables = 0;  // in the expression
    std::optional<Var> complement;
  };

  void read_segment(char letter) {
    switch (letter) {
      case 'C':
      case 'O':
        read_expression(letter == 'O');
        break;
      case 'J':
      case 'G':
        read_linear_part(letter == 'G');
        break;
      case 'V':
        read_definition();
        break;
      case 'r':
        read_intervals(sides_, header_.constraints);
        break;
      case 'b':
        read_intervals(bounds_, header_.variables);
        break;
      case 'x':
        read_start();
        break;
      case 'd':
        skip_values(cursor_.count("multipliers", header_.constraints), true);
        break;
      case 'k':
      case 'K':
        skip_column_sizes();
        break;
      case 'S':
        read_suffix();
        break;
      case 'F':
        cursor_.fail("imported functions are not supported");
      case 'L':
        cursor_.fail("logical constraints are not supported");
      default:
        cursor_.fail("expected the letter of a segment");
    }
  }

  Row& enter(std::size_t r) {
    const std::string_view name = row_names_.size() == rows_.size() ? row_names_[r] : "";
    const bool is_objective = r == header_.constraints;
    cursor_.set_subject(is_objective ? "objective" : "constraint", is_objective ? 0 : r, name);
    return rows_[r];
  }

  Row& next_row(bool is_objective) {
    return enter(is_objective
                     ? header_.constraints + cursor_.index("an objective", header_.objectives)
                     : cursor_.index("a constraint", header_.constraints));
  }

  void read_expression(bool is_objective) {
    Row& row = next_row(is_objective);
    if (row.expression) cursor_.fail("it has two expressions");
    if (is_objective) file_.named.model.maximize = cursor_.index("a sense", 2) == 1;
    cursor_.end_line();
    row.expression = expressions_.read();
    row.variables = expressions_.take_variable_count();
  }

  void read_linear_part(bool is_objective) {
    Row& row = next_row(is_objective);
    if (row.linear) cursor_.fail("it has two lists of linear terms");
    const std::size_t count = cursor_.count("linear terms", header_.variables);
    linear_terms_ += count;
    row.linear = read_linear_terms(count);
  }

  Polynomial read_linear_terms(std::size_t count) {
    cursor_.end_line();
    for (; count > 0; --count) {
      const Var v = cursor_.index("a variable", header_.variables);
      terms_.add({&v, 1}, cursor_.finite("a coefficient"));
      cursor_.end_line();
    }
    return terms_.take();
  }

  void read_definition() {
    const std::size_t v = cursor_.index("a variable", header_.variables + header_.defined);
    const std::size_t count = cursor_.count("linear terms", header_.variables);
    cursor_.integer("where it is used");
    const Polynomial linear = read_linear_terms(count);
    expressions_.define(v, plus(expressions_.read(), linear));
  }

  Expansion plus(const Expansion& expression, const Polynomial& linear) {
    terms_.add(expression.value(), 1, 1, expression.written);
    terms_.add(linear, 1, 1);
    return take_sum(terms_);
  }

  void read_intervals(std::vector<Interval>& intervals, std::size_t count) {
    if (!intervals.empty()) cursor_.fail("the bounds are given twice");
    cursor_.end_line();
    for (; count > 0; --count) {
      const char type = cursor_.letter("a bound");
      if (type == '5' && &intervals == &sides_) {
        cursor_.integer("which bounds are finite");
        const std::size_t v = cursor_.index("a variable", header_.variables + 1);
        if (v == 0) cursor_.fail("a complement is counted from 1");
        rows_[intervals.size()].complement = v - 1;
        intervals.emplace_back();
        cursor_.end_line();
        continue;
      }
      if (type < '0' || type > '4') cursor_.fail("expected a bound's type, from 0 to 4");
      const double least = is_among(type, "024") ? cursor_.number("a bound") : -kInfinity;
      const double most = is_among(type, "01") ? cursor_.number("a bound") : kInfinity;
      intervals.push_back({least, type == '4' ? least : most});
      cursor_.end_line();
    }
  }

  void read_start() {
    const std::size_t count = cursor_.count("starting values", header_.variables);
    cursor_.end_line();
    for (std::size_t k = 0; k < count; ++k) {
      file_.start.resize(header_.variables);
      const std::size_t v = cursor_.index("a variable", header_.variables);
      file_.start[v] = cursor_.number("a value");
      cursor_.end_line();
    }
  }

  void skip_values(std::size_t count, bool are_real) {
    for (cursor_.end_line(); count > 0; --count, cursor_.end_line()) {
      cursor_.integer("an index");
      are_real ? cursor_.number("a value") : cursor_.integer("a value");
    }
  }

  void skip_column_sizes() {
    has_column_sizes_ = true;
    std::size_t count = cursor_.count("columns", header_.variables);
    for (cursor_.end_line(); count > 0; --count, cursor_.end_line()) cursor_.integer("a count");
  }

  // Suffixes are hints, apart from those that state special ordered sets.
  void read_suffix() {
    constexpr int kReal = 4;
    constexpr int kOwner = 3;  // these bits are 0 for a variable's
    const auto kind = cursor_.integer("a suffix's kind");
    const bool are_real = (kind & kReal) != 0;
    std::size_t count = cursor_.count("values", INT32_MAX);
    const std::string_view name = cursor_.name();
    if (name == "sos")
      cursor_.fail("the SOS constraints of the suffix 'sos' are not supported; use 'sosno'");
    if ((kind & kOwner) != 0 || (name != "sosno" && name != "ref"))
      return skip_values(count, are_real);
    std::map<Var, double>& values = name == "ref" ? set_weights_ : set_numbers_;
    for (cursor_.end_line(); count > 0; --count, cursor_.end_line()) {
      const Var v = cursor_.index("a variable", header_.variables);
      values[v] =
          are_real ? cursor_.finite("a value") : static_cast<double>(cursor_.integer("a value"));
    }
  }

  // A negative number is that of a set of type 2.
  void build_sets() {
    std::map<double, OrderedSet> sets;
    for (const auto& [v, number] : set_numbers_) {
      if (number != 0)
        sets.try_emplace(number, OrderedSet{number < 0 ? 2U : 1U})
            .first->second.members.emplace_back(set_weights_[v], v);
    }
    for (auto& [number, set] : sets) add_ordered_set(file_.named.model, std::move(set));
  }

  [[noreturn]] void fail_missing(const char* what) const {
    cursor_.fail(std::string(what) + " are missing; the file may be truncated");
  }

  // SCIP writes no k segment, and no J segment for a nonlinear row, yet counts that row's
  // variables.
  void require_linear_terms() const {
    std::size_t found = linear_terms_;
    for (std::size_t r = 0; r < header_.constraints && !has_column_sizes_; ++r) {
      if (!rows_[r].linear) found += rows_[r].variables;
    }
    if (found < header_.linear_terms) fail_missing("linear terms");
  }

  // Modelling tools expect "infeasible" for crossed bounds, so the upper one becomes a constraint.
  void build_variables() {
    cursor_.set_subject(nullptr, 0, {});
    if (bounds_.size() < header_.variables) fail_missing("the variables' bounds");
    for (std::size_t v = 0; v < header_.variables; ++v) {
      const auto holds = [v](auto range) { return range.first <= v && v < range.second; };
      Interval bounds = holds(header_.binaries) ? intersect(bounds_[v], {0, 1}) : bounds_[v];
      if (bounds.lower > bounds.upper && bounds.lower < kNoBound && bounds.upper > -kNoBound) {
        add_constraint(file_.named.model, Polynomial::variable(v), Relation::kAtMost, bounds.upper);
        bounds.upper = bounds.lower;
      }
      Variable& variable = file_.named.model.variables[v];
      variable = variable_within(
          bounds, std::any_of(header_.integers.begin(), header_.integers.end(), holds));
      require_uncrossed(variable, file_.named.names[v]);
    }
  }

  void build_rows() {
    if (sides_.size() < header_.constraints) fail_missing("the constraints' sides");
    Model& model = file_.named.model;
    for (std::size_t r = 0; r < rows_.size(); ++r) {
      Row row = std::move(enter(r));
      if (!row.expression) fail_missing("expressions");
      if (r < header_.constraints) row.expression->written = {};
      Expansion body = plus(*row.expression, row.linear.value_or(Polynomial()));
      if (r == header_.constraints) {
        model.objective = body.value();
        keep_unexpanded(model, std::move(body.written));
      } else {
        add_range(model, body.value(), sides_[r]);
        if (row.complement) {
          if (bounds_.size() < header_.variables) fail_missing("the variables' bounds");
          add_complementarity(model, body.value(), *row.complement, bounds_[*row.complement]);
        }
        file_.row_ends.push_back(model.constraints.size());
      }
    }
  }

  NlCursor cursor_;
  NlHeader header_;
  NlFile file_;
  NlExpressions expressions_;
  std::vector<std::string_view> row_names_;
  std::vector<Row> rows_;  // the objective is last
  std::vector<Interval> sides_, bounds_;
  std::map<Var, double> set_numbers_, set_weights_;
  TermList terms_;
  std::size_t linear_terms_ = 0;
  bool has_column_sizes_ = false;
};

}  // namespace

NlFile read_nl(std::string_view data, std::string_view columns, std::string_view rows) {
  return NlReader(data, columns, rows).read();
}

}  // namespace conepop::formats
