// Searching the parts of a model one by one, where one tree would multiply their nodes. It takes
// turns with the trees, and each turn begins the open parts anew with more work.
#pragma once

#include "proof/part_lemma.hpp"
#include "search/context.hpp"
#include "search/parts.hpp"

namespace conepop {

class PartSearch {
 public:
  explicit PartSearch(Context& context) : context_(context) {}

  bool is_due();

  // Offers the parts' points, and returns a bound on the whole model if that improves on the
  // state's. With a proof, `lemmas` then has the steps.
  std::optional<double> take_turn();
  const std::vector<proof::PartLemma>& lemmas() const { return lemmas_; }

 private:
  // Of a part, with its pivot at one value.
  struct Answer {
    double bound = -kInfinity;
    std::optional<FeasiblePoint> point;
    std::string steps;

    bool is_within(double gap) const {
      return bound == kInfinity || (point && point->value - bound <= gap);
    }
  };

  double gap_of_each() const;
  void search(std::size_t k, std::size_t end, double gap, double work);
  double fold_into_pivot(std::size_t k);
  bool take_slopes(ModelPart& part);
  double allow_for_proof(double sum);
  double sum_of_bounds(double work);
  void offer_point();

  Context& context_;
  Partition partition_;
  std::vector<std::vector<Answer>> answers_;  // by part
  // By variable: its linear coefficient, with the parts so far folded in.
  std::vector<double> slopes_;
  std::vector<double> held_slopes_;       // the same, as the parts' models have it
  std::vector<proof::PartLemma> lemmas_;  // by part
  std::vector<double> best_;              // the state's point
  double proof_loss_ = 0;                 // what the last sum gave up for its proof
  double next_turn_ = 0;                  // the thread's work
};

}  // namespace conepop
