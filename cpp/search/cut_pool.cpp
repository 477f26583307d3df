#include "search/cut_pool.hpp"

namespace conepop {
namespace {

// By the last monomial first, which keeps rows with the same moments together.
bool comes_before(const SharedCut& a, const SharedCut& b) {
  const Monomial p = a->body.monomials[a->body.size() - 1];
  const Monomial q = b->body.monomials[b->body.size() - 1];
  return same(p, q) ? a->hash < b->hash : precedes(p, q);
}

bool same_row(const SharedCut& a, const SharedCut& b) {
  return a->hash == b->hash && a->space == b->space && a->body == b->body &&
         (!a->is_product() || a->argument == b->argument);
}

// `values` is by variable, and 0 for those that stay.
Polynomial with_values(const Polynomial& p, const std::vector<double>& values) {
  TermSum<double> sum;
  Factors rest;
  for (std::size_t k = 0; k < p.size(); ++k) {
    double coefficient = p.coefficients[k];
    rest.clear();
    for (const Var v : p.monomials[k]) {
      if (values[v] == 0) rest.push_back(v);
      coefficient *= values[v] == 0 ? 1 : values[v];
    }
    sum.add(rest, coefficient);
  }
  return sum.finish();
}

}  // namespace

std::size_t CutPool::add(const std::vector<SharedCut>& cuts) {
  const std::size_t before = cuts_.size();
  std::copy_if(cuts.begin(), cuts.end(), std::back_inserter(cuts_), [](const SharedCut& cut) {
    return cut->body.degree() > 0 || (cut->is_product() && !cut->body.empty());
  });
  std::stable_sort(cuts_.begin(), cuts_.end(), comes_before);
  cuts_.erase(std::unique(cuts_.begin(), cuts_.end(), same_row), cuts_.end());
  return cuts_.size() - before;
}

void CutPool::restrict_to(const StandardForm& form, const Model& model,
                          const std::vector<Interval>& box) {
  if (empty()) return;
  std::vector<double> values(box.size());
  for (Var v = 0; v < box.size(); ++v) {
    const Interval whole = model.variables[v].bounds;
    values[v] = box[v].lower + box[v].upper > whole.lower + whole.upper ? 1 : -1;
  }
  for (const Coordinate& to : form.coordinates) values[to.source] = 0;
  const auto is_touched = [&values](const Polynomial& p) {
    for (std::size_t k = 0; k < p.size(); ++k) {
      const Monomial m = p.monomials[k];
      if (std::any_of(m.begin(), m.end(), [&](Var v) { return values[v] != 0; })) return true;
    }
    return false;
  };
  std::vector<SharedCut> kept;
  kept.reserve(cuts_.size());
  for (SharedCut& cut : std::exchange(cuts_, {})) {
    if (cut->space != CutSpace::kUnitBox || cut->is_product() || !is_touched(cut->body)) {
      kept.push_back(std::move(cut));
    } else if (Polynomial body = with_values(cut->body, values); body.degree() == 2) {
      kept.push_back(std::make_shared<const Cut>(cut->space, std::move(body), cut->rule,
                                                 with_values(cut->argument, values)));
    }
  }
  add(kept);
}

void CutPool::drop_inactive(const Bound& found) {
  const WarmStart* start = found.solution.warm_start.get();
  if (!start || empty()) return;
  std::vector<char> used(cuts_.size(), 0);
  for (const WarmStart::Row& row : start->rows) {
    const Origin& origin = start->facts[row.fact].origin;
    if (origin.source == Source::kCut) used.at(origin.detail) = 1;
  }
  std::size_t kept = 0;
  for (std::size_t k = 0; k < cuts_.size(); ++k) {
    if (used[k]) std::swap(cuts_[kept++], cuts_[k]);
  }
  cuts_.resize(kept);
}

}  // namespace conepop
