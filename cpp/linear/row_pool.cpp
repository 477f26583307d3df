#include "linear/row_pool.hpp"

namespace conepop {
namespace {

constexpr double kLargestEntry = 1e20;
constexpr int kLongestWait = 200;  // looks at a waiting cut, after which it is forgotten
constexpr double kRecallDepth = 1e-3;

}  // namespace

double efficacy(Span<Term> row, const std::vector<double>& x, Index one) {
  double squares = kTiny;
  for (const auto& [k, a] : row) squares += k == one ? 0 : a.mid * a.mid;
  return -value_of(row, x) / std::sqrt(squares);
}

bool RowPool::holds_on(Index r, const std::vector<Interval>& ranges) const {
  const auto& [first, second] = notes_[r].guards;
  return within(ranges[first.column], first.range) && within(ranges[second.column], second.range);
}

bool RowPool::put(Span<Term> terms, bool equality, Note note) {
  const auto usable = [](const Term& term) {
    return std::abs(term.value.mid) + term.value.radius < kLargestEntry;
  };
  Index r = note.holder ? *note.holder : kAbsent;
  if (terms.empty() || !std::all_of(terms.begin(), terms.end(), usable)) {
    if (r != kAbsent) remove(r);
    return false;
  }
  if (r == kAbsent && free_.empty()) {
    r = size();
    rows_.emplace_back();
    notes_.emplace_back();
  } else if (r == kAbsent) {
    r = free_.extract(free_.begin()).value();
  }
  if (note.holder) *note.holder = r;
  rows_[r].terms.assign(terms.begin(), terms.end());
  rows_[r].equality = equality;
  rows_[r].slack = 0;
  rows_[r].serial = ++serial_;
  notes_[r] = std::move(note);
  work += 100 + 5.0 * terms.size();
  return true;
}

void RowPool::remove(Index r) {
  if (rows_[r].terms.empty()) return;
  Note& note = notes_[r];
  if (note.holder) *note.holder = kAbsent;
  if (note.reason.type == RowReason::Type::kCut && !note.holder)
    waiting_.push_back({note.reason.cut});
  note = {};
  rows_[r].terms.clear();
  rows_[r].equality = false;
  rows_[r].serial = ++serial_;
  free_.insert(r);
}

void RowPool::clear() {
  for (Index r = size(); r-- > 0;) remove(r);
  waiting_.clear();
  names_.clear();
}

bool RowPool::add(const SharedLinearCut& cut, int life) {
  if (!cut || !names_.insert(cut->name).second) return false;
  RowReason reason{RowReason::Type::kCut};
  reason.cut = cut;
  return put(cut->body, false, {std::move(reason), {}, kAbsent, life});
}

std::size_t RowPool::recall_violated(const std::vector<double>& x, Index one, int life,
                                     std::size_t most) {
  std::vector<std::pair<double, std::size_t>> missed;
  for (std::size_t k = 0; k < waiting_.size(); ++k) {
    const Form& body = waiting_[k].cut->body;
    work += 10 + 2.0 * body.size();
    const double depth = value_of(body, x) < 0 ? efficacy(body, x, one) : 0;
    if (depth > kRecallDepth) missed.emplace_back(-depth, k);
    ++waiting_[k].age;
  }
  std::sort(missed.begin(), missed.end());
  missed.resize(std::min(missed.size(), most));
  for (const auto& [miss, k] : missed) {
    names_.erase(waiting_[k].cut->name);
    add(std::exchange(waiting_[k].cut, nullptr), life);
  }
  const auto gone = [this](const Waiting& one) {
    if (one.cut && one.age > kLongestWait) names_.erase(one.cut->name);
    return !one.cut || one.age > kLongestWait;
  };
  waiting_.erase(std::remove_if(waiting_.begin(), waiting_.end(), gone), waiting_.end());
  return missed.size();
}

std::vector<SharedLinearCut> RowPool::cuts_in_use() const {
  std::vector<SharedLinearCut> cuts;
  for (const Note& note : notes_) {
    if (note.reason.type == RowReason::Type::kCut && !note.holder) cuts.push_back(note.reason.cut);
  }
  return cuts;
}

void RowPool::age(const RowWeights& multipliers, const Basis& basis, std::size_t num_columns) {
  for (const auto& [r, multiplier] : multipliers) notes_[r].age = -1;
  for (Index r = 0; r < size(); ++r) {
    Note& note = notes_[r];
    const std::size_t at = num_columns + r;
    if (note.life > 0 && ++note.age > note.life &&
        (at >= basis.size() || basis[at] == BasisStatus::kBasic))
      remove(r);
  }
  while (free_.erase(size() - 1) > 0) {
    rows_.pop_back();
    notes_.pop_back();
  }
  work += 4.0 * size();
}

}  // namespace conepop
