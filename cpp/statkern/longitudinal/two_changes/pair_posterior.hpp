// One subject's marginal likelihood with two changes, its gradient by Fisher's identity, and its
// posterior means. O(visits * covariates), and O(1) for each node of the cubature.
#pragma once

#include <array>
#include <cstddef>
#include <span>
#include <vector>

#include "statkern/longitudinal/likelihood/truncated_normal.hpp"
#include "statkern/longitudinal/line.hpp"
#include "statkern/longitudinal/two_changes/cubature.hpp"
#include "statkern/longitudinal/two_changes/pair_estimate.hpp"

namespace statkern::longitudinal {

// In standard units. With less, the cubature can miss a peak.
inline constexpr double kLeastPairNoise = 1e-4;

inline constexpr double kPairCost = 3e4;  // Of a subject's posterior, in nanoseconds.

// A cohort with its model, and the positions in a vector of that model's parameters.
struct PairProblem {
  // The means are those of the intercept, the first slope, the two bends and the two changes.
  static constexpr std::size_t kBends = 2;
  static constexpr std::size_t kChanges = 4;
  static constexpr std::size_t kMeans = 6;
  static constexpr std::size_t kEffects = kMeans;  // Of the covariates.

  const Cohort& cohort;
  BoundsOfPair bounds;
  bool has_random_slopes;
  std::span<const double> risk_factors;  // A row for each subject, or empty.
  double cell_tolerance = 1e-5;          // See Cubature.

  [[nodiscard]] std::size_t factors() const { return risk_factors.size() / cohort.size(); }
  // Of the factors on a mean. The intercept's are last, since a covariate may stand in for them.
  [[nodiscard]] std::size_t shifts(std::size_t mean) const {
    return kMeans + cohort.width + (kMeans - 1 - mean) * factors();
  }
  [[nodiscard]] std::size_t log_noise() const { return shifts(0) + factors(); }
  [[nodiscard]] std::size_t log_scale(std::size_t change) const { return log_noise() + 1 + change; }
  // Of the lower triangular root of the coefficients' covariance. With fixed slopes it has one row.
  [[nodiscard]] std::size_t root_rows() const { return has_random_slopes ? kCoefficients : 1; }
  [[nodiscard]] std::size_t root(std::size_t row, std::size_t column) const {
    return log_scale(2) + row * (row + 1) / 2 + column;
  }
  [[nodiscard]] std::size_t size() const { return root(root_rows(), 0); }

  [[nodiscard]] double noise(std::span<const double> parameters) const;
  [[nodiscard]] double scale(std::span<const double> parameters, std::size_t change) const;
};

class PairPosterior {
 public:
  // All must outlive it.
  PairPosterior(const PairProblem& problem, std::span<const double> parameters,
                Checkpoint& checkpoint);

  // Takes other parameters, which must outlive it too.
  void move_to(std::span<const double> parameters);

  // Returns the subject's log-likelihood. The other methods describe that subject. A posterior of
  // the same subject at `nearby` parameters lends its cells, if its changes have the same prior.
  double condition_on(std::size_t subject, const PairPosterior* nearby = nullptr);

  [[nodiscard]] std::span<const double> score() const { return score_; }
  [[nodiscard]] double change(std::size_t axis) const;
  [[nodiscard]] SubjectOfPair estimate() const;

 private:
  struct Moments {
    double z = 0;
    double z_squared = 0;
    double bend = 0;
    double inside = 0;  // The probability that the change lies among the visits.
  };

  void load(std::size_t subject);
  void take_expectations(double log_integral);
  void take_score(std::size_t subject, const std::array<TruncatedNormal, 2>& priors);
  [[nodiscard]] std::span<const double> factors_of(std::size_t subject) const;

  const PairProblem& problem_;
  std::span<const double> parameters_;
  Checkpoint& checkpoint_;
  double noise_ = 0;
  std::array<double, 2> scales_{};
  PairModel model_{};
  Cubature cubature_;

  std::array<double, PairProblem::kMeans> means_{};  // For this subject.
  std::span<const double> times_;
  std::vector<double> values_;  // Less the covariates' effects and the mean of the first line.
  std::vector<TailSums> tails_;
  PairSums sums_{};
  std::array<Moments, 2> moments_{};
  std::vector<Line> bends_;  // Each gap's part of the expected hinges.
  std::vector<double> score_;
};

// The totals over all subjects that an Objective gives.
std::vector<double> sum_pair_scores(const PairProblem& problem, std::span<const double> parameters,
                                    bool with_products, const Control& control);

}  // namespace statkern::longitudinal
