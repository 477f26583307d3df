#include "search/sparse_root.hpp"

#include "search/focus_node.hpp"

namespace conepop {
namespace {

constexpr double kDearCliques = 2;   // estimated seconds
constexpr double kDeepCutoff = 0.8;  // of the gap that counts as closed, for those

// A standard form calls a general integer continuous, as it scales it.
bool mostly_continuous(const Model& model, const StandardForm& form) {
  std::size_t count = 0;
  for (Var t = 0; t < form.domains.size(); ++t) {
    const Kind stated = model.variables[form.coordinates[t].source].kind;
    count += form.domains[t].kind == Kind::kContinuous && stated == Kind::kContinuous ? 1 : 0;
  }
  return 2 * count > form.domains.size();
}

}  // namespace

std::unique_ptr<SparseRoot> SparseRoot::of(const FocusNode& root) {
  const StandardForm& form = *root.form;
  const Planner& planner = *root.planner;
  if (form.infeasible || !root.context.request.recover || planner.lean()) return {};
  const bool can_branch = root.branches() && has_ranges(form);
  if (can_branch && !mostly_continuous(root.context.model, form)) return {};
  SparseRoot sparse;
  std::size_t shifted = 0;
  const Box box = form.restore_box(ranges_of(form.domains));
  for (std::size_t t = 0; t < form.domains.size(); ++t) {
    const Coordinate& to = form.coordinates[t];
    const bool inside = box[to.source].lower < 0 && box[to.source].upper > 0;
    if (!inside || form.domains[t].kind != Kind::kContinuous) continue;
    sparse.moves_origin_ = true;
    shifted += to.shift != 0 ? 1 : 0;
  }
  sparse.differs_ = 2 * shifted >= form.domains.size();
  const bool by_degree = planner.lowest_order() > 1 && (sparse.differs_ || !can_branch);
  if (!(by_degree || planner.has_small_cliques()) || planner.dense(kQuickSeconds)) return {};
  return std::make_unique<SparseRoot>(std::move(sparse));
}

const Planner* SparseRoot::planner(FocusNode& root) {
  if (!planner_ || root.cutoff_fell_from(planner_->region().cutoff)) {
    Context& context = root.context;
    const Relaxation* like = planner_ ? nullptr : context.request.like;
    const double best = root.state().best();
    Region region = context.shared.root_region();
    region.cutoff = root.use_cutoff();
    if (dear_ && best < kInfinity) {
      region.cutoff =
          std::min(region.cutoff, best - kDeepCutoff * root.state().goal().allowance(best));
    }
    if (moves_origin_) {
      region.strengthen = false;
      region.centred = true;
      region.centre.assign(root.region.box.size(), 0.0);
    }
    planner_.emplace(context.model, std::move(region), root.resources, root.solver_choice(), like);
    cliques_.reset();
    if (planner_->form().infeasible) root.raise(planner_->region().cutoff);
  }
  return planner_->form().infeasible ? nullptr : &*planner_;
}

const std::optional<Step>& SparseRoot::cliques(FocusNode& root) {
  const Planner* own = planner(root);
  if (!cliques_) {
    cliques_ = own ? own->step(own->sparse(0), 0, kInfinity, own->modest_size()) : std::nullopt;
    dear_ = !*cliques_ || (*cliques_)->seconds > kDearCliques;
  }
  return *cliques_;
}

}  // namespace conepop
