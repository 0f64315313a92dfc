#include "statkern/changepoint/inference/default_penalty.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "statkern/changepoint/gaussian/fit.hpp"
#include "statkern/changepoint/search/exact.hpp"
#include "statkern/core/sorting/selection.hpp"

namespace statkern::changepoint {
namespace {

constexpr int kMaxRounds = 12;
constexpr double kMaxCorrelation = 0.999;

// Of terms with mean zero.
class LongRun {
 public:
  void add(double term) {
    count_ += 1;
    squares_ += term * term;
    products_ += term * last_;
    last_ = term;
  }

  [[nodiscard]] double correlation() const {
    return squares_ > 0 ? std::clamp(products_ / squares_, 0.0, kMaxCorrelation) : 0;
  }

  // Each fitted parameter lowers the correlation by about (1 + 3r) / n (Kendall 1954).
  [[nodiscard]] double variance(double parameters) const {
    const double bias = std::min(parameters / count_, 0.25) * (1 + 3 * correlation());
    // As a factor on the odds, the correction cannot carry the correlation past one.
    const double growth = 1 + 2 * bias / (1 - correlation() * correlation());
    return squares_ / count_ * growth * (1 + correlation()) / (1 - correlation());
  }

 private:
  double count_ = 0;
  double squares_ = 0;
  double products_ = 0;
  double last_ = 0;
};

class Calibration {
 public:
  Calibration(const Series& series, Change change, std::size_t min_size, Checkpoint& checkpoint)
      : series_(series), change_(change), min_size_(min_size), checkpoint_(checkpoint) {}

  struct Round {
    DefaultPenalty answer;
    double next_scale;
    double criterion;  // Schwarz's, for a change in the mean with AR(1) noise.
  };

  // Iterates from a penalty on this scale.
  [[nodiscard]] Round settle(double scale) const {
    Round round = run(scale);
    for (int count = 1; count < kMaxRounds && round.next_scale != scale; ++count) {
      const bool is_higher = round.next_scale > scale;
      scale = round.next_scale;
      if (is_higher && round.answer.best.changes.empty()) {
        round.answer.penalty = logs() * scale;
        break;
      }
      round = run(scale);
    }
    return round;
  }

 private:
  [[nodiscard]] double logs() const {
    return (change_ == Change::both ? 4 : 3) * std::log(static_cast<double>(series_.size()));
  }

  [[nodiscard]] Round run(double scale) const {
    const Problem problem{change_, min_size_, std::nullopt, logs() * scale};
    Segmentation best = search_unproven(series_, problem, checkpoint_);
    const Fit fit = fit_segments(series_, change_, best);
    const Noise noise = measure_noise(best.changes, fit);
    const double variance = change_ == Change::mean ? fit.variances[0] : 1;
    const auto count = static_cast<double>(best.changes.size());
    const double innovations =
        fit.observed[0] * (1 - noise.autocorrelation * noise.autocorrelation);
    const double criterion =
        series_.total().weight * std::log(innovations) + 2 * logs() / 3 * count;
    return {{problem.penalty, noise, std::move(best)}, variance * noise.inflation, criterion};
  }

  // From the scores of each time for the mean and for the variance, which have variance one if the
  // values are independent and normal.
  [[nodiscard]] Noise measure_noise(const Changes& changes, const Fit& fit) const {
    LongRun level;
    LongRun spread;
    for (std::size_t j = 0; j <= changes.size(); ++j) {
      const Range segment = segment_of(changes, j, series_.size());
      const double precision = 1 / fit.variances[j];
      const double root = std::sqrt(precision);
      checkpoint_.for_each(segment.size, [&](std::size_t i) {
        const auto [weight, mean, squares] = series_.at(segment.first + i);
        const double score = (mean - fit.means[j]) * root * (weight == 1 ? 1 : std::sqrt(weight));
        level.add(score);
        if (change_ == Change::mean) return;
        // A constant stretch says nothing of how variances fluctuate.
        const bool is_floored = fit.variances[j] == series_.floor();
        spread.add(is_floored
                       ? 0
                       : (score * score + squares * precision - weight) / std::sqrt(2 * weight));
      });
    }
    // The place of a change is chosen to fit, and counts as two.
    const auto parameters = static_cast<double>(3 * changes.size() + 1);
    return {
        .inflation = std::max({1.0, change_ == Change::variance ? 1 : level.variance(parameters),
                               change_ == Change::mean ? 1 : spread.variance(parameters)}),
        .autocorrelation = level.correlation()};
  }

  const Series& series_;
  Change change_;
  std::size_t min_size_;
  Checkpoint& checkpoint_;
};

// About the variance of the noise if it is independent, whatever the changes in the mean.
double variance_from_steps(const Series& series, Checkpoint& checkpoint) {
  std::vector<double> variances;
  for (std::size_t time = 0; time + 1 < series.size(); time += 1 + series.size() / 4096 * 2) {
    const Moments pair = merge(series.at(time), series.at(time + 1));
    // The median of chi-square over its freedom (Wilson & Hilferty 1931).
    const double median = std::pow(1 - 2 / (9 * (pair.weight - 1)), 3);
    variances.push_back(pair.squares / (pair.weight - 1) / median);
  }
  return std::max(select_quantile(variances, 0.5, checkpoint), series.floor());
}

}  // namespace

DefaultPenalty choose_penalty(const Series& series, Change change, std::size_t min_size,
                              Checkpoint& checkpoint) {
  const Calibration calibration(series, change, min_size, checkpoint);
  if (change != Change::mean) return calibration.settle(1).answer;

  // Many changes inflate the overall variance, and can hide behind it. Autocorrelation deflates the
  // steps, and can pass for changes. Where the two starts end apart, the likelier fit wins.
  const double overall = std::max(series.total().squares / series.total().weight, series.floor());
  Calibration::Round from_above = calibration.settle(overall);
  const double lowest = variance_from_steps(series, checkpoint);
  if (lowest > 0.8 * from_above.next_scale) return std::move(from_above.answer);
  Calibration::Round from_below = calibration.settle(lowest);
  return std::move(from_below.criterion < from_above.criterion ? from_below : from_above).answer;
}

}  // namespace statkern::changepoint
