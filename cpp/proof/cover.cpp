#include "proof/cover.hpp"

#include "certificate/linear_ends.hpp"
#include "core/hashing.hpp"
#include "linear/row.hpp"

namespace conepop::proof {
namespace {

// The ends at which the box sticks out of the part.
std::vector<End> ends_beyond(const Box& box, const Box& part) {
  std::vector<End> ends;
  for (Var v = 0; v < box.size(); ++v) {
    if (box[v].lower < part[v].lower) ends.push_back({v, false});
    if (box[v].upper > part[v].upper) ends.push_back({v, true});
  }
  return ends;
}

class Cover {
 public:
  Cover(const Case& open, const Model& model, const std::vector<char>& at_ends)
      : case_(open), model_(model), at_ends_(at_ends), box_(ranges_of(open.domains())) {
    box_.resize(model.variables.size());
  }

  // One part has a variable at zero, and the other all that it excludes.
  bool by_exclusion(const Part& zero, const Part& others) {
    const std::vector<End> ends = ends_beyond(box_, zero.box);
    if (ends.empty() || ends[0].variable != ends.back().variable) return false;
    const Var v = ends[0].variable;
    const auto excluded = [&](const End& end) {
      return others.box[end.variable].contains(0) && case_.excludes(v, end.variable);
    };
    const std::vector<End> rest = ends_beyond(box_, others.box);
    if (!zero.box[v].contains(0) || !std::all_of(rest.begin(), rest.end(), excluded)) return false;
    steps_.step("zero", v, zero.name);
    steps_.step("keep", others.name);
    return true;
  }

  // Sets aside a part that differs from what is left at one end only, again and again.
  bool by_splits(std::vector<Part> parts) {
    while (!parts.empty() && !nothing_left()) {
      const auto part = std::min_element(parts.begin(), parts.end(), [this](auto& a, auto& b) {
        return ends_beyond(box_, a.box).size() < ends_beyond(box_, b.box).size();
      });
      const std::vector<End> ends = ends_beyond(box_, part->box);
      if (ends.size() > 1) return false;
      if (ends.empty()) {
        std::iter_swap(part, parts.end() - 1);
        break;
      }
      split_off(ends[0], *part);
      for (const Mirror& mirror : part->mirrors) fold(mirror, *part, ends[0].variable);
      parts.erase(part);
    }
    if (parts.empty()) {
      steps_.step("close");
      return nothing_left();
    }
    // The others are not needed, but the search will open them.
    for (std::size_t i = 0; i + 1 < parts.size(); ++i) steps_.step("none", parts[i].name);
    steps_.step("keep", parts.back().name);
    return true;
  }

  std::string text() { return steps_.take(); }

 private:
  bool nothing_left() const {
    return case_.empty() ||
           std::any_of(box_.begin(), box_.end(), [](Interval r) { return r.lower > r.upper; });
  }

  void split_off(End end, const Part& part) {
    const Var v = end.variable;
    const double at = end.upper ? part.box[v].upper : part.box[v].lower;
    steps_.step("split", v, std::string_view(end.upper ? "<=" : ">="), at, part.name);
    if (end.upper) {
      box_[v].lower = std::max(box_[v].lower, next_value(v, at, 1));
    } else {
      box_[v].upper = std::min(box_[v].upper, -next_value(v, -at, -1));
    }
  }

  // The points with the mirror's variable in the part's range for v join it, if their images fit.
  void fold(const Mirror& mirror, const Part& part, Var v) {
    const Var w = mirror.variable;
    const double at = part.box[v].lower;
    Box points = box_;
    points[w].lower = std::max(points[w].lower, at);
    Box images = points;
    for (const auto& [from, to] : mirror.symmetry) images[to] = points[from];
    if (!ends_beyond(images, part.box).empty()) return;
    steps_.step("mirror", w, at, part.name, mirror.symmetry);
    box_[w].upper = std::min(box_[w].upper, -next_value(w, -at, -1));
  }

  // No value of sign * x lies between `at` and this.
  double next_value(Var v, double at, double sign) const {
    const Kind kind = case_.domains()[v].kind;
    const Interval bounds = sign > 0 ? model_.variables[v].bounds : -model_.variables[v].bounds;
    if (kind == Kind::kSpin) return at < -1 ? -1 : at < 1 ? 1 : kInfinity;
    if (at_ends_[v] && at >= bounds.lower) return std::max(at, bounds.upper);
    return kind == Kind::kContinuous ? at : std::max(at, add_down(std::floor(at), 1));
  }

  const Case& case_;
  const Model& model_;
  const std::vector<char>& at_ends_;
  Box box_;  // what is left
  Transcript steps_;
};

}  // namespace

CaseName name_of(const std::vector<Interval>& box) {
  NumberHash hash;
  for (const Interval range : box) {
    hash.add(range.lower);
    hash.add(range.upper);
  }
  return static_cast<CaseName>(hash.state >> 2) + 1;
}

bool write_cover(const Case& open, const Model& model, const std::vector<char>& at_ends,
                 std::vector<Part> parts, Transcript& out) {
  Cover cover(open, model, at_ends);
  const bool covered = (parts.size() == 2 && (cover.by_exclusion(parts[0], parts[1]) ||
                                              cover.by_exclusion(parts[1], parts[0]))) ||
                       cover.by_splits(std::move(parts));
  if (covered) out.append(cover.text());
  return covered;
}

}  // namespace conepop::proof
