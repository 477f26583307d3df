// The projection onto all of a program's blocks, shared out among threads.
#pragma once

#include <functional>
#include <map>
#include <optional>

#include "solvers/admm/invariant.hpp"
#include "solvers/admm/repair.hpp"
#include "solvers/admm/scaling.hpp"
#include "solvers/admm/spectral.hpp"
#include "solvers/admm/thread_pool.hpp"
#include "solvers/admm/tiny.hpp"

namespace conepop {

// Where a block's packed matrix is read and written.
struct BlockView {
  const double* in;
  double* out;
};

class Cones {
 public:
  // With exchanges, the one block and all its iterates must be invariant under them.
  Cones(const MomentProgram& program, ThreadPool& pool, const Exchanges& exchanges = {});

  // From here on, the pure blocks that are projected are D W D.
  void rescale(const Scaling& scaling);

  // To within about `tolerance` in all; 0 asks for the exact projection.
  void project(const std::vector<BlockView>& views, double tolerance);

  // By block: what the projection added to its first entry, to hold that at its constant value.
  std::vector<double> pin_multipliers() const;
  void rescale_multipliers(double ratio);

  // By block: the repair of its input, which is not scaled, on its face, or none where that is
  // null. Only a block whose first entry is 1 and whose trace has a bound gets a lift.
  std::vector<Repair> repairs(const std::vector<BlockView>& views,
                              const std::vector<double>& traces);

 private:
  // Small blocks of one order, one for each vector lane, or one large block.
  struct Task {
    std::vector<Index> blocks;
    int order = 0;
    std::optional<TinyBatch> batch;
    std::optional<SpectralProjector> projector;
  };
  struct Scratch {
    SpectralScratch spectral;
    Repairer repairer;
    Face::Scratch face;
    Buffer<double> small_in, small_out;
  };

  void split_by(const Exchanges& exchanges);
  void rescale_by(const std::function<Span<double>(Index)>& rows);
  const Face* applied_face(const Task& task, Index block) const;
  bool starts_with_one(Index block) const;
  void attach_face(Task& task) const;
  void compress(const Task& task, const std::vector<BlockView>& views, Scratch& scratch,
                TinyBatch::Inputs& in, TinyBatch::Outputs& out) const;
  void project(Task& task, const std::vector<BlockView>& views, double tolerance,
               Scratch& scratch) const;
  template <class Job>
  void for_each_task(Job&& job);

  const MomentProgram& program_;
  ThreadPool& pool_;
  // By block, of W and of D W D. Null where there is no face.
  std::vector<std::shared_ptr<const Face>> plain_faces_, faces_;
  std::vector<Task> tasks_;
  std::vector<Index> vectors_;       // the blocks that are no matrices, and have a closed form
  std::vector<std::size_t> shares_;  // piece p has the tasks from shares_[p] to shares_[p + 1]
  std::vector<Scratch> scratch_;     // by member
  int num_large_ = 0;

  // If the block is split, these project its parts in its place.
  std::unique_ptr<InvariantParts> invariant_;
  std::unique_ptr<Cones> parts_;
  Buffer<double> parts_in_, parts_out_;
  std::vector<BlockView> part_views_;
};

}  // namespace conepop
