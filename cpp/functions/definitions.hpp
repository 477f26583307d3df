// A model's defined variables, each of which is a function of polynomials in earlier variables.
#pragma once

#include "functions/function.hpp"

namespace conepop {

constexpr int kLargestDenominator = 100;  // of an exponent

// The fraction that an exponent stands for, if one is within 1e-12.
std::optional<Fraction> as_fraction(double exponent);

// NaN where it is undefined.
double value_of(const Definition& definition, const double* point);

// Sets the last values of the point from those before them. False if one is undefined.
bool complete_point(Span<Definition> definitions, std::vector<double>& point);

// Narrows the ranges to the values at which the definition can hold. Some may end up empty. False
// if the function is defined nowhere on them.
bool reconcile(const Function::Call& call, std::vector<Interval>& arguments, Interval& value);

// Appends the definition and its variable. Throws ModelError if it is malformed.
Var add_definition(Model& model, Definition definition);

// Each gives the value as a polynomial in the model's variables, to which it adds what it needs.
// Some argument must not be constant. A ratio over 1 gives a polynomial a variable of its own.
Polynomial define_ratio(Model& model, Polynomial dividend, Polynomial divisor);
Polynomial define_power(Model& model, Polynomial base, double exponent);
Polynomial define_norm(Model& model, std::vector<Polynomial> entries);
Polynomial define_curve(Model& model, std::string_view name, Polynomial argument);

// By definition: the variable of an earlier one that is its partner at the same argument, if any.
std::vector<std::optional<Var>> partners_in(const Model& model);
// s^2 + t^2 - 1
BallPolynomial partner_identity(Var s, Var t);

// Merges definitions that are equal, makes some products one function, and drops those that nothing
// uses.
void tidy_definitions(Model& model);

}  // namespace conepop
