#include "proof/linear_steps.hpp"

#include "linear/relaxation.hpp"

namespace conepop::proof {

template <class Write>
void LinearSteps::for_each_step(const Deductions& deductions, Write&& write) {
  constexpr Index kExpanded = 2;  // the form of a fact that the model's own system has
  for (const Deduction& step : deductions) {
    if (step.reason == Reason::kImage) {
      write("image",
            step.origin.source == Source::kCutoff ? statement_.objective() : step.origin.index);
    } else if (const Index k = statement_.fact_of(step.origin); k != kAbsent) {
      write("range", k, kExpanded);
    }
  }
}

void LinearSteps::write_propagation(const Deductions& deductions) {
  for_each_step(deductions, [this](const auto&... parts) { out_.step(parts...); });
}

// Symbol j is the variable -1 - j.
std::vector<Index> LinearSteps::factors_of(Index column) const {
  std::vector<Index> factors;
  for (const Var v : relaxation_->monomial_at(column)) {
    const auto number = static_cast<Index>(v);
    factors.push_back(number < relaxation_->one() ? number : relaxation_->one() - 1 - number);
  }
  return factors;
}

void LinearSteps::put(const Form& form, bool with_objective) {
  out_.each(form.size() + (with_objective ? 1 : 0), [&](std::size_t t) {
    if (t == form.size()) return out_.list(1, std::vector{statement_.objective()});
    out_.list(form[t].value.mid, factors_of(form[t].column));
  });
}

void LinearSteps::put(const RowReason& row) {
  using Type = RowReason::Type;
  const std::vector<Index> left = factors_of(row.left);
  const auto exponent = static_cast<Index>(left.size());
  switch (row.type) {
    case Type::kStated:
      return out_.list(row.weight, statement_.fact_of(row.origin));
    case Type::kProduct:
      return out_.list(row.weight, left, factors_of(row.right), row.corner);
    case Type::kTangent:
      return out_.list(row.weight, left[0], exponent, row.at);
    case Type::kSecant:
      return out_.list(row.weight, left[0], exponent);
    case Type::kChord:
      return out_.list(row.weight, "chord", left[0], row.at);
    case Type::kSymbol:
      return out_.list(row.weight, "symbol", left[0]);
    case Type::kEstimator: {
      const std::vector<double>& n = row.numbers;
      const Index argument = factors_of(row.right)[0];
      const std::vector points{n[0], n[1]};
      if (n.size() == 3)
        return out_.list(row.weight, "power", left[0], argument, row.at, points, n[2]);
      return out_.list(
          row.weight, "times", [&] { out_.list(left[0], argument, row.at, points, n[2]); },
          static_cast<Index>(n[3]), n[4], n[5]);
    }
    case Type::kCycle:
      return out_.list(row.weight, "cycle", [&] {
        out_.each(row.numbers.size() / 3, [&](std::size_t k) {
          const double* member = &row.numbers[3 * k];
          put(Form{{static_cast<Index>(member[0]), member[1]}, {relaxation_->one(), member[2]}});
        });
      });
    case Type::kTimes:
      return out_.list(row.weight, "times", statement_.fact_of(row.origin), left[0], row.corner,
                       row.at);
    case Type::kVector:
      return out_.list(row.weight, "vector", statement_.fact_of(row.origin), row.numbers);
    case Type::kCone:
      return out_.list(row.weight, "cone", row.cut->name, row.numbers);
    case Type::kCut:
      return out_.list(row.weight, "cut", row.cut->name);
  }
}

// As further items of the open list. A stated row without a fact follows from the bounds.
void LinearSteps::put(const std::vector<RowReason>& rows) {
  for (const RowReason& row : rows) {
    if (row.type == RowReason::Type::kStated && statement_.fact_of(row.origin) == kAbsent) continue;
    out_.append(",");
    put(row);
  }
}

void LinearSteps::introduce(const Scope& scope) {
  if (!scopes_.insert(scope.name).second) return;
  std::vector<std::pair<Var, double>> lower;
  std::vector<std::pair<Var, double>> upper;
  for (Var v = 0; v < scope.box.size(); ++v) {
    const Interval stated = statement_.domains[v].range;
    if (scope.box[v].lower > stated.lower) lower.emplace_back(v, scope.box[v].lower);
    if (scope.box[v].upper < stated.upper) upper.emplace_back(v, scope.box[v].upper);
  }
  out_.step("scope", scope.name, lower, upper);
}

void LinearSteps::introduce(const LinearCut& cut) {
  if (!cuts_.insert(cut.name).second) return;
  if (!cut.scope) return out_.step("order", cut.name, cut.symmetry);
  introduce(*cut.scope);
  for (const LinearCut::Side& side : cut.sides) introduce(side.rows);
  if (const auto& cone = cut.cone) {
    return out_.step("rotated", cut.name, cut.scope->name, cone->u, cone->v, [&] {
      out_.each(cone->squares.size(),
                [&](std::size_t k) { out_.list(cone->squares[k].weight, cone->squares[k].base); });
      put(cut.sides[0].rows);
    });
  }
  const auto put_side = [&](std::size_t k) {
    const LinearCut::Side& side = cut.sides[k];
    out_.list(side.weight, [&] {
      const char* separator = "";
      out_.append("[");
      if (side.deductions) {
        for_each_step(*side.deductions, [&](const auto&... parts) {
          out_.append(std::exchange(separator, ","));
          out_.list(parts...);
        });
      }
      out_.append("]");
      put(side.rows);
    });
  };
  out_.step(
      "cut", cut.name, cut.scope->name, [&] { put(cut.body, cut.bounds_objective); },
      [&] { put(cut.split); }, [&] { out_.each(cut.sides.size(), put_side); });
}

void LinearSteps::introduce(const std::vector<RowReason>& rows) {
  for (const RowReason& row : rows) {
    if (row.cut) introduce(*row.cut);
  }
}

void LinearSteps::write_sum(const LpRelaxation& relaxation, const std::vector<RowReason>& rows,
                            const std::vector<Var>& variables) {
  const std::vector<LpRelaxation::Symbol>& symbols = relaxation.symbols();
  if (!std::exchange(relaxation_, &relaxation) && !symbols.empty()) {
    out_.step("symbolize", [&] {
      out_.each(symbols.size(), [&](std::size_t j) { out_.put(symbols[j].meaning); });
    });
  }
  introduce(rows);
  out_.step("linear", [&] {
    out_.put(variables);
    put(rows);
  });
}

}  // namespace conepop::proof
