// A node with its stages up to the program.
#pragma once

#include "bound/node.hpp"
#include "bound/prepared.hpp"

namespace conepop {

// Its size is known at once, and it is assembled on first use. Threads may share it.
class Relaxation : public std::enable_shared_from_this<Relaxation> {
 public:
  // `form` is the standard form of the node's region, without the node's cuts. `like`, if it has
  // the same method, lends its layout where the supports agree, and its whole program where only
  // the objective differs.
  Relaxation(Node node, std::shared_ptr<const StandardForm> form, const Relaxation* like);
  Relaxation(const Relaxation& other, std::shared_ptr<const WarmStart> start);

  // The same relaxation, for a node with that warm start.
  std::shared_ptr<const Relaxation> starting_from(std::shared_ptr<const WarmStart> start) const;

  const Node& node() const { return node_; }
  const StandardForm& form() const { return *form_; }
  const std::shared_ptr<const StandardForm>& shared_form() const { return form_; }
  const Structure& structure() const { return *structure_; }

  const PreparedProgram& as_defined() const { return *assembled(); }
  const PreparedProgram& as_solved() const { return assembled()->pruned(); }

  Form objective_in(const PreparedProgram& prepared) const {
    return prepared.program()->linearize(structure_->system.objective);
  }

 private:
  const std::shared_ptr<const PreparedProgram>& assembled(const Relaxation* like = nullptr) const;

  Node node_;
  std::shared_ptr<const StandardForm> form_;
  std::shared_ptr<const Structure> structure_;
  Lazy<std::shared_ptr<const PreparedProgram>> assembled_;
};

using SharedRelaxation = std::shared_ptr<const Relaxation>;

}  // namespace conepop
