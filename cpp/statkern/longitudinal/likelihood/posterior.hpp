// One subject's marginal likelihood, its gradient, and its posterior means. O(visits * covariates).
//
// The gradient is the posterior mean of that with the change and the bend known (Fisher's
// identity).
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "statkern/longitudinal/cohort.hpp"
#include "statkern/longitudinal/estimate.hpp"
#include "statkern/longitudinal/likelihood/quadrature.hpp"

namespace statkern::longitudinal {

// Positions in a vector of parameters. The covariates' effects follow, and then those of the risk
// factors on each of kMovedByFactors in turn.
//
// The subject's intercept, first slope and bend are their means plus U times three standard
// normals, with U upper triangular: its columns are the shift, the tilt, and what the bend carries.
namespace parameter {
enum : std::uint8_t {
  intercept,
  slope,
  bend,
  change,
  log_noise,
  log_change_sd,
  shift,
  tilt_intercept,
  tilt_slope,
  carried_intercept,
  carried_slope,
  bend_spread,
  effects,
};
}  // namespace parameter

// A factor that moved only a slope would otherwise seem to move the change. The intercept is last,
// since a covariate may stand in for it.
inline constexpr std::array kMovedByFactors{parameter::change, parameter::bend, parameter::slope,
                                            parameter::intercept};

// Each keeps its parameter off zero, where the likelihood can be unbounded or its gradient lost.
double noise_of(std::span<const double> parameters);
double change_sd_of(std::span<const double> parameters);

class Posterior {
 public:
  // `risk_factors` has a row for each subject. All three must outlive this.
  Posterior(const Cohort& cohort, std::span<const double> risk_factors,
            std::span<const double> parameters);

  // Returns the subject's log-likelihood. The other methods describe that subject.
  double condition_on(std::size_t subject);

  [[nodiscard]] std::span<const double> score();
  [[nodiscard]] double change() const { return centre_ + individual_change(); }
  [[nodiscard]] SubjectEstimate estimate() const;

 private:
  [[nodiscard]] std::span<const double> risk_factors() const;
  [[nodiscard]] double individual_change() const {
    return model_.change_mean + model_.change_sd * expected_.z;
  }
  void sum_tails(const LineSums& whole);
  // The posterior mean of the first line, in the subject's own time.
  [[nodiscard]] Line first_line() const;
  void score_effects();

  const Cohort& cohort_;
  std::span<const double> risk_factors_;
  std::span<const double> parameters_;
  std::array<double, parameter::log_noise> means_{};  // The first parameters, for this subject.
  double noise_;
  Quadrature quadrature_;

  std::size_t subject_ = 0;
  double centre_ = 0;  // The subject's mean time, from which these count:
  std::vector<double> times_;
  Line mean_;
  Spread spread_;
  SubjectModel model_{};
  Expectations expected_{};
  std::vector<double> values_;  // Less the covariates' effects.
  std::vector<Tail> tails_;
  std::vector<Line> bends_;
  std::vector<double> score_;
};

}  // namespace statkern::longitudinal
