#include "certificate/traces.hpp"

#include <utility>

#include "core/deadline.hpp"

namespace conepop {
namespace {

// Groups diagonal entries whose sum a constraint bounds better than their own ranges do.
class TraceBound {
 public:
  explicit TraceBound(std::vector<double> tops) : tops_(std::move(tops)) {}

  // The rows' diagonal entries sum to at most `most`.
  void offer(const std::vector<Index>& rows, double most) {
    double separately = 0;
    for (Index i : rows) separately += tops_[i];
    if (!(most < separately)) return;
    for (Index i : rows) tops_[i] = 0;
    grouped_ = add_up(grouped_, std::max(most, 0.0));
  }

  double total() const {
    double sum = grouped_;
    for (double top : tops_) sum = add_up(sum, top);
    return sum;
  }

 private:
  std::vector<double> tops_;
  double grouped_ = 0;
};

// If  form = 0  says that a positive combination of nonnegative columns equals a multiple of
// column 0, returns the largest sum of those columns per unit of column 0. Otherwise infinity.
template <class Nonnegative>
double packed_sum(Span<Term> form, Nonnegative&& nonnegative) {
  if (form.size() < 2 || form[0].column != 0 || form[0].value.may_be_zero()) return kInfinity;
  double least = kInfinity;
  for (std::size_t t = 1; t < form.size(); ++t) {
    const Ball a = form[0].value.mid > 0 ? -form[t].value : form[t].value;
    if (!(a.mid > a.radius) || !nonnegative(form[t].column)) return kInfinity;
    least = std::min(least, a.interval().lower);
  }
  return least > 0 ? div_up(form[0].value.magnitude(), least) : kInfinity;
}

// An equality such as h0 = 1, which bounds the sum of its moments.
struct Normalization {
  std::vector<char> holds;  // by moment; empty if there is no such equality
  double most = kInfinity;
};

Normalization find_normalization(const MomentProgram& program,
                                 const std::vector<Interval>& ranges) {
  Normalization found;
  for (std::size_t r = 0; r < program.equalities.size() && found.holds.empty(); ++r) {
    keep_deadline(10.0 * program.equalities[r].size());
    found.most = packed_sum(program.equalities[r], [&](Index k) { return ranges[k].lower >= 0; });
    if (!(found.most < kInfinity)) continue;
    found.holds.resize(ranges.size(), 0);
    for (const Term& term : program.equalities[r])
      found.holds[term.column] = term.column != 0 ? 1 : 0;
  }
  return found;
}

}  // namespace

void add_diagonal(const MomentProgram& program, const Block& block, const std::vector<char>& marks,
                  bool marked, Form& sum) {
  Term storage;
  for (Index i = 0; i < block.order; ++i) {
    const Span<Term> entry = program.entry(block, block.diagonal(i), storage);
    if ((marks[i] != 0) == marked) sum.insert(sum.end(), entry.begin(), entry.end());
  }
}

Interval range_of(Span<Term> form, const std::vector<Interval>& ranges) {
  Interval range{0, 0};
  for (const Term& term : form) range = range + term.value.interval() * ranges[term.column];
  return range;
}

std::vector<Trace> bound_traces(const MomentProgram& program, const std::vector<Interval>& ranges,
                                const Budgets& budgets) {
  Normalization normalization = find_normalization(program, ranges);
  std::vector<char>& normalized = normalization.holds;
  std::vector<Trace> traces;
  traces.reserve(program.blocks.size());
  Term storage;
  for (const Block& block : program.blocks) {
    keep_deadline(100.0 * block.order);
    std::vector<char>& shiftable = traces.emplace_back().shiftable;
    std::vector<double> tops;
    for (Index i = 0; i < block.order; ++i) {
      const double top = range_of(program.entry(block, block.diagonal(i), storage), ranges).upper;
      shiftable.push_back(top < kInfinity ? 1 : 0);
      tops.push_back(top < kInfinity ? std::max(top, 0.0) : 0);
    }
    TraceBound trace(std::move(tops));
    const auto moment = [&](Index i, Index j) {
      return (*program.entry_moments)[block.first + (i == j ? block.diagonal(i) : triangle(i, j))];
    };
    std::vector<Index> rows;
    // The entries of a pure block are b_i b_j. With b_0 = 1, a kernel vector may bound a sum of
    // nonnegative b_i, and then its square bounds the sum of their squares.
    for (std::size_t k = 0; k < block.kernel.size() && block.pure && moment(0, 0) == 0; ++k) {
      keep_deadline(30.0 * block.kernel[k].size());
      const double most = packed_sum(block.kernel[k], [&](Index i) {
        return moment(0, i) != kZeroMoment && ranges[moment(0, i)].lower >= 0;
      });
      rows.clear();
      for (std::size_t t = 1; t < block.kernel[k].size(); ++t)
        rows.push_back(block.kernel[k][t].column);
      trace.offer(rows, mul_up(most, most));
    }
    if (block.pure && !normalized.empty()) {
      rows.clear();
      for (Index i = 0; i < block.order; ++i) {  // a moment on two diagonal places counts once
        if (moment(i, i) != kZeroMoment && std::exchange(normalized[moment(i, i)], 0))
          rows.push_back(i);
      }
      for (Index i : rows) normalized[moment(i, i)] = 1;
      trace.offer(rows, normalization.most);
    }
    traces.back().most = trace.total();
    if (budgets.empty()) continue;
    Form sum;
    add_diagonal(program, block, shiftable, true, sum);
    merge_terms(sum);
    const double most = budgets.most(sum, program.moments->monomials(), ranges);
    if (most < trace.total()) traces.back().most = std::max(most, 0.0);
  }
  return traces;
}

}  // namespace conepop
