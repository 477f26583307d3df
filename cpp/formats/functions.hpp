// Mathematical functions: their names, and the values that those of GAMS have at numbers.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "core/model.hpp"

namespace conepop::formats {

constexpr double kPi = 3.141592653589793;

// Whether people would take `name(...)` for a mathematical function.
bool is_function_name(std::string_view name);

// The cause to report for a function of variables.
std::string no_polynomial(std::string_view function);

bool is_gams_function(std::string_view name);

// Nothing, if the function does not take so many arguments.
std::optional<double> gams_function_value(std::string_view name, const std::vector<double>& x);

// Whether it may have variables in its arguments.
bool can_be_defined(std::string_view name);

// base^exponent, for an exponent that is not constant.
Polynomial define_variable_power(Model& model, const Polynomial& base, const Polynomial& exponent);

// One of those, at as many arguments as it takes, not all of them constant. It adds the definitions
// that the value needs to the model.
Polynomial define_gams_function(Model& model, std::string_view name, std::vector<Polynomial> x);

}  // namespace conepop::formats
