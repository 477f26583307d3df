#include "solvers/admm/cones.hpp"

#include <numeric>

namespace conepop {
namespace {

// Everything that a face is built from, so that blocks with equal faces can share one.
std::vector<double> face_key(const Block& block) {
  std::vector<double> key{static_cast<double>(block.order)};
  for (std::size_t k = 0; k < block.kernel.size(); ++k) {
    for (const Term& term : block.kernel[k]) {
      key.insert(key.end(), {static_cast<double>(term.column), term.value.mid});
    }
    key.push_back(-1);
  }
  return key;
}

}  // namespace

Cones::Cones(const MomentProgram& program, ThreadPool& pool, const Exchanges& exchanges)
    : program_(program), pool_(pool), faces_(program.blocks.size()), scratch_(pool.size()) {
  constexpr int kAlwaysTiny = 8;  // above this order, a batch pays only with several lanes in use
  std::map<std::vector<double>, std::shared_ptr<const Face>> known;
  std::vector<int> orders;
  std::map<int, int> count_of;
  for (std::size_t s = 0; s < program.blocks.size(); ++s) {
    const Block& block = program.blocks[s];
    if (!block.kernel.empty()) {
      auto& face = known[face_key(block)];
      if (!face) face = std::make_shared<Face>(block);
      faces_[s] = face;
    }
    orders.push_back(faces_[s] ? faces_[s]->order() : block.order);
    ++count_of[orders.back()];
  }

  plain_faces_ = faces_;

  std::map<int, std::size_t> open;  // by order: the batch that is filling
  for (std::size_t s = 0; s < orders.size(); ++s) {
    if (program.blocks[s].cone == &kSecondOrderCone) {
      vectors_.push_back(static_cast<Index>(s));
      continue;
    }
    const int order = orders[s];
    const bool tiny =
        order <= kAlwaysTiny || (order <= TinyBatch::kMaxOrder && count_of[order] > 3);
    const auto found = open.find(order);
    if (found != open.end() && tasks_[found->second].blocks.size() < TinyBatch::lanes()) {
      tasks_[found->second].blocks.push_back(static_cast<Index>(s));
      continue;
    }
    Task& task = tasks_.emplace_back();
    task.blocks = {static_cast<Index>(s)};
    task.order = order;
    if (tiny) {
      task.batch.emplace(order, count_of[order]);
      open[order] = tasks_.size() - 1;
    } else {
      task.projector.emplace(order);
      ++num_large_;
      attach_face(task);
    }
  }

  const auto cost = [](const Task& task) { return std::pow(task.order + 3.0, 3); };
  double total = 0;
  for (const Task& task : tasks_) total += cost(task);
  shares_.assign(pool.pieces() + 1, tasks_.size());
  double done = 0;
  int piece = 0;
  for (std::size_t t = 0; t < tasks_.size(); ++t) {
    const double middle = done + cost(tasks_[t]) / 2;
    while (piece < pool.pieces() && middle >= total * piece / pool.pieces()) shares_[piece++] = t;
    done += cost(tasks_[t]);
  }
  if (!exchanges.empty()) split_by(exchanges);
}

// The parts' faces add up to the block's only if that is invariant too.
void Cones::split_by(const Exchanges& exchanges) {
  invariant_ = std::make_unique<InvariantParts>(program_, exchanges);
  const MomentProgram& parts = invariant_->parts();
  Index missing = program_.blocks[0].face_order();
  for (const Block& part : parts.blocks) missing -= part.face_order();
  if (missing != 0) return invariant_.reset();
  parts_ = std::make_unique<Cones>(parts, pool_);
  parts_in_.resize(parts.num_entries());
  parts_out_.resize(parts.num_entries());
  for (const Block& part : parts.blocks)
    part_views_.push_back({&parts_in_[part.first], &parts_out_[part.first]});
}

const Face* Cones::applied_face(const Task& task, Index block) const {
  return faces_[block] && (task.batch || !faces_[block]->dense()) ? faces_[block].get() : nullptr;
}

bool Cones::starts_with_one(Index s) const {
  const Block& block = program_.blocks[s];
  if (!block.pure || block.order == 0 || (*program_.entry_moments)[block.first] != kConstantMoment)
    return false;
  if (!plain_faces_[s]) return true;
  // The row is zero if the face contradicts the constant, and the program is infeasible.
  const std::vector<double>& v = plain_faces_[s]->first_row();
  return std::inner_product(v.begin(), v.end(), v.begin(), 0.0) > 1e-12;
}

template <class Job>
void Cones::for_each_task(Job&& job) {
  pool_.deal([&](int piece, int member) {
    for (std::size_t t = shares_[piece]; t < shares_[piece + 1]; ++t) {
      job(tasks_[t], scratch_[member]);
    }
  });
}

void Cones::attach_face(Task& task) const {
  if (!task.projector) return;
  const Face* face = faces_[task.blocks[0]].get();
  task.projector->set_face(face && face->dense() ? face : nullptr);
  if (face && starts_with_one(task.blocks[0])) task.projector->pin(face->first_row());
}

void Cones::rescale(const Scaling& scaling) {
  if (!parts_) return rescale_by([&](Index s) { return scaling.of(s); });
  std::vector<std::vector<double>> rows(part_views_.size());
  for (std::size_t s = 0; s < rows.size(); ++s) {
    for (const Index i : invariant_->rows_of(s)) rows[s].push_back(scaling.of(0)[i]);
  }
  parts_->rescale_by([&](Index s) { return Span<double>(rows[s]); });
}

void Cones::rescale_by(const std::function<Span<double>(Index)>& rows) {
  for_each_task([&](Task& task, Scratch& /*scratch*/) {
    for (Index s : task.blocks) {
      if (faces_[s] && !rows(s).empty())
        faces_[s] = std::make_shared<Face>(*plain_faces_[s], rows(s));
    }
    if (task.projector) attach_face(task);
  });
}

void Cones::compress(const Task& task, const std::vector<BlockView>& views, Scratch& scratch,
                     TinyBatch::Inputs& in, TinyBatch::Outputs& out) const {
  const std::size_t size = triangle_size(task.order);
  at_least(scratch.small_in, size * task.blocks.size());
  at_least(scratch.small_out, size * task.blocks.size());
  for (std::size_t lane = 0; lane < task.blocks.size(); ++lane) {
    const BlockView view = views[task.blocks[lane]];
    const Face* face = applied_face(task, task.blocks[lane]);
    double* small = scratch.small_in.data() + lane * size;
    if (face) face->compress(view.in, small, scratch.face);
    in[lane] = face ? small : view.in;
    out[lane] = face ? scratch.small_out.data() + lane * size : view.out;
  }
}

void Cones::project(Task& task, const std::vector<BlockView>& views, double tolerance,
                    Scratch& scratch) const {
  TinyBatch::Inputs in{};
  TinyBatch::Outputs out{};
  compress(task, views, scratch, in, out);
  if (task.batch) task.batch->project(in, out, tolerance == 0);
  if (task.projector) task.projector->project(in[0], out[0], tolerance, scratch.spectral);
  for (std::size_t lane = 0; lane < task.blocks.size(); ++lane) {
    const Face* face = applied_face(task, task.blocks[lane]);
    if (face) face->expand(out[lane], views[task.blocks[lane]].out, scratch.face);
  }
}

void Cones::project(const std::vector<BlockView>& views, double tolerance) {
  if (parts_) {
    invariant_->split(views[0].in, parts_in_.data());
    parts_->project(part_views_, tolerance);
    return invariant_->join(parts_out_.data(), views[0].out);
  }
  const double each = tolerance / std::sqrt(std::max(num_large_, 1));
  for_each_task([&](Task& task, Scratch& scratch) { project(task, views, each, scratch); });
  for (Index s : vectors_) {
    program_.blocks[s].cone->project(views[s].in, views[s].out, program_.blocks[s].size);
  }
}

std::vector<double> Cones::pin_multipliers() const {
  if (parts_) return {parts_->pin_multipliers()[0]};
  std::vector<double> multipliers(faces_.size(), 0.0);
  for (const Task& task : tasks_) {
    if (task.projector) multipliers[task.blocks[0]] = task.projector->pin_multiplier();
  }
  return multipliers;
}

void Cones::rescale_multipliers(double ratio) {
  if (parts_) parts_->rescale_multipliers(ratio);
  for (Task& task : tasks_) {
    if (task.projector) task.projector->rescale_multipliers(ratio);
  }
}

std::vector<Repair> Cones::repairs(const std::vector<BlockView>& views,
                                   const std::vector<double>& traces) {
  static constexpr double kFirstAxis = 1;
  std::vector<Repair> repairs(views.size());
  for_each_task([&](Task& task, Scratch& scratch) {
    for (Index s : task.blocks) {
      const double* in = views[s].in;
      if (!in) continue;
      Span<double> v{&kFirstAxis, 1};
      if (const Face* face = plain_faces_[s].get()) {
        face->compress(in, at_least(scratch.small_in, triangle_size(task.order)), scratch.face);
        in = scratch.small_in.data();
        v = face->first_row();
      }
      const bool lifted = traces[s] < kInfinity && starts_with_one(s);
      repairs[s] = scratch.repairer.best(task.order, in, lifted ? v : Span<double>(), traces[s]);
    }
  });
  return repairs;
}

}  // namespace conepop
