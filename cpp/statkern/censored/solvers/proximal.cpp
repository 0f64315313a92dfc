#include "statkern/censored/solvers/proximal.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "statkern/censored/solvers/bundle.hpp"
#include "statkern/core/numerics/vectors.hpp"

namespace statkern::censored {
namespace {

constexpr double kRounding = 0x1p-52;
// Relative to the size of the loss without its outliers: the fall that is still worth a step,
constexpr double kFallTolerance = 1e-14;
// and the fall that the remaining slope could bring over ten standard errors.
constexpr double kSlopeTolerance = 1e-9;
// A step that bends as expected across so many kinks shows that the slope will not last that far.
constexpr double kSmoothKinks = 200;

// The search works in coordinates z, in which the covariates are uncorrelated with unit variance,
// and divides the loss by its first mass. A unit step then moves the residuals by about one, and a
// slope is at most about one.
class ProximalSearch {
 public:
  ProximalSearch(const Design& design, Dispersion& dispersion, const Cholesky& covariance,
                 std::vector<double> start, Checkpoint& checkpoint)
      : dispersion_(dispersion),
        checkpoint_(checkpoint),
        width_(design.width()),
        rows_(static_cast<double>(design.rows())),
        reach_(std::min(1.0, 10 / std::sqrt(rows_))),
        place_(std::move(start)),
        axes_(width_, std::vector<double>(width_)) {
    for (std::size_t j = 0; j < width_; ++j) {
      axes_[j][j] = 1;
      covariance.solve_upper(axes_[j]);
    }
    dispersion_.evaluate(place_, centre_, checkpoint_);
    mass_ = centre_.mass;
  }

  Minimum run() {
    Bundle bundle(slope_of(centre_));
    const std::size_t most_steps = 2000 + 50 * width_ * width_;
    for (steps_ = 0; steps_ < most_steps; ++steps_) {
      const double t = 0.9 * stretch_ * std::max(centre_.spread, resolution());
      const double tolerance = std::max(kFallTolerance * centre_.spread, noise_ * resolution());
      const Bundle::Step step = bundle.solve(t, tolerance / 4, checkpoint_);
      const double length = std::sqrt(dot(step.move, step.move));
      const double promise = step.gap + length * length / t;
      if (promise > tolerance) {
        try_step(bundle, step.move, promise, t);
      } else if (!is_smooth_ && length / t * reach_ > kSlopeTolerance) {
        stretch_ *= 8;
      } else {
        return {std::move(place_), centre_.value, true};
      }
    }
    return {std::move(place_), centre_.value, false};
  }

 private:
  // The rounding error of a residual. The covariates and the bulk of the response are at most one.
  [[nodiscard]] double resolution() const {
    double size = centre_.spread + kRounding * kRounding;
    for (const double coefficient : place_) size += std::abs(coefficient);
    return 4 * kRounding * size;
  }

  [[nodiscard]] std::vector<double> slope_of(const Tangent& tangent) const {
    std::vector<double> slope(width_);
    for (std::size_t j = 0; j < width_; ++j) slope[j] = dot(axes_[j], tangent.slope) / mass_;
    return slope;
  }

  void try_step(Bundle& bundle, const std::vector<double>& move, double promise, double t) {
    std::vector<double> place = place_;
    for (std::size_t j = 0; j < width_; ++j) add_multiple(place, move[j], axes_[j]);
    dispersion_.evaluate(place, trial_, checkpoint_);
    const auto [excess, exchange] = dispersion_.excess(trial_, centre_, checkpoint_);
    noise_ = std::max(exchange / mass_, noise_ / 2);

    std::vector<double> slope = slope_of(trial_);
    std::vector<double> turn = slope_of(centre_);
    const double rise = dot(turn, move) + excess / mass_;
    for (std::size_t j = 0; j < width_; ++j) turn[j] = slope[j] - turn[j];
    const bool is_same_scale = std::abs(trial_.spread - centre_.spread) < centre_.spread / 4;

    if (rise <= -promise / 100) {
      bundle.recentre(move, rise);
      bundle.add(std::move(slope), 0);
      place_ = std::move(place);
      std::swap(centre_, trial_);
      if (rise <= -0.9 * promise) stretch_ *= 2;
    } else {
      const double gap = dot(slope, move) - rise;
      bundle.add(std::move(slope), gap);
    }
    const bool is_curved =
        is_same_scale && steps_ < 10 + width_ && learn_curvature(bundle, move, std::move(turn), t);
    // One exchange of neighbours moves about 8 / n^2 of the mass.
    is_smooth_ = is_curved && exchange / mass_ * rows_ * rows_ > 8 * kSmoothKinks;
  }

  // The BFGS update, as a change of axes (Brodlie, Gourlay & Greenstadt 1973).
  // Returns whether the step showed any.
  bool learn_curvature(Bundle& bundle, const std::vector<double>& move, std::vector<double> turn,
                       double t) {
    const double bend = dot(move, turn);
    const double ratio = t * bend / dot(move, move);
    // Anything else is a kink.
    const bool is_plausible = ratio > 0.2 && ratio < 5 && t * dot(turn, turn) < 5 * bend;
    if (!is_plausible) return false;
    for (std::size_t j = 0; j < width_; ++j) {
      turn[j] = (std::sqrt(ratio) * move[j] / t - turn[j]) / bend;
    }
    std::vector<double> travel(width_);
    for (std::size_t j = 0; j < width_; ++j) add_multiple(travel, move[j], axes_[j]);
    for (std::size_t j = 0; j < width_; ++j) add_multiple(axes_[j], turn[j], travel);
    bundle.shear(turn, move);
    return true;
  }

  Dispersion& dispersion_;
  Checkpoint& checkpoint_;
  std::size_t width_;
  double rows_;
  double reach_;
  std::vector<double> place_;
  std::vector<std::vector<double>> axes_;  // The coefficients' move for a unit step in each z.
  Tangent centre_;
  Tangent trial_;
  double mass_ = 0;
  double stretch_ = 1;  // The step's length, beside that of Newton's method for normal errors.
  double noise_ = 0;    // The share of the mass that has lately changed rank.
  bool is_smooth_ = false;
  std::size_t steps_ = 0;
};

}  // namespace

Minimum search_proximally(const Design& design, Dispersion& dispersion, const Cholesky& covariance,
                          std::vector<double> start, Checkpoint& checkpoint) {
  return ProximalSearch(design, dispersion, covariance, std::move(start), checkpoint).run();
}

}  // namespace statkern::censored
