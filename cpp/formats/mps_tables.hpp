// The rows and columns of an MPS file, and what each kind of card does to them.
#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <unordered_map>
#include <vector>

#include "formats/logic.hpp"
#include "formats/mps_cards.hpp"

namespace conepop::formats {

// A section of entries of a symmetric matrix Q, which adds `weight` x'Qx to a row.
struct QuadraticSection {
  std::string_view heading;
  std::size_t row = 0;
  double weight = 1;
  bool is_triangle = false;
};

// Each read_ function takes the current card. Errors are reported through the cards.
class MpsTables {
 public:
  explicit MpsTables(MpsCards& cards) : cards_(cards) {}

  bool is_name(std::string_view word) const;
  std::size_t row_named(std::string_view name) const;
  void name_objective(std::string_view name);
  // The row that was named so, or else the first of type N.
  std::optional<std::size_t> objective() const;

  void read_row();
  void read_column();
  void read_side();
  void read_range();
  void read_bound();
  void read_set();
  void read_indicator();
  void read_product(const QuadraticSection& section);
  // Checks that the section's entries are one triangle, or both, as it promises.
  void close(const QuadraticSection& section);

  NamedModel build();

 private:
  struct Term {
    std::array<Var, 2> factors;
    std::size_t degree;
    double coefficient;
  };
  struct Row {
    std::string_view name;
    char type;
    std::optional<double> side{};
    std::optional<double> range{};
    std::vector<Term> terms{};
    bool has_products = false;
    std::optional<std::pair<Var, double>> indicator{};
  };
  struct Column {
    std::string_view place;  // the last bound, or else the first entry
    Interval bounds{0, kInfinity};
    bool is_integer = false;
    bool has_bound = false;
    bool is_semicontinuous = false;
  };

  Var column_named(std::string_view name) const;
  void read_marker();
  void read_vector(std::optional<double> Row::* value, std::string_view& set, const char* what);
  void require_one_set(std::string_view& set, std::string_view name, const char* what) const;
  Interval sides_of(const Row& row) const;

  MpsCards& cards_;
  std::vector<Row> rows_;
  std::vector<Column> columns_;
  std::vector<std::string> names_;
  std::vector<std::pair<OrderedSet, std::string_view>> sets_;  // each with its place
  bool set_lacks_name_ = false;  // the last card was a header, so its first member may give one
  std::unordered_map<std::string_view, std::size_t> row_numbers_;
  std::unordered_map<std::string_view, Var> column_numbers_;
  std::vector<std::pair<std::uint64_t, std::string_view>> off_diagonal_;  // of the open section
  std::string_view objective_name_, side_set_, range_set_, bound_set_;
  bool in_integers_ = false;
};

}  // namespace conepop::formats
