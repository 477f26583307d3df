// conepop's own JSON format. It has no room for remarks, so every unknown key is an error.
#include <utility>

#include "formats/expansion.hpp"
#include "formats/json.hpp"
#include "formats/native.hpp"
#include "formats/readers.hpp"
#include "formats/text.hpp"
#include "functions/definitions.hpp"

namespace conepop::formats {
namespace {

// An object whose members are taken out one by one.
class Members {
 public:
  explicit Members(Json& json) : start_(json), members_(json.members()) {}

  std::optional<Json> optional(const std::string& key) {
    auto member = members_.extract(key);
    if (!member || member.mapped().accept_null()) return std::nullopt;
    return member.mapped();
  }
  Json operator[](const std::string& key) {
    const std::optional<Json> value = optional(key);
    if (!value) start_.fail("an object lacks the key " + quoted(key));
    return *value;
  }
  void require_taken() const {
    for (const auto& [key, value] : members_) value.fail("the key " + quoted(key) + " is unknown");
  }

 private:
  Json start_;
  std::map<std::string, Json> members_;
};

int next_whole_number(Json& json, double least, double most, const char* what) {
  const double value = json.number();
  if (value >= least && value <= most && value == std::floor(value)) return static_cast<int>(value);
  std::string cause = std::string(what) + " ";
  append_number(cause, value);
  json.fail(cause + " is out of range");
}

int whole_number(Json json, double least, double most, const char* what) {
  return next_whole_number(json, least, most, what);
}

template <class Words>
int one_of(Json json, const Words& words, const char* what) {
  const std::string word = json.string();
  const auto at = std::find(words.begin(), words.end(), word);
  if (at == words.end()) json.fail(std::string(what) + " " + quoted(word) + " is unknown");
  return static_cast<int>(at - words.begin());
}

class NativeReader {
 public:
  NamedModel read(Json json) {
    Members file(json);
    json.require_end();
    if (file["format"].string() != "conepop") json.fail("this is not conepop's own format");
    if (Json version = file["version"]; version.number() != native::kVersion) {
      version.fail("this release reads up to version 2 of the format; upgrade conepop");
    }
    model_.maximize = one_of(file["sense"], native::kSenses, "the sense") == 1;
    each(file["variables"], &NativeReader::variable);
    each(file.optional("definitions"), &NativeReader::definition);
    model_.objective = polynomial(file["objective"]);
    each(file.optional("squares"), &NativeReader::square);
    if (!written_.squares.empty()) keep_squares(file["rest"]);
    each(file.optional("constraints"), &NativeReader::constraint);
    file.require_taken();
    tidy_definitions(model_);
    return {std::move(model_), std::move(names_)};
  }

 private:
  void each(std::optional<Json> list, void (NativeReader::*read_one)(Members&)) {
    if (!list) return;
    list->for_each([&] {
      const Json start = *list;
      Members members(*list);
      locating_errors(start, [&] { (this->*read_one)(members); });
      members.require_taken();
    });
  }

  Polynomial polynomial(Json json) { return next_polynomial(json); }

  Polynomial next_polynomial(Json& json) {
    json.for_each([&] { term(json); });
    return locating_errors(json, [this] { return terms_.take(); });
  }

  // A coefficient, and a list with a variable's number for each factor.
  void term(Json& json) {
    const auto last = static_cast<double>(model_.variables.size()) - 1;
    double coefficient = 0;
    int parts = 0;
    factors_.clear();
    json.for_each([&] {
      if (parts++ == 0) return void(coefficient = json.number());
      json.for_each([&] { factors_.push_back(next_whole_number(json, 0, last, "the variable")); });
    });
    if (parts != 2) json.fail("a term is a coefficient and a list of factors");
    locating_errors(json, [this] { require_degree(factors_.size()); });
    std::sort(factors_.begin(), factors_.end());
    terms_.add(factors_, coefficient);
  }

  std::vector<Polynomial> polynomials(Json json) {
    std::vector<Polynomial> items;
    json.for_each([&] { items.push_back(next_polynomial(json)); });
    return items;
  }

  void variable(Members& members) {
    names_.push_back(members["name"].string());
    if (names_.back().empty()) throw ModelError("a variable's name is empty");
    if (names_.back().find("\uFFFD") != std::string::npos) throw ModelError(kNotUtf8);
    Variable& variable = model_.variables.emplace_back();
    if (const auto kind = members.optional("kind")) {
      variable.kind = static_cast<Kind>(one_of(*kind, native::kKinds, "the kind"));
    }
    if (auto lower = members.optional("lower")) variable.bounds.lower = lower->number();
    if (auto upper = members.optional("upper")) variable.bounds.upper = upper->number();
    require_uncrossed(variable, names_.back());
  }

  void definition(Members& members) {
    const int operation = one_of(members["operation"], function_names(), "the operation");
    Definition defined{static_cast<Operation>(operation), polynomials(members["arguments"])};
    if (function_of(defined.operation).signature.has_exponent) {
      defined.numerator = whole_number(members["numerator"], 1, kMaxDegree, "the numerator");
      defined.denominator =
          whole_number(members["denominator"], 2, kLargestDenominator, "the denominator");
    }
    add_definition(model_, std::move(defined));
  }

  void square(Members& members) {
    Square square{members["weight"].number(),
                  whole_number(members["exponent"], 2, kMaxDegree, "the exponent"),
                  polynomial(members["base"])};
    if (square.exponent % 2 == 1 || !std::isfinite(square.weight) ||
        !(model_.maximize ? square.weight < 0 : square.weight > 0)) {
      throw ModelError("a square needs an even exponent, and a weight of the sense's sign");
    }
    if (square.base.empty()) throw ModelError("a square has no base");
    const Expansion expanded = expander_.raised(Expansion(square.base), square.exponent);
    expansion_.add(expanded.value(), square.weight, 1);
    for (double c : expanded.value().coefficients) note_size(c * square.weight);
    written_.squares.push_back(std::move(square));
  }

  // The objective is stored twice, and an edit of one copy must not go unnoticed.
  void keep_squares(Json json) {
    written_.rest = polynomial(json);
    for (double c : written_.rest.coefficients) note_size(c);
    expansion_.add(written_.rest, 1, 1);
    expansion_.add(model_.objective, -1, 1);
    for (double c : locating_errors(json, [this] { return expansion_.take(); }).coefficients) {
      if (std::abs(c) > 1e-9 * largest_)
        json.fail("the squares and the rest are not the objective");
    }
    keep_unexpanded(model_, std::move(written_));
  }

  void note_size(double coefficient) { largest_ = std::max(largest_, std::abs(coefficient)); }

  void constraint(Members& members) {
    const int relation = one_of(members["relation"], native::kRelations, "the relation");
    if (relation <= native::kMatrixShift) {
      return add_exact_constraint(model_,
                                  {polynomial(members["body"]), static_cast<Relation>(relation)});
    }
    std::vector<Polynomial> entries = polynomials(members["triangle"]);
    const auto order = static_cast<std::size_t>(std::sqrt(2.0 * entries.size()));
    if (order == 0 || order * (order + 1) / 2 != entries.size()) {
      throw ModelError(count_text(entries.size()) + " entries are no triangle of a matrix");
    }
    const std::size_t position = model_.constraints.size() + model_.matrices.size();
    model_.matrices.push_back({static_cast<Index>(order), std::move(entries),
                               static_cast<Relation>(relation - native::kMatrixShift), position});
  }

  Model model_;
  std::vector<std::string> names_;
  SumOfSquares written_;
  Expander expander_;
  TermList terms_, expansion_;
  double largest_ = 0;  // of the coefficients that were added to `expansion_`
  Factors factors_;
};

}  // namespace

NamedModel read_native(std::string_view text) { return NativeReader().read(Json(text)); }

}  // namespace conepop::formats
