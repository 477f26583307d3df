#include "solvers/admm/spectral.hpp"

#include <stdexcept>
#include <utility>

#include "core/dispatch.hpp"
#include "linalg/loops.hpp"
#include "linalg/transpose.hpp"

namespace conepop {
namespace {

constexpr double kSingleError = 3e-7;  // of a decomposition in single precision, over the norm
constexpr double kRoughShare = 0.2;    // of the tolerance, for products in 16 bits

// Doubles and floats in as many lanes.
template <int kLanes>
struct Precisions {
  using Wide = Simd<double, kLanes * sizeof(double)>;
  using Narrow = Simd<float, kLanes * sizeof(float)>;
};

// sqrt(2) (Z - Z0), in full.
template <int kBytes>
void unpack_change(int n, const double* in, const double* base, Columns<float> change) {
  for_each_stretch<kBytes / sizeof(double)>(n, [&](auto lanes, std::size_t at, int i, int j) {
    using P = Precisions<lanes>;
    *P::Narrow::at(change[j] + i) = __builtin_convertvector(
        *P::Wide::at(in + at) - *P::Wide::at(base + at), typename P::Narrow::Vector);
  });
  for (int j = 0; j < n; ++j) change[j][j] *= static_cast<float>(kSqrtTwo);
  mirror<kBytes>(n, change);
}

// out = base + M + M', or in + base - M - M', packed. M has its factor sqrt(2) already.
template <int kBytes>
void pack_sum(bool negative, int n, Columns<float> m, const double* in, const double* base,
              double* out) {
  for (int j = 0; j < n; ++j) m[j][j] *= static_cast<float>(kSqrtHalf);
  add_transpose<kBytes>(n, m);
  for_each_stretch<kBytes / sizeof(double)>(n, [&](auto lanes, std::size_t at, int i, int j) {
    using Wide = typename Precisions<lanes>::Wide;
    const auto part =
        __builtin_convertvector(*Precisions<lanes>::Narrow::at(m[j] + i), typename Wide::Vector);
    const typename Wide::Vector start = *Wide::at(base + at);
    *Wide::at(out + at) = negative ? *Wide::at(in + at) + (start - part) : start + part;
  });
}

CONEPOP_DISPATCH void multiply_entrywise(std::size_t size, const float* weights, float* values) {
  for (std::size_t i = 0; i < size; ++i) values[i] *= weights[i];
}

void multiply(const Product<float>& product, bool rough, SpectralScratch& scratch,
              RoughMultiplier::Rounded* kept = nullptr) {
  rough ? scratch.rough.compute(product, kept) : product.compute();
}

}  // namespace

void SpectralProjector::set_face(const Face* face) {
  face_ = face;
  stale_ = true;
  const int full_order = face ? face->full_order() : order_;
  if (std::exchange(full_order_, full_order) == full_order) return;
  vectors_ = Matrix<float>(full_order_, full_order_);
  transposed_ = Matrix<float>(full_order_, full_order_);
}

// The matrix on the face, with zeros for padding.
template <class T>
Columns<T> SpectralProjector::load(const double* in, SpectralScratch::Dense<T>& space) const {
  const int n = full_order_;
  Columns<T> a = columns_in(space.square, n, n);
  unpack(n, in, a);
  at_least(space.values, n);
  if (face_) {
    const Columns<T> whole = std::exchange(a, columns_in(space.small, order_, order_));
    face_->matrices<T>().transposed.transform(whole, columns_in(space.product, order_, n), a,
                                              space.thin);
  }
  for (int j = 0; j < order_; ++j) std::fill(a[j] + order_, a[j + 1], 0);
  return a;
}

template <class T>
void SpectralProjector::linearize(Columns<T> vectors, const T* values) {
  const int added = width_ - order_;
  const auto source = [&](int k) { return negative_ ? k - added : order_ - 1 - k; };
  for (int k = 0; k < added; ++k) std::copy_n(face_->kernel()[k], full_order_, vectors_[k]);
  for (int k = added; k < width_; ++k) std::copy_n(vectors[source(k)], full_order_, vectors_[k]);
  transpose(full_order_, width_, vectors_, transposed_);
  rough_vectors_.ready = rough_transposed_.ready = false;
  const Columns<float> weights = columns_in(weights_, width_, side_);
  for (int k = 0; k < side_; ++k) {
    std::fill_n(weights[k], side_, 0.5F);
    if (k < added) {
      std::fill(weights[k] + side_, weights[k] + width_, 1.0F);
      continue;
    }
    const T own = std::abs(values[source(k)]) + std::numeric_limits<T>::min();
    for (int i = side_; i < width_; ++i) {
      weights[k][i] = static_cast<float>(own / (own + std::abs(values[source(i)])));
    }
  }
}

void SpectralProjector::pin(std::vector<double> v) {
  if (face_) {
    Matrix<double> small(order_, 1), full(full_order_, 1);
    Buffer<double> thin;
    std::copy(v.begin(), v.end(), small.data);
    face_->matrices<double>().basis.times(small, 1, full, thin);
    v.assign(full.data, full.data + full_order_);
  }
  const double multiplier = pin_multiplier();
  pin_norm_ = dot(v.size(), v.data(), v.data());
  pin_target_ = 1 / pin_norm_;
  pin_step_ = pin_.empty() ? pin_target_ : multiplier * pin_norm_;
  pin_.clear();
  for (std::size_t j = 0; j < v.size(); ++j) {
    for (std::size_t i = 0; i <= j; ++i)
      pin_.push_back(v[i] * v[j] * (i == j ? 1 : kSqrtTwo) / pin_norm_);
  }
  pin_response_.resize(pin_.size());
  pin_axis_ = Matrix<float>(v.size(), 1);
  for (std::size_t i = 0; i < v.size(); ++i)
    pin_axis_[0][i] = static_cast<float>(v[i] / std::sqrt(pin_norm_));
}

// Sets base_out_ to P(Z), less Z itself if the negative side is in use, as P(Z) = Z + P(-Z).
template <class T>
void SpectralProjector::decompose(const double* in, SpectralScratch::Dense<T>& space) {
  const int n = full_order_;
  Columns<T> vectors = load(in, space);
  T* values = space.values.data();
  if (!space.eigen.solve(order_, vectors, values)) {
    throw std::domain_error("an eigendecomposition did not converge");
  }
  if (face_) {
    const Columns<T> on_face = std::exchange(vectors, columns_in(space.square, n, order_));
    face_->matrices<T>().basis.times(on_face, order_, vectors, space.thin);
  }
  const auto negatives = static_cast<int>(std::upper_bound(values, values + order_, 0.0) - values);
  negative_ = (!face_ || face_->kernel().data) && negatives + n - order_ < order_ - negatives;
  width_ = negative_ ? n : order_;
  side_ = negative_ ? negatives + n - order_ : order_ - negatives;
  linearize(vectors, values);

  const bool from_negatives = negative_ && !face_;
  const int first = from_negatives ? 0 : negatives;
  const int count = from_negatives ? negatives : order_ - negatives;
  for (int k = first; k < first + count; ++k) {
    const T root = std::sqrt(std::abs(values[k]));
    for (int i = 0; i < n; ++i) vectors[k][i] *= root;
  }
  const Columns<T> roots{vectors[first], vectors.stride};
  const Columns<T> projection = columns_in(space.product, n, n);
  compute_gram(n, count, roots, projection);
  base_out_.resize(triangle_size(n));
  pack(n, projection, base_out_.data());
  if (negative_ && face_) add_scaled(base_out_.size(), -1, in, base_out_.data());
}

// With a pin, the multiplier that the linear model predicts is nearly always close enough for the
// derivative to do the rest.
void SpectralProjector::refresh(const double* in, double* out, double tolerance,
                                SpectralScratch& scratch) {
  constexpr int kMaxTries = 8;
  const std::size_t size = triangle_size(full_order_);
  base_in_.assign(in, in + size);
  stale_ = false;
  for (int tries = 0; tries < kMaxTries; ++tries) {
    double* shifted = at_least(scratch.shifted, size);
    std::copy_n(in, size, shifted);
    add_scaled(pin_.size(), pin_base_ = pin_step_, pin_.data(), shifted);
    noise_ = kSingleError * std::sqrt(dot(size, shifted, shifted));
    if (noise_ < tolerance / 4 && noise_ < 1e20 && (noise_ > 1e-20 || noise_ == 0)) {
      decompose(shifted, scratch.narrow);
    } else {
      decompose(shifted, scratch.wide);
      noise_ = 0;
    }
    if (negative_) add_scaled(pin_.size(), pin_base_, pin_.data(), base_out_.data());
    std::copy_n(base_out_.data(), size, out);
    if (negative_) add_scaled(size, 1, in, out);
    if (pin_.empty()) return;

    find_pin_response(scratch);
    pin_slope_ = std::max(dot(size, pin_.data(), pin_response_.data()), 0.05);
    if (std::abs(meet_pin(out)) <= 0.2 * pin_target_) return;
  }
}

double SpectralProjector::meet_pin(double* out) {
  if (pin_.empty()) return 0;
  const double step = (pin_target_ - dot(pin_.size(), pin_.data(), out)) / pin_slope_;
  add_scaled(pin_.size(), step, pin_response_.data(), out);
  pin_step_ = pin_base_ + step;
  return step;
}

// The change v v' needs no products to rotate.
void SpectralProjector::find_pin_response(SpectralScratch& scratch) {
  const Columns<float> axis = columns_in(scratch.thin, width_, 1);
  const Columns<float> rotated = columns_in(scratch.rotated, width_, side_);
  Product<float>{width_, 1, full_order_, transposed_, pin_axis_, axis}.compute();
  for (int k = 0; k < side_; ++k) {
    const auto own = static_cast<float>(kSqrtTwo) * axis[0][k];
    for (int i = 0; i < width_; ++i) rotated[k][i] = own * axis[0][i];
  }
  std::fill_n(scratch.shifted.begin(), pin_.size(), 0.0);
  rotate_back(pin_.data(), scratch.shifted.data(), pin_response_.data(), false, scratch);
}

void SpectralProjector::apply_derivative(const double* in, double* out, bool rough,
                                         SpectralScratch& scratch) {
  const int n = full_order_;
  const Columns<float> change = columns_in(scratch.change, n, n);
  const Columns<float> thin = columns_in(scratch.thin, n, side_);
  const Columns<float> rotated = columns_in(scratch.rotated, width_, side_);
  with_vectors([&](auto bytes) { unpack_change<bytes>(n, in, base_in_.data(), change); });
  multiply({n, side_, n, change, vectors_, thin}, rough, scratch);
  multiply({width_, side_, n, transposed_, thin, rotated}, rough, scratch, &rough_transposed_);
  rotate_back(in, base_out_.data(), out, rough, scratch);
}

// From the side's columns of W'(Z - Z0)W, times sqrt(2), in the scratch.
void SpectralProjector::rotate_back(const double* in, const double* base, double* out, bool rough,
                                    SpectralScratch& scratch) {
  const int n = full_order_;
  const Columns<float> half = columns_in(scratch.change, n, n);
  const Columns<float> thin = columns_in(scratch.thin, n, side_);
  const Columns<float> rotated = columns_in(scratch.rotated, width_, side_);
  multiply_entrywise(rotated.stride * side_, weights_.data(), rotated.data);
  multiply({n, side_, width_, vectors_, rotated, thin}, rough, scratch, &rough_vectors_);
  multiply({n, n, side_, thin, vectors_, half, true}, rough, scratch);
  with_vectors([&](auto bytes) { pack_sum<bytes>(negative_, n, half, in, base, out); });
}

void SpectralProjector::project(const double* in, double* out, double tolerance,
                                SpectralScratch& scratch) {
  if (stale_) return refresh(in, out, tolerance, scratch);
  const double distance = squared_distance(base_in_.size(), in, base_in_.data());
  const bool rough =
      RoughMultiplier::pays(side_) &&
      RoughMultiplier::error(full_order_) * std::sqrt(distance) < kRoughShare * tolerance;
  apply_derivative(in, out, rough, scratch);
  meet_pin(out);
  // Single precision leaves an error of its own, which grows with the distance itself.
  if (curvature_ > 0 && curvature_ * distance + 1e-6 * std::sqrt(distance) + noise_ < tolerance)
    return;

  const std::size_t size = triangle_size(full_order_);
  double* linear = at_least(scratch.linear, size);
  std::copy_n(out, size, linear);
  const double noise = noise_;
  refresh(in, out, tolerance, scratch);
  add_scaled(size, -1, out, linear);
  const double error = std::sqrt(dot(size, linear, linear));
  if (distance > 0 && (curvature_ == 0 || error > noise + noise_)) {
    curvature_ = std::max(error / distance, 0.5 * curvature_);
    curvature_ = std::max(curvature_, 1e-3 / std::sqrt(dot(size, in, in) + 1e-300));
  }
}

}  // namespace conepop
