#include "statkern/longitudinal/two_changes/pair_likelihood.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>
#include <vector>

#include "statkern/core/numerics/vectors.hpp"
#include "statkern/longitudinal/likelihood/ascent.hpp"
#include "statkern/longitudinal/likelihood/likelihood.hpp"
#include "statkern/longitudinal/two_changes/pair_start.hpp"

namespace statkern::longitudinal {
namespace {

constexpr std::size_t kPairPilotSubjects = 100;

constexpr double kRoughPairTolerance = 0.05;
constexpr double kFinalPairTolerance = 1e-4;
constexpr double kRoughCellTolerance = 1e-3;
// In standard errors. It is long enough for that not to show in a difference.
constexpr double kPairStep = 0.05;

// Twice the gain in log-likelihood over one change that shows a second: see the test of one bend.
constexpr double kClearSecondOfFixedSlopes = 16;
constexpr double kClearSecondOfRandomSlopes = 26;

Summit climb_pair(const PairProblem& problem, std::vector<double> start, double tolerance,
                  const Control& control) {
  const std::size_t subjects = problem.cohort.size();
  const auto sums = [&](std::span<const double> point, bool with_products) {
    return sum_pair_scores(problem, point, with_products, control);
  };
  const auto rounding = [&](std::span<const double>) {
    return 3 * problem.cell_tolerance * std::sqrt(static_cast<double>(subjects));
  };
  return ascend({sums, subjects, rounding}, std::move(start), tolerance);
}

// The best of several rough climbs on some of the subjects, with no risk factor.
std::vector<double> explore_pairs(const PairProblem& whole, const Control& control) {
  const Cohort pilot = thin_out(whole.cohort, std::min(whole.cohort.size(), kPairPilotSubjects));
  const PairProblem problem{pilot, whole.bounds, whole.has_random_slopes, {}, kRoughCellTolerance};
  Summit best;
  for (const CommonPair& common : fit_common_pairs(pilot, whole.bounds, control)) {
    Summit summit = climb_pair(problem, start_from_pair(problem, common, control),
                               kRoughPairTolerance, control);
    if (best.point.empty() || summit.value > best.value) best = std::move(summit);
  }
  const auto first_shift = static_cast<std::ptrdiff_t>(problem.log_noise());
  best.point.insert(best.point.begin() + first_shift, whole.size() - problem.size(), 0);
  return best.point;
}

// The fitted parameters and their covariance, from the observed information.
class PairSummary {
 public:
  PairSummary(const PairProblem& problem, const Summit& summit, const Control& control)
      : problem_(problem), point_(summit.point), size_(point_.size()) {
    estimate_.log_likelihood = summit.value;
    estimate_.converged = summit.converged;
    describe_subjects(difference_steps(summit.curvature, size_, kPairStep), control);
    describe_changes();
    describe_slopes();
    estimate_.residual_sd = problem.noise(point_);
    estimate_.is_exact = estimate_.residual_sd < 1.2 * kLeastPairNoise;
    for (std::size_t i = PairProblem::kEffects; i < PairProblem::kEffects + problem.cohort.width;
         ++i) {
      estimate_.effects.push_back(point_[i]);
      estimate_.effect_errors.push_back(std::sqrt(covariance(i, i)));
    }
  }

  PairEstimate take() { return std::move(estimate_); }

 private:
  [[nodiscard]] double covariance(std::size_t row, std::size_t column) const {
    return covariance_[row * size_ + column];
  }

  // The parameters' uncertainty adds to each posterior variance (Kass & Steffey 1989).
  void describe_subjects(std::span<const double> steps, const Control& control) {
    const std::size_t count = problem_.cohort.size();
    estimate_.subjects.resize(count);
    std::vector moved(size_, point_);
    for (std::size_t i = 0; i < size_; ++i) moved[i][i] += steps[i];
    std::vector<double> derivatives(2 * count * size_);
    std::vector<std::uint8_t> is_reversed(count);
    const auto body = [&](Range some, std::span<double> sums, Checkpoint& checkpoint) {
      PairPosterior posterior(problem_, point_, checkpoint);
      PairPosterior other(problem_, point_, checkpoint);
      for (std::size_t subject = some.first; subject < some.end(); ++subject) {
        posterior.condition_on(subject);
        estimate_.subjects[subject] = posterior.estimate();
        is_reversed[subject] = posterior.change(1) < posterior.change(0) ? 1 : 0;
        for (std::size_t i = 0; i < size_; ++i) {
          other.move_to(moved[i]);
          other.condition_on(subject, &posterior);
          add_multiple(sums.subspan(i * size_, size_), 1, other.score());
          add_multiple(sums.subspan(i * size_, size_), -1, posterior.score());
          for (std::size_t axis = 0; axis < 2; ++axis)
            derivatives[(2 * subject + axis) * size_ + i] =
                (other.change(axis) - posterior.change(axis)) / steps[i];
        }
      }
    };
    const double cost = kPairCost * static_cast<double>(size_);
    covariance_ = covariance_from(
        information_from(steps, sum_over_subjects(count, size_ * size_, cost, control, body)),
        size_);
    for (std::size_t subject = 0; subject < count; ++subject) {
      auto& [line, errors, flags] = estimate_.subjects[subject];
      for (std::size_t axis = 0; axis < 2; ++axis) {
        const std::span own = std::span(derivatives).subspan((2 * subject + axis) * size_, size_);
        errors[axis] = std::hypot(errors[axis], std::sqrt(propagate_variance(covariance_, own)));
      }
      if (is_reversed[subject] == 0) continue;
      std::ranges::reverse(errors);
      std::ranges::reverse(flags);
    }
  }

  void describe_changes() {
    const auto prior = [&](std::size_t axis) {
      return TruncatedNormal(point_[PairProblem::kChanges + axis], problem_.scale(point_, axis),
                             problem_.bounds[axis]);
    };
    first_ = prior(1).mean() < prior(0).mean() ? 1 : 0;
    std::array<double, 2> means{};
    for (const std::size_t axis : {first_, 1 - first_}) {
      const std::size_t centre = PairProblem::kChanges + axis;
      const std::size_t scale = problem_.log_scale(axis);
      const double variance =
          prior(axis).variance_of_mean(covariance(centre, centre), covariance(centre, scale),
                                       covariance(scale, scale), problem_.cohort.size());
      const double deviation = estimate_.change_sds[axis == first_ ? 0 : 1] =
          prior(axis).deviation();
      estimate_.has_common_change |= is_invisible(deviation, variance);
      estimate_.is_at_bound |= prior(axis).crowds_a_bound();
      if (problem_.factors() == 0) {
        means[axis] = prior(axis).mean();
        estimate_.shift_covariance.push_back(variance);
        continue;
      }
      means[axis] = point_[centre];
      std::vector places{centre};
      for (std::size_t i = 0; i < problem_.factors(); ++i) {
        places.push_back(problem_.shifts(centre) + i);
        estimate_.shifts.push_back(point_[places.back()]);
      }
      for (const std::size_t row : places) {
        for (const std::size_t column : places)
          estimate_.shift_covariance.push_back(covariance(row, column));
      }
    }
    estimate_.mean =
        TwiceBrokenLine::of_hinges({point_[0], point_[1], point_[2], point_[3]}, means);
    if (std::abs(means[1] - means[0]) <
        std::hypot(estimate_.change_sds[0], estimate_.change_sds[1]))
      estimate_.diagnosis.misfit = Misfit::mingled_changes;
  }

  // Each slope is the first, plus the bends before it.
  void describe_slopes() {
    const std::array terms{std::size_t{1}, PairProblem::kBends + first_,
                           PairProblem::kBends + 1 - first_};
    std::array<double, kCoefficients> loadings{};
    double variance = 0;
    for (std::size_t i = 0; i < terms.size(); ++i) {
      variance += covariance(terms[i], terms[i]);
      for (std::size_t j = 0; j < i; ++j) variance += 2 * covariance(terms[i], terms[j]);
      estimate_.slope_errors[i] = std::sqrt(variance);
      for (std::size_t column = 0; problem_.has_random_slopes && column <= terms[i]; ++column)
        loadings[column] += point_[problem_.root(terms[i], column)];
      estimate_.slope_sds[i] = std::sqrt(dot(loadings, loadings));
    }
  }

  const PairProblem& problem_;
  const std::vector<double>& point_;
  std::size_t size_;
  std::size_t first_ = 0;  // Which of the model's changes comes first on average.
  std::vector<double> covariance_;
  PairEstimate estimate_;
};

}  // namespace

PairEstimate fit_pair_likelihood(const PairProblem& problem, const Control& control) {
  const Control quiet = without_progress(control);
  const Summit summit =
      climb_pair(problem, explore_pairs(problem, quiet), kFinalPairTolerance, quiet);
  PairEstimate estimate = PairSummary(problem, summit, quiet).take();
  if (!problem.risk_factors.empty()) return estimate;
  const Estimate single = fit_likelihood(problem.cohort, problem.has_random_slopes, {}, quiet);
  estimate.has_bend =
      2 * (summit.value - single.log_likelihood) >
      (problem.has_random_slopes ? kClearSecondOfRandomSlopes : kClearSecondOfFixedSlopes);
  return estimate;
}

}  // namespace statkern::longitudinal
