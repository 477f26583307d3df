// The JSON format of the POEMA database, for problems of type "polynomial".
#include <utility>

#include "formats/expansion.hpp"
#include "formats/json.hpp"
#include "formats/readers.hpp"
#include "formats/text.hpp"

namespace conepop::formats {
namespace {

// Keys that describe a problem or report on it, whatever their values are.
constexpr std::string_view kRemarks =
    "name id uuid version doc docs author authors comment comments description note notes title "
    "label date year license source url ref reference references keywords tags meta metadata info "
    "degree solution solutions optimum optimal_value best_value minimizers";
// Keys that would state a part of the problem even by a string, which is otherwise a remark.
constexpr std::string_view kStatements =
    "sense direction goal minimize maximize set type kind kinds domain field ring vartype vartypes "
    "binary integer bounds lower upper lb ub lhs rhs relation constant offset scale objective "
    "objectives constraint constraints subject_to equalities inequalities denominator";

// An object whose members are read in our order, not the file's.
class Object {
 public:
  explicit Object(Json& json) : start_(json), members_(json.members()) {}

  // Refuses a member that is neither among `keys` nor a remark.
  void require_only(std::string_view keys) const {
    for (auto [key, value] : members_) {
      if (is_one_of(key, keys) || is_one_of(key, kRemarks) || value.accept_null()) continue;
      if (value.peek() == '"' && !is_one_of(key, kStatements)) continue;
      value.fail("the key " + quoted(key) + " is not supported here, and may change the problem; " +
                 "remove it, or put it under 'metadata'");
    }
  }

  bool has(const std::string& key) const {
    const auto member = members_.find(key);
    return member != members_.end() && !Json(member->second).accept_null();
  }

  Json operator[](const std::string& key) const {
    if (!has(key)) fail("an object lacks the key " + quoted(key));
    return members_.at(key);
  }

  [[noreturn]] void fail(const std::string& cause) const { start_.fail(cause); }

 private:
  Json start_;
  std::map<std::string, Json> members_;
};

std::vector<std::string> read_names(Json json) {
  std::vector<std::string> names;
  json.for_each([&] {
    names.push_back(json.string());
    if (names.back().empty()) json.fail("a variable's name is empty");
    if (names.back().find("\uFFFD") != std::string::npos) json.fail(kNotUtf8);
  });
  return names;
}

// A number, or a fraction as Julia writes it.
double read_coefficient(Json& json) {
  if (json.peek() != '{') return json.number();
  const Object fraction(json);
  if (!fraction.has("num")) json.fail("only real coefficients are supported");
  fraction.require_only("num den");
  const double denominator = fraction["den"].number();
  if (denominator == 0) json.fail("division by zero");
  return fraction["num"].number() / denominator;
}

// A missing side is null, since JSON has no infinity.
Interval read_interval(Json json) {
  std::vector<double> sides;
  json.for_each([&] {
    const double none = sides.empty() ? -kInfinity : kInfinity;
    sides.push_back(json.accept_null() ? none : read_coefficient(json));
    if (std::isnan(sides.back())) json.fail("a side of an interval is not a number");
  });
  if (sides.size() != 2) json.fail("an interval must be [lower, upper]; is there a decimal comma?");
  return {sides[0], sides[1]};
}

// A type or a set, without blanks and in lower case.
std::string read_keyword(Json json) {
  std::string word = lower(json.string());
  word.erase(std::remove_if(word.begin(), word.end(), is_blank), word.end());
  return word;
}

// By how the names of Julia, NumPy and computer algebra begin: Float64, Rational{Int64}, QQ.
bool is_real_type(std::string_view type) {
  return is_one_of(type.substr(0, 3),
                   "flo dou int uin big lon rat fra irr rea dec num any qq rr zz");
}

class PoemaReader {
 public:
  NamedModel read(std::string_view text) {
    Json json(text);
    const Object problem(json);
    json.require_end();
    if (problem.has("type")) {
      Json type = problem["type"];
      if (const std::string name = read_keyword(type); !is_one_of(name, "polynomial")) {
        type.fail("a POEMA file of type " + quoted(name) + " is no polynomial problem");
      }
    }
    problem.require_only("type variables nvar objective constraints");
    read_variables(problem, text.size());
    if (!problem.has("objective") && !problem.has("constraints")) {
      problem.fail("the problem has neither an 'objective' nor 'constraints'");
    }
    if (problem.has("objective")) {
      Json objective = problem["objective"];
      locating_errors(objective, [&] { read_objective(Object(objective)); });
    }
    if (problem.has("constraints")) {
      Json list = problem["constraints"];
      locating_errors(list, [&] { list.for_each([&] { read_constraint(Object(list)); }); });
    }
    return std::move(result_);
  }

 private:
  void read_variables(const Object& problem, std::size_t file_size) {
    std::vector<std::string>& names = result_.names;
    if (problem.has("variables") || !problem.has("nvar")) names = read_names(problem["variables"]);
    const Json place = problem[problem.has("nvar") ? "nvar" : "variables"];
    const double n = problem.has("nvar") ? Json(place).number() : names.size();
    if (n > kMaxVariables) place.fail(over_limit(n, "variables", kMaxVariables));
    if (const auto cause = beyond_content(n, "variables", file_size); !cause.empty())
      place.fail(cause);
    while (!problem.has("variables") && static_cast<double>(names.size()) < n) {
      names.push_back("x" + std::to_string(names.size() + 1));
    }
    if (n != static_cast<double>(names.size())) place.fail("'nvar' is not the number of variables");
    result_.model.variables.resize(names.size());
  }

  void read_objective(const Object& objective) {
    objective.require_only("set polynomial");
    const std::string set = read_keyword(objective["set"]);
    result_.model.maximize = is_one_of(set, "sup max");
    if (!result_.model.maximize && !is_one_of(set, "inf min")) {
      objective["set"].fail("the objective's set must be 'inf' or 'sup', not " + quoted(set));
    }
    result_.model.objective = read_polynomial(objective["polynomial"]);
  }

  void read_constraint(const Object& constraint) {
    constraint.require_only("set polynomial");
    const Polynomial body = read_polynomial(constraint["polynomial"]);
    Json json = constraint["set"];
    if (json.peek() == '[') return add_range(result_.model, body, read_interval(json));
    const std::string set = read_keyword(json);
    if (!is_one_of(set, "=0 ==0 >=0 <=0")) {
      json.fail("the set " + quoted(set) + " is not supported; use =0, >=0, <=0 or an interval");
    }
    add_constraint(result_.model, body, relation_of(set[0]), 0);
  }

  Polynomial read_polynomial(Json json) {
    const Object polynomial(json);
    polynomial.require_only("coeftype variables nvar terms");
    if (polynomial.has("coeftype")) {
      const std::string type = polynomial["coeftype"].string();
      if (!is_real_type(type)) {
        polynomial.fail("coefficients of type " + quoted(type) + " are not supported");
      }
    }
    if (polynomial.has("variables") && read_names(polynomial["variables"]) != result_.names) {
      polynomial.fail("a polynomial with variables of its own is not supported");
    }
    Json terms = polynomial["terms"];
    locating_errors(terms, [&] { terms.for_each([&] { read_term(terms); }); });
    return terms_.take();
  }

  // [coefficient], [coefficient, all exponents] or [coefficient, exponents, variables from 1].
  void read_term(Json& json) {
    double coefficient = 0;
    int parts = 0;
    exponents_.clear();
    indices_.clear();
    json.for_each([&] {
      if (++parts == 1) {
        coefficient = read_coefficient(json);
      } else if (parts == 2 && is_digit(json.peek())) {
        json.fail("a term begins with two numbers; is there a decimal comma?");
      } else {
        json.for_each([&] { (parts == 2 ? exponents_ : indices_).push_back(json.number()); });
      }
    });
    if (parts == 0 || parts > 3) json.fail("a term must be [coefficient, exponents, variables]");
    if (!std::isfinite(coefficient)) json.fail("a coefficient is not finite");
    const std::size_t n = result_.names.size();
    const bool is_dense = parts == 2 && !exponents_.empty();
    if (exponents_.size() != (is_dense ? n : indices_.size())) {
      json.fail("a term must have one exponent for each variable");
    }
    factors_.clear();
    for (std::size_t k = 0; k < exponents_.size(); ++k) {
      const double exponent = exponents_[k];
      const double index = is_dense ? k + 1 : indices_[k];
      if (exponent < 0 || exponent != std::floor(exponent)) {
        json.fail("a negative or fractional power does not give a polynomial");
      }
      if (index < 1 || index > static_cast<double>(n) || index != std::floor(index)) {
        json.fail("a variable's index must be a whole number from 1 to " + count_text(n));
      }
      require_degree(factors_.size() + exponent);
      factors_.insert(factors_.end(), static_cast<std::size_t>(exponent),
                      static_cast<Var>(index - 1));
    }
    expander_.count_term(factors_.size());
    std::sort(factors_.begin(), factors_.end());
    terms_.add(factors_, coefficient);
  }

  NamedModel result_;
  TermList terms_;
  Expander expander_;
  std::vector<double> exponents_;
  std::vector<double> indices_;
  Factors factors_;
};

}  // namespace

NamedModel read_poema(std::string_view text) { return PoemaReader().read(text); }

}  // namespace conepop::formats
