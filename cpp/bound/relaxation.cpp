#include "bound/relaxation.hpp"

namespace conepop {
namespace {

Structure structure_of(const StandardForm& form, const Method& method, const Structure* like) {
  if (const auto* cone = std::get_if<MomentConeOptions>(&method)) {
    return moment_cone_structure(form, *cone, like);
  }
  return lasserre_structure(form, std::get<LasserreOptions>(method), like);
}

}  // namespace

Relaxation::Relaxation(Node node, std::shared_ptr<const StandardForm> form, const Relaxation* like)
    : node_(std::move(node)), form_(with_cuts(std::move(form), node_.cuts)) {
  if (like && !same_method(like->node_.method, node_.method)) like = nullptr;
  structure_ = std::make_shared<const Structure>(
      structure_of(*form_, node_.method, like ? like->structure_.get() : nullptr));
  if (like && like->structure_->layout == structure_->layout) assembled(like);
}

Relaxation::Relaxation(const Relaxation& other, std::shared_ptr<const WarmStart> start)
    : node_{other.node_.region, other.node_.method, std::move(start), other.node_.cuts},
      form_(other.form_),
      structure_(other.structure_) {
  assembled_.get([&other] { return other.assembled(); });
}

SharedRelaxation Relaxation::starting_from(std::shared_ptr<const WarmStart> start) const {
  if (start == node_.warm_start) return shared_from_this();
  return std::make_shared<const Relaxation>(*this, std::move(start));
}

const std::shared_ptr<const PreparedProgram>& Relaxation::assembled(const Relaxation* like) const {
  return assembled_.get([&] {
    if (like && same_conditions(*structure_, *like->structure_)) return like->assembled();
    const MomentProgram* lender = like ? like->as_defined().program().get() : nullptr;
    return std::make_shared<const PreparedProgram>(
        std::make_shared<const MomentProgram>(assemble(structure_, lender)));
  });
}

}  // namespace conepop
