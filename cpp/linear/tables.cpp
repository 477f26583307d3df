#include "linear/tables.hpp"

#include <map>

#include "core/deadline.hpp"
#include "core/dispatch.hpp"

namespace conepop {
namespace {

constexpr std::size_t kLongestRun = 2048;  // of values that are summed at once, in the cache
constexpr std::size_t kShortestRun = 128;  // that is worth cutting short to spare a gather
constexpr double kChoiceBytes = 256e6;     // are kept at once, or as many as eight tables take

template <class T>
CONEPOP_DISPATCH void add_run(std::size_t size, const T* __restrict from,
                              const std::uint32_t* __restrict gather, T forbidden,
                              T* __restrict to) {
  if (gather) {
    for (std::size_t i = 0; i < size; ++i) to[i] = std::min<T>(to[i] + from[gather[i]], forbidden);
  } else {
    for (std::size_t i = 0; i < size; ++i) to[i] = std::min<T>(to[i] + from[i], forbidden);
  }
}

// The least of each `count` neighbouring values. Its place goes into `choices`, at that bit.
template <class T>
CONEPOP_DISPATCH void keep_least(std::size_t size, std::size_t count, const T* __restrict from,
                                 T* __restrict to, std::uint8_t* __restrict choices, int bit) {
  if (count == 2) {
    const auto second = static_cast<std::uint8_t>(1 << bit);
    for (std::size_t i = 0; i < size; ++i) to[i] = std::min(from[2 * i], from[2 * i + 1]);
    for (std::size_t i = 0; i < (choices ? size : 0); ++i)
      choices[i] |= from[2 * i + 1] < from[2 * i] ? second : 0;
    return;
  }
  for (std::size_t i = 0; i < size; ++i, from += count) {
    const T* least = std::min_element(from, from + count);
    to[i] = *least;
    if (choices) choices[i] |= static_cast<std::uint8_t>((least - from) << bit);
  }
}

// The best value of a step's variable, for each entry of its table. Several runs share their bytes.
struct Choices {
  std::size_t run = 1;
  int bits = 1;
  std::vector<std::uint8_t> bytes{};

  std::size_t first_byte(std::size_t number) const { return number / (8 / bits) * run; }
  int first_bit(std::size_t number) const { return static_cast<int>(number % (8 / bits)) * bits; }
  std::size_t at(std::size_t entry) const {
    return bytes[first_byte(entry / run) + entry % run] >> first_bit(entry / run) &
           ((1 << bits) - 1);
  }
};

template <class T>
class Eliminator {
 public:
  Eliminator(const TableSum& sum, const std::function<bool(std::uint64_t)>& found)
      : sum_(sum), found_(found), parts_(sum.sizes.size()), choice_(sum.sizes.size(), 0) {
    for (const Table<std::uint64_t>& part : sum.parts) parts_[part.scope[0]].push_back(&part);
    for (Var k = 0; k < parts_.size(); ++k) {
      const double entries = static_cast<double>(entries_of(sum.scopes[k])) / sum.sizes[k];
      bytes_before_.push_back(bytes_before_.back() + entries * bits_for(k) / 8);
      most_bytes_ = std::max(most_bytes_, 8 * entries * sizeof(T));
    }
  }

  std::vector<std::size_t> run() && {
    return choose(0, parts_.size(), {}) ? std::move(choice_) : std::vector<std::size_t>();
  }

 private:
  // The tables that wait, by their first variable, and the sum of those that have none.
  struct Waiting {
    std::multimap<Var, std::shared_ptr<Table<T>>> tables;
    std::uint64_t constant = 0;
  };
  // A table as one step reads it: in runs, each of which has all values of the first variables.
  struct Reader {
    const T* at;
    std::vector<std::uint32_t> gather;  // empty if it has all of those variables
    std::vector<std::size_t> strides;   // by further variable of the step
  };

  int bits_for(Var k) const { return sum_.sizes[k] == 2 ? 1 : sum_.sizes[k] <= 4 ? 2 : 8; }

  std::size_t entries_of(Span<Var> scope) const {
    std::size_t entries = 1;
    for (const Var v : scope) entries *= sum_.sizes[v];
    return entries;
  }

  std::vector<std::size_t> strides_in(const std::vector<Var>& scope, Span<Var> variables) const {
    std::vector<std::size_t> strides;
    for (const Var v : variables) {
      const auto at = std::find(scope.begin(), scope.end(), v);
      const auto place = static_cast<std::size_t>(at - scope.begin());
      strides.push_back(at == scope.end() ? 0 : entries_of({scope.data(), place}));
    }
    return strides;
  }

  // For each choice of those variables, its place in a table of that scope.
  std::vector<std::uint32_t> places_in(const std::vector<Var>& scope, Span<Var> variables) const {
    const std::vector<std::size_t> strides = strides_in(scope, variables);
    std::vector<std::uint32_t> places(entries_of(variables), 0);
    for (std::size_t j = 0, known = 1; j < variables.size(); known *= sum_.sizes[variables[j++]]) {
      for (std::size_t i = known; i < known * sum_.sizes[variables[j]]; ++i)
        places[i] = places[i - known] + static_cast<std::uint32_t>(strides[j]);
    }
    return places;
  }

  // Parts with the same further variables become one table, which has all of the first ones.
  std::map<std::vector<Var>, Buffer<T>> merged_parts(Var k, Span<Var> first) const {
    std::map<std::vector<Var>, Buffer<T>> merged;
    for (const Table<std::uint64_t>* part : parts_[k]) {
      std::vector<Var> scope(first.begin(), first.end());
      scope.insert(scope.end(),
                   std::upper_bound(part->scope.begin(), part->scope.end(), first.back()),
                   part->scope.end());
      const std::vector<std::uint32_t> places = places_in(part->scope, scope);
      keep_deadline(2.0 * places.size());
      Buffer<T>& values = merged.try_emplace(scope, places.size(), T{0}).first->second;
      for (std::size_t i = 0; i < places.size(); ++i)
        values[i] = static_cast<T>(std::min(values[i] + part->values[places[i]], sum_.forbidden));
    }
    return merged;
  }

  // How many variables of the step's scope make up a run.
  std::size_t run_width(const std::vector<Var>& scope, const std::vector<Var>& largest) const {
    std::size_t width = 1;
    for (; width < scope.size() && entries_of({scope.data(), width + 1}) <= kLongestRun; ++width) {
      const bool shared = width < largest.size() && largest[width] == scope[width];
      if (!shared && largest.size() > width && entries_of({scope.data(), width}) >= kShortestRun)
        break;
    }
    return width;
  }

  void eliminate(Var k, Waiting& waiting, Choices* choices) {
    const std::vector<Var>& scope = sum_.scopes[k];
    std::vector<std::shared_ptr<Table<T>>> earlier;
    while (auto entry = waiting.tables.extract(k)) earlier.push_back(std::move(entry.mapped()));
    std::sort(earlier.begin(), earlier.end(),
              [](auto& a, auto& b) { return a->values.size() > b->values.size(); });
    const std::size_t width = run_width(scope, earlier.empty() ? scope : earlier[0]->scope);
    const Span<Var> first(scope.data(), width);
    const Span<Var> further(scope.data() + width, scope.size() - width);

    const auto merged = merged_parts(k, first);
    std::vector<Reader> readers;
    const auto read = [&](const std::vector<Var>& own, const Buffer<T>& values) {
      const bool whole = own.size() >= width && own[width - 1] == first.back();
      readers.push_back({values.data(),
                         whole ? std::vector<std::uint32_t>() : places_in(own, first),
                         strides_in(own, further)});
    };
    for (const auto& [own, values] : merged) read(own, values);
    for (const auto& table : earlier) read(table->scope, table->values);

    const auto result = std::make_shared<Table<T>>();
    result->scope.assign(scope.begin() + 1, scope.end());
    result->values = std::move(spare_);
    result->values.clear();
    result->values.resize(entries_of(result->scope));
    if (choices) *choices = {entries_of(first) / sum_.sizes[k], bits_for(k)};
    fill(sum_.sizes[k], entries_of(first), further, readers, result->values, choices);
    if (!earlier.empty() && earlier[0].use_count() == 1 &&
        earlier[0]->values.capacity() <= 4 * result->values.size())
      spare_ = std::move(earlier[0]->values);
    if (scope.size() > 1) waiting.tables.emplace(scope[1], result);
    if (scope.size() == 1)
      waiting.constant = std::min(waiting.constant + result->values[0], sum_.forbidden);
  }

  void fill(std::size_t count, std::size_t size, Span<Var> further, std::vector<Reader>& readers,
            Buffer<T>& out, Choices* choices) const {
    const std::size_t run = size / count;
    const std::size_t runs = out.size() / run;
    if (choices) choices->bytes.assign(choices->first_byte(runs - 1) + run, 0);
    Buffer<T> total(size);
    std::vector<std::size_t> digits(further.size(), 0);
    for (std::size_t number = 0; number < runs; ++number) {
      keep_deadline(0.2 * size * readers.size());
      std::fill(total.begin(), total.end(), 0);
      for (const Reader& reader : readers) {
        add_run(size, reader.at, reader.gather.empty() ? nullptr : reader.gather.data(),
                static_cast<T>(sum_.forbidden), total.data());
      }
      keep_least(run, count, total.data(), &out[number * run],
                 choices ? &choices->bytes[choices->first_byte(number)] : nullptr,
                 choices ? choices->first_bit(number) : 0);
      for (std::size_t j = 0; j < digits.size(); ++j) {
        if (++digits[j] < sum_.sizes[further[j]]) {
          for (Reader& reader : readers) reader.at += reader.strides[j];
          break;
        }
        for (Reader& reader : readers) reader.at -= (digits[j] - 1) * reader.strides[j];
        digits[j] = 0;
      }
    }
  }

  // Chooses the variables from `begin` to `end`, once the later ones are chosen. If their choices
  // are too many to keep, the later half comes first, and the earlier one is done again.
  bool choose(std::size_t begin, std::size_t end, Waiting waiting) {
    if (bytes_before_[end] - bytes_before_[begin] > most_bytes_) {
      const std::size_t middle = (begin + end) / 2;
      Waiting later = waiting;
      for (auto k = static_cast<Var>(begin); k < middle; ++k) eliminate(k, later, nullptr);
      return choose(middle, end, std::move(later)) && choose(begin, middle, std::move(waiting));
    }
    std::vector<Choices> choices(end - begin);
    for (auto k = static_cast<Var>(begin); k < end; ++k) eliminate(k, waiting, &choices[k - begin]);
    if (end == parts_.size() && !found_(waiting.constant)) return false;
    for (std::size_t k = end; k-- > begin;) {
      const std::vector<Var>& scope = sum_.scopes[k];
      std::size_t entry = 0;
      for (std::size_t j = scope.size(); j-- > 1;)
        entry = entry * sum_.sizes[scope[j]] + choice_[scope[j]];
      choice_[k] = choices[k - begin].at(entry);
    }
    return true;
  }

  const TableSum& sum_;
  const std::function<bool(std::uint64_t)>& found_;
  std::vector<std::vector<const Table<std::uint64_t>*>> parts_;  // by first variable
  std::vector<double> bytes_before_{0};                          // of choices, by step
  double most_bytes_ = kChoiceBytes;
  Buffer<T> spare_;  // saves the first touch of new memory
  std::vector<std::size_t> choice_;
};

}  // namespace

std::vector<std::size_t> minimize(const TableSum& sum,
                                  const std::function<bool(std::uint64_t)>& found) {
  const std::size_t bytes = value_bytes(static_cast<double>(sum.forbidden));
  if (bytes == 2) return Eliminator<std::uint16_t>(sum, found).run();
  if (bytes == 4) return Eliminator<std::uint32_t>(sum, found).run();
  return Eliminator<std::uint64_t>(sum, found).run();
}

}  // namespace conepop
