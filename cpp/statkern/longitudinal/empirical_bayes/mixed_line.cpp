#include "statkern/longitudinal/empirical_bayes/mixed_line.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>
#include <vector>

#include "statkern/longitudinal/cohort.hpp"
#include "statkern/longitudinal/likelihood/ascent.hpp"

namespace statkern::longitudinal {
namespace {

constexpr double kNanosecondsPerSubject = 40;

Line individual_line(const LineSums& sums) { return sums.line(sums.slope()); }

// The mean and the noise are profiled out, which leaves the spread.
class RestrictedLikelihood {
 public:
  RestrictedLikelihood(std::span<const LineSums> subjects, const Control& control)
      : subjects_(subjects), control_(control) {
    for (const LineSums& sums : subjects) {
      visits_ += sums.count;
      individual_squares_ += sums.residual_squares(sums.slope());
      individual_freedom_ += sums.count - std::min(sums.count, sums.time_squares > 0 ? 2.0 : 1.0);
    }
    individual_squares_ += visits_ * kLeastNoise * kLeastNoise / 4;
  }

  // Generalised least squares at one spread. Also gives the log-likelihood.
  MixedLine solve(const Spread& spread, double& value) const {
    const auto body = [&](Range range, std::span<double> out, Checkpoint& checkpoint) {
      Symmetric information;
      Line moment;
      double product = 1;
      for (const LineSums& sums : subjects_.subspan(range.first, range.size)) {
        const Pooling pooling(sums, spread);
        const Line deviation = individual_line(sums) - anchor_;
        const Line pull = pooling.information * deviation;
        information = information + pooling.information;
        moment = moment + pull;
        out[5] += pull.dot(deviation);
        product *= pooling.determinant;
        if (product > 1e100) out[6] += std::log(std::exchange(product, 1));
        checkpoint.pass(32);
      }
      out[6] += std::log(product);
      std::ranges::copy(std::array{information.intercept, information.cross, information.slope,
                                   moment.intercept, moment.slope},
                        out.begin());
    };
    const std::vector<double> sums =
        sum_over_subjects(subjects_.size(), 7, kNanosecondsPerSubject, control_, body);
    const Symmetric information{sums[0], sums[1], sums[2]};
    const Line moment{sums[3], sums[4]};
    const Symmetric inverse = information.adjugate() * (1 / information.determinant());
    const Line shift = inverse * moment;
    const double squares = individual_squares_ + std::max(0.0, sums[5] - shift.dot(moment));
    const double variance = squares / (visits_ - 2);
    value =
        -(sums[6] + std::log(information.determinant()) + (visits_ - 2) * std::log(variance)) / 2;
    return {anchor_ + shift, inverse * variance, spread, variance, visits_};
  }

  // With respect to the first `parameters` of the shift and the tilt, each in units of `scale`.
  [[nodiscard]] std::vector<double> score(const Spread& spread, std::span<const double> scale,
                                          bool with_products) const {
    double value = 0;
    const MixedLine fit = solve(spread, value);
    const double precision = 1 / fit.variance;
    const auto body = [&](Range range, std::span<double> out, Checkpoint& checkpoint) {
      for (const LineSums& sums : subjects_.subspan(range.first, range.size)) {
        const Symmetric information = Pooling(sums, spread).information;
        const Symmetric observed =
            Symmetric::square(information * (individual_line(sums) - fit.mean));
        const Symmetric excess =
            (observed + information.around(fit.mean_covariance)) * precision - information;
        const Line tilt = excess * spread.tilt;
        std::array score{excess.intercept * spread.shift, tilt.intercept, tilt.slope};
        for (std::size_t i = 0; i < scale.size(); ++i) score[i] *= scale[i];
        add_score(out, 0, std::span(score).first(scale.size()));
        checkpoint.pass(64);
      }
    };
    std::vector<double> sums =
        sum_over_subjects(subjects_.size(), score_sums_size(scale.size(), with_products),
                          kNanosecondsPerSubject, control_, body);
    sums[0] = value;
    return sums;
  }

  // From the scatter of the subjects' own lines, or nothing if there is no slope to fit.
  std::optional<Spread> guess() {
    if (visits_ < 3) return std::nullopt;
    double value = 0;
    const MixedLine pooled = solve({}, value);
    const Symmetric& covariance = pooled.mean_covariance;
    if (!(covariance.determinant() > 1e-12 * covariance.intercept * covariance.slope) ||
        !std::isfinite(value)) {
      return std::nullopt;
    }
    anchor_ = pooled.mean;
    const double variance =
        individual_freedom_ > 0 ? individual_squares_ / individual_freedom_ : pooled.variance / 2;
    double levels = 0;
    double slopes = 0;
    double time_squares = 1e-9;
    for (const LineSums& sums : subjects_) {
      levels += sums.count * std::pow(sums.value - anchor_.at(sums.time), 2);
      slopes += sums.time_squares * std::pow(sums.slope() - anchor_.slope, 2);
      time_squares += sums.time_squares;
    }
    return Spread{std::max(0.1, std::sqrt(levels / visits_ / variance)),
                  {0, std::max(0.1, std::sqrt(slopes / time_squares / variance))}};
  }

 private:
  std::span<const LineSums> subjects_;
  const Control& control_;
  Line anchor_;  // Near the mean, so that the squares about it do not cancel.
  double visits_ = 0;
  double individual_squares_ = 0;
  double individual_freedom_ = 0;
};

}  // namespace

Line MixedLine::predict(const LineSums& sums) const {
  return mean +
         spread.covariance() * (Pooling(sums, spread).information * (individual_line(sums) - mean));
}

std::optional<MixedLine> fit_mixed_line(std::span<const LineSums> subjects, bool has_random_slope,
                                        const Control& control, const MixedLine* similar) {
  RestrictedLikelihood likelihood(subjects, control);
  const std::optional<Spread> guess = likelihood.guess();
  if (!guess) return std::nullopt;

  const Spread first = similar != nullptr ? similar->spread : *guess;
  std::vector scale{guess->shift, guess->shift, guess->tilt.slope};
  std::vector start{first.shift / scale[0], first.tilt.intercept / scale[1],
                    first.tilt.slope / scale[2]};
  scale.resize(has_random_slope ? 3 : 1);
  start.resize(scale.size());
  const auto spread_at = [&](std::span<const double> point) {
    return Spread{point[0] * scale[0],
                  has_random_slope ? Line{point[1] * scale[1], point[2] * scale[2]} : Line{}};
  };
  const Objective objective{[&](std::span<const double> point, bool with_products) {
                              return likelihood.score(spread_at(point), scale, with_products);
                            },
                            subjects.size()};
  const Summit summit = ascend(objective, std::move(start), similar != nullptr ? 1e-2 : 1e-11);
  double value = 0;
  MixedLine fit = likelihood.solve(spread_at(summit.point), value);
  fit.converged = summit.converged;
  return std::isfinite(value) ? std::optional(fit) : std::nullopt;
}

}  // namespace statkern::longitudinal
