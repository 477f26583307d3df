#include "proof/logger.hpp"

#include "core/errors.hpp"
#include "proof/extra_rows.hpp"
#include "proof/level_set.hpp"
#include "proof/linear.hpp"

namespace conepop::proof {
namespace {

constexpr double kCoordinateSlack =
    1e-11;  // a case's variable may differ from a form's by rounding

double scale_of(const Evidence& evidence) { return evidence.relaxation->form().objective_scale; }
double cutoff_of(const Evidence& evidence) {
  return std::min(evidence.relaxation->node().region.cutoff, evidence.level * scale_of(evidence));
}
double value_of(const Evidence& evidence) {
  if (!evidence.relaxation) return -kInfinity;
  return std::min(evidence.proven * scale_of(evidence), cutoff_of(evidence));
}

}  // namespace

ProofLogger::ProofLogger(const Model& model, std::vector<char> at_ends)
    : model_(model), statement_(model), at_ends_(std::move(at_ends)) {
  at_ends_.resize(model.variables.size());
}

// No deadline cuts a step in two. If one fails, the case keeps its ranges and is opened anew.
template <class Work>
void ProofLogger::attempt(Work&& work) {
  const DeadlineScope scope(no_limit_, kInfinity);
  seconds_ -= no_limit_.elapsed();
  try {
    work();
  } catch (const TooLargeError&) {
    framed_ = nullptr;
  } catch (const ModelError&) {  // its numbers overflow
    framed_ = nullptr;
  }
  seconds_ += no_limit_.elapsed();
}

void ProofLogger::restrict_from(const Model& stated,
                                const std::vector<std::vector<std::pair<Var, Var>>>& phases,
                                const std::vector<Tie>& ties) {
  std::vector<Var> concave;
  for (Var v = 0; v < at_ends_.size(); ++v) {
    if (at_ends_[v]) concave.push_back(v);
  }
  if (!concave.empty()) out_.step("ends", concave);
  for (Var v = 0; v < at_ends_.size(); ++v) {
    const auto& [kind, bounds] = model_.variables[v];
    if (kind == Kind::kSpin && bounds.lower != stated.variables[v].bounds.lower)
      out_.step("flip", v);
  }
  std::vector<Var> tied;
  std::vector<Polynomial> values;
  for (const auto& [variable, value] : ties) {
    tied.push_back(variable);
    values.push_back(value);
  }
  if (!ties.empty()) out_.step("tie", tied, values);
  out_.append(restriction_ = out_.take());
  for (const auto& pairs : phases) out_.step("turn", pairs);
}

void ProofLogger::open(CaseName name, const std::vector<Interval>& box) {
  out_.step("open", name_ = name);
  case_ = std::make_unique<Case>(statement_, box, out_);
  cutoff_ = kInfinity;
  lemma_bound_ = -kInfinity;
  entered_ = false;
  forms_.clear();
  passed_ = 0;
  best_ = {};
}

void ProofLogger::see_form(std::shared_ptr<const StandardForm> form, double cutoff) {
  if (!forms_.empty() && cutoff > forms_.back().second) return;
  forms_.emplace_back(std::move(form), cutoff);
  followed_ = false;
}

void ProofLogger::see_bound(Evidence evidence) {
  if (value_of(evidence) > value_of(best_)) best_ = std::move(evidence);
}

double ProofLogger::proven() const {
  if (case_->empty()) return cutoff_;
  return std::min(cutoff_, std::max(lemma_bound_, case_->range(case_->objective()).lower));
}

std::vector<Interval> ProofLogger::box() const {
  std::vector<Interval> ranges = ranges_of(case_->domains());
  ranges.resize(statement_.num_variables);
  return ranges;
}

void ProofLogger::follow_presolve() {
  if (forms_.empty() || std::exchange(followed_, true)) return;
  const auto& last = forms_.back();
  if (framed_ && framed_->node().region.cutoff <= last.second) return;
  attempt([&] { enter(*last.first, last.second); });
}

std::vector<Interval> ProofLogger::presolved_box() {
  follow_presolve();
  return box();
}

// A form's region may rest on the ranges of earlier ones, which are then written first.
void ProofLogger::enter(const StandardForm& form, double cutoff) {
  const auto within_start = [&] {
    for (Var v = 0; v < form.start.size(); ++v) {
      if (!within(case_->range(v), form.start[v])) return false;
    }
    return true;
  };
  for (; passed_ + 1 < forms_.size() && !within_start(); ++passed_) {
    const auto& [earlier, its_cutoff] = forms_[passed_];
    if (its_cutoff < cutoff || earlier.get() == &form) break;
    derive(*earlier, its_cutoff);
  }
  derive(form, cutoff);
}

// A new form needs the problem's own variables again, so the case is put back and opened anew.
void ProofLogger::derive(const StandardForm& form, double cutoff) {
  frame_ = nullptr;
  framed_ = nullptr;
  claims_ = {kAbsent, kAbsent};
  if (case_->empty()) return;
  derivation_ = nullptr;
  if (std::exchange(entered_, true)) {
    out_.step("keep", name_);
    out_.step("open", name_);
    std::vector<Interval> ranges = ranges_of(case_->domains());
    ranges.resize(statement_.domains.size());
    case_ = std::make_unique<Case>(statement_, ranges, out_);
  }
  if (cutoff < cutoff_) case_->cut_off(cutoff_ = cutoff);
  derivation_ = std::make_unique<Derivation>(*case_, form, cutoff_);
}

// False if the case or the relaxation is empty.
bool ProofLogger::frame(const Evidence& evidence) {
  const Relaxation& relaxation = *evidence.relaxation;
  if (framed_ != evidence.relaxation || cutoff_of(evidence) < cutoff_) {
    enter(relaxation.form(), cutoff_of(evidence));
    framed_ = evidence.relaxation;
    if (case_->empty() || relaxation.form().infeasible) return false;
    derivation_->change_coordinates();
    frame_ = std::make_unique<Frame>(*derivation_, relaxation.structure(), relaxation.node().cuts,
                                     relaxation.node().region.cutoff);
  }
  if (frame_ && !case_->empty() && evidence.proven == kInfinity) bound_by(evidence, {}, {}, 1);
  return frame_ && !case_->empty();
}

// The certificate may have bounded a block's trace by the constraints, and not entry by entry.
void ProofLogger::add_packing_rows(const Polynomial& claim, double wanted, Identity& identity,
                                   double& bound) {
  constexpr double kNegligibleLoss = 1e-9;
  const auto reached = [&] { return bound >= wanted - kNegligibleLoss * std::abs(wanted); };
  if (reached()) return;
  std::vector<Index> facts = frame_->packing_facts();
  if (facts.empty()) return;
  std::stable_sort(facts.begin(), facts.end(), [this](Index a, Index b) {
    return case_->reduced(a).size() < case_->reduced(b).size();
  });
  const BallPolynomial rest = case_->remainder(claim, identity);
  const std::vector<Row> plain = identity.rows;
  for (const bool eager : {false, false, true, true}) {
    std::reverse(facts.begin(), facts.end());  // the longest first, and then the shortest
    Identity packing{packing_rows(rest, facts, *case_, eager)};
    const double least = case_->least(rest, packing, identity);
    if (!(least > bound)) continue;
    bound = least;
    identity.rows = plain;
    identity.rows.insert(identity.rows.end(), packing.rows.begin(), packing.rows.end());
    identity.pairs = std::move(packing.pairs);
    if (reached()) return;
  }
}

// States and uses the bound on the claim, which is scale * form in the case's variables.
double ProofLogger::bound_by(const Evidence& evidence, const Form& form, const Polynomial& claim,
                             double scale) {
  const Relaxation& relaxation = *evidence.relaxation;
  const SolverView view = view_for(evidence.solver, relaxation, form);
  std::optional<Certifier> below;
  if (evidence.level < kInfinity) {
    below.emplace(view.program, relaxation.structure().system, evidence.level);
    frame_->write(below->deductions());
    if (case_->empty()) return kInfinity;
  }
  const Multipliers multipliers{relaxation.as_solved(), evidence.solver != Solver::kAdmm,
                                below ? *below : view.certifier, evidence.dual};
  Identity identity = identity_for(form, scale, multipliers, *frame_);
  double bound = case_->least(claim, identity);
  if (bound == -kInfinity) {
    const std::vector<Row> more = slack_rows(case_->remainder(claim, identity), *case_);
    identity.rows.insert(identity.rows.end(), more.begin(), more.end());
    if (!more.empty()) bound = case_->least(claim, identity);
  }
  add_packing_rows(claim, claim.empty() ? 0 : evidence.proven * scale, identity, bound);
  claims_ = {claims_.second, kAbsent};
  const double known = range_of(enclose(claim), case_->domains()).lower;
  if (std::isfinite(bound) && bound > known) {
    case_->tighten(claims_.second = case_->derive(claim, bound, identity), false);
  } else if (std::isfinite(known) && !claim.empty()) {
    claims_.second = case_->derive(claim, known);
  }
  return bound;
}

double ProofLogger::confirm(const Evidence& evidence, const Form& form) {
  double bound = -kInfinity;
  attempt([&] {
    if (!frame(evidence)) return;
    const MonomialList& moments = evidence.relaxation->as_solved().program()->moments->monomials();
    TermSum<double> claim;
    for (const auto& [k, value] : form) claim.add(frame_->renamed(moments[k]), value.mid);
    bound = bound_by(evidence, form, claim.finish(), 1);
    derivation_->restore_ranges();
  });
  return case_->empty() ? kInfinity : bound - kCoordinateSlack * std::abs(bound);
}

std::vector<Interval> ProofLogger::confirm_ends(const StandardForm& form, double cutoff,
                                                const PreparedProgram& linear,
                                                const std::vector<std::pair<End, Dual>>& duals) {
  attempt([&] {
    enter(form, cutoff);
    if (case_->empty()) return;
    derivation_->change_coordinates();
    prove_ends(*derivation_, linear, duals);
  });
  return box();
}

std::unique_ptr<ProofLog> ProofLogger::begin_lemma(const Model& other) const {
  auto lemma = std::make_unique<ProofLogger>(other);
  lemma->open(kFirstCase);
  return lemma;
}

std::vector<Interval> ProofLogger::confirm_radius(const StandardForm& form, double cutoff,
                                                  const std::vector<Interval>& ranges,
                                                  const Model& surface, ProofLog* lemma,
                                                  double rate) {
  attempt([&] {
    enter(form, cutoff);
    if (case_->empty()) return;
    derivation_->change_coordinates();
    const Polynomial size = surface.constraints[0].body + Polynomial::constant(1);
    Surface known{derivation_->variables(), size, lemma ? surface.objective : size};
    if (auto* inner = dynamic_cast<ProofLogger*>(lemma)) {
      for (Var t = 0; t < known.variables.size(); ++t) {
        if (!within(case_->range(known.variables[t]), surface.variables[t].bounds)) return;
      }
      known.rate = std::min(inner->prove(rate), 1.0);
      known.steps = {inner->close()};
    }
    double reach = kTiny;
    for (std::size_t t = 0; t < size.size(); ++t) {
      const Monomial m = size.monomials[t];
      reach = std::max(
          reach, size.coefficients[t] * power(ranges[m[0]], static_cast<int>(m.size())).upper);
    }
    write_radius(*case_, known, form.objective_scale, reach, out_);
    derivation_->restore_ranges();
  });
  return box();
}

// The steps were accepted by `confirms`, so they may fall short of the bound by its allowance.
void ProofLogger::log_axes(const std::vector<Substitution>& changes, const std::string& steps,
                           double bound) {
  out_.step("axes", changes, Nested{restriction_ + steps});
  lemma_bound_ = std::max(lemma_bound_, bound);
}

void ProofLogger::log_parts(const std::vector<PartLemma>& lemmas, double bound) {
  const auto write = [&](std::size_t k) {
    const PartLemma& lemma = lemmas[k];
    const Nested first{std::string(lemma.steps[0])};
    if (lemma.pivot == kAbsent) return out_.list(lemma.own, first);
    out_.list(lemma.own, first, Nested{std::string(lemma.steps[1])}, lemma.pivot, lemma.slope);
  };
  out_.step("parts", [&] { out_.each(lemmas.size(), write); });
  lemma_bound_ = std::max(lemma_bound_, bound);
}

void ProofLogger::prove_objective(const Evidence& evidence) {
  if (!frame(evidence)) return;
  const Relaxation& relaxation = *evidence.relaxation;
  bound_by(evidence, relaxation.objective_in(relaxation.as_solved()),
           Polynomial::variable(case_->objective()), scale_of(evidence));
  if (evidence.proven < kInfinity || case_->empty()) return;
  const Var z = case_->objective();  // its bound may pass its own range
  case_->derive_least(Polynomial::term({&z, 1}, -1), {});
}

// Term by term, in the model's own variables.
void ProofLogger::prove_by_intervals() {
  const Var z = case_->objective();
  const std::optional<BallPolynomial>& objective = statement_.values[z];
  const double least = objective ? range_of(*objective, case_->domains()).lower : -kInfinity;
  if (!(least > case_->range(z).lower)) return;
  out_.step("range", statement_.objective_fact, 0);
  case_->narrow(z, {least, kInfinity});
}

void ProofLogger::prove_by_ranges(const StandardForm& form, double cutoff) {
  enter(form, cutoff);
  if (case_->empty() || form.infeasible) return;
  prove_by_intervals();
  derivation_->change_coordinates();
  if (!statement_.squares.squares.empty()) case_->image(case_->objective());
  case_->derive_least(Polynomial::variable(case_->objective()), {});
}

// A cutoff below the bound would spoil it for good, so the most promising source comes first.
double ProofLogger::prove(double bound, double least_level) {
  if (proven() < bound && !case_->empty()) prove_by_intervals();
  if (proven() >= bound) return proven();
  const auto value = [](const auto& seen) {
    const auto& [form, cutoff] = seen;
    return form->infeasible ? cutoff
                            : std::min(cutoff, least_objective(*form) * form->objective_scale);
  };
  const auto rank = [&](const auto& seen) {
    return std::pair(confirms(seen.second, bound), value(seen));
  };
  const auto plain = std::max_element(forms_.rbegin(), forms_.rend(),
                                      [&](auto& a, auto& b) { return rank(a) < rank(b); });
  const auto use_ranges = [&] {
    if (plain == forms_.rend() || confirms(proven(), bound) || case_->empty()) return;
    attempt([&] { prove_by_ranges(*plain->first, plain->second); });
  };
  const bool ranges_first = plain != forms_.rend() && value(*plain) >= value_of(best_);
  if (ranges_first) use_ranges();
  const double level = best_.relaxation ? best_.level * scale_of(best_) : -kInfinity;
  if (level >= least_level && confirms(level, bound) &&
      proven() < std::min(bound, value_of(best_))) {
    attempt([this] { prove_objective(std::exchange(best_, {})); });
  }
  if (!ranges_first) use_ranges();
  return proven();
}

std::string ProofLogger::end() {
  frame_ = nullptr;
  derivation_ = nullptr;
  framed_ = nullptr;
  return out_.take();
}

std::string ProofLogger::keep() {
  out_.step("keep", name_);
  return end();
}

std::string ProofLogger::close() {
  out_.step("close");
  return end();
}

std::optional<std::string> ProofLogger::split(std::vector<Part> parts) {
  if (!write_cover(*case_, model_, at_ends_, std::move(parts), out_)) return {};
  return end();
}

}  // namespace conepop::proof
