// The projection of one large matrix onto the PSD cone, or onto a dense face of it.
#pragma once

#include "linalg/eigen.hpp"
#include "solvers/admm/face.hpp"
#include "solvers/admm/rough_product.hpp"

namespace conepop {

// Space that the projections of one thread share.
struct SpectralScratch {
  template <class T>
  struct Dense {
    Buffer<T> square, product, small, thin, values;
    EigenSolver<T> eigen;
  };
  Dense<double> wide;
  Dense<float> narrow;
  Buffer<double> shifted, linear;
  Buffer<float> change, thin, rotated;
  RoughMultiplier rough;
};

// An eigendecomposition costs as much as thirty products with a few of its vectors. So between
// decompositions, the projection is replaced by its derivative at the last one:
//
//   P(Z) ~ P(Z0) + W (Omega o W'(Z - Z0)W) W',   Omega_ij = (l_i^+ - l_j^+) / (l_i - l_j).
//
// That needs only the smaller side of the spectrum, and single precision, since it is applied to
// a difference. As Omega lies in [0, 1], it is firmly nonexpansive, as the projection is. Its
// error grows as |Z - Z0|^2, by a factor that each new decomposition measures.
class SpectralProjector {
 public:
  explicit SpectralProjector(int order) : order_(order) {}

  // `face` is null, or dense and lives as long as it is in use.
  void set_face(const Face* face);

  // Also imposes v'Xv = 1, for v on the face. On a face, the constant entry of a moment matrix is
  // tied to all the others and has little leverage on them; left to the other projection, it makes
  // a slow mode.
  void pin(std::vector<double> v);

  // Decomposes anew if the error would otherwise be above `tolerance`.
  void project(const double* in, double* out, double tolerance, SpectralScratch& scratch);

  // The last projection was that of Z + t v v', for this t.
  double pin_multiplier() const { return pin_step_ / pin_norm_; }
  void rescale_multipliers(double ratio) {
    pin_step_ *= ratio;
    stale_ = true;
  }

 private:
  template <class T>
  Columns<T> load(const double* in, SpectralScratch::Dense<T>& space) const;
  template <class T>
  void decompose(const double* in, SpectralScratch::Dense<T>& space);
  template <class T>
  void linearize(Columns<T> vectors, const T* values);
  void refresh(const double* in, double* out, double tolerance, SpectralScratch& scratch);
  void find_pin_response(SpectralScratch& scratch);
  void apply_derivative(const double* in, double* out, bool rough, SpectralScratch& scratch);
  void rotate_back(const double* in, const double* base, double* out, bool rough,
                   SpectralScratch& scratch);
  double meet_pin(double* out);

  int full_order_ = 0;
  int order_;
  const Face* face_ = nullptr;
  int side_ = 0;           // the number of eigenvalues on the side in use
  bool negative_ = false;  // which side that is; the face's kernel counts as negative
  int width_ = 0;          // of W
  bool stale_ = true;
  double curvature_ = 0;  // the error over |Z - Z0|^2; 0 until it has been measured
  double noise_ = 0;      // the error of the decomposition itself
  Buffer<double> base_in_, base_out_;
  Matrix<float> vectors_, transposed_;  // W, with that side's columns first, and W'
  Buffer<float> weights_;               // Omega's columns for that side, halved within it
  RoughMultiplier::Rounded rough_vectors_, rough_transposed_;

  Buffer<double> pin_, pin_response_;  // v v' of unit length, and the derivative along it
  Matrix<float> pin_axis_;             // v of unit length
  double pin_norm_ = 1, pin_target_ = 0, pin_slope_ = 1;
  double pin_base_ = 0, pin_step_ = 0;  // along pin_: at the decomposition, and now
};

}  // namespace conepop
