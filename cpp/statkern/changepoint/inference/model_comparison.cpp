#include "statkern/changepoint/inference/model_comparison.hpp"

#include <algorithm>
#include <cmath>
#include <vector>

#include "statkern/changepoint/columns/signals.hpp"
#include "statkern/changepoint/inference/residuals.hpp"
#include "statkern/changepoint/lines/line_table.hpp"

namespace statkern::changepoint {
namespace {

// That of AR(0.5). Beyond it, slow residuals are more likely a misfit than noise.
constexpr double kMaxInflation = 3;
// How many values' worth of the pooled variance goes into that of a segment.
constexpr double kPooledWeight = 20;

// The deviance by which steps must beat one line. It was set by simulation, at the worst slope.
double margin_over_line(std::size_t changes, std::size_t times) {
  return 9.5 + static_cast<double>(120 + 400 * (changes - 1)) / static_cast<double>(times);
}

// What some changes leave of one signal. The spread of counts and of skewed values grows with their
// level, so each step then weighs its times by its own variance.
class WeightedSignal {
 public:
  WeightedSignal(const Observations& signal, const FittedModel& steps, Checkpoint& checkpoint)
      : series_(signal, checkpoint),
        lines_(series_, signal.time, checkpoint),
        roots_(series_.size()) {
    const std::vector segments = segment_moments(series_, steps.changes);
    const double pooled = total_cost(MomentCost{}, segments) / series_.total().weight;
    const bool is_weighted = steps.model.name() != Change::mean && pooled > series_.floor();
    for_each_segment(steps.changes, series_.size(), [&](std::size_t j, Range segment) {
      const Moments& own = segments[j];
      const double variance =
          is_weighted ? (own.squares / pooled + kPooledWeight) / (own.weight + kPooledWeight) : 1;
      checkpoint.for_each(segment.size, [&](std::size_t i) {
        roots_[segment.first + i] = std::sqrt(series_.at(segment.first + i).weight / variance);
      });
    });
  }

  [[nodiscard]] bool is_constant() const { return series_.total().squares == 0; }

  NoiseEstimate about(const Changes& changes, bool has_slopes, Checkpoint& checkpoint) const {
    LongRunVariance noise;
    for_each_segment(changes, series_.size(), [&](std::size_t, Range segment) {
      Line line = lines_.through(segment);
      if (!has_slopes) line.slope = 0;
      checkpoint.for_each(segment.size, [&](std::size_t i) {
        const std::size_t time = segment.first + i;
        noise.add((series_.mean_at(time) - line.at(lines_.time_at(time))) * roots_[time]);
      });
    });
    const double floor = series_.least_visible_variance();
    const double variance = std::max(noise.mean_square(), floor);
    return noise.estimate_in_units(changes.size(), has_slopes ? 2 : 1, variance, floor);
  }

 private:
  Series series_;
  LineTable lines_;
  std::vector<double> roots_;  // Of the weight of each time.
};

// A deviance, summed over so many signals.
struct Evidence {
  double gain = 0;
  double signals = 0;

  void add(double more) { *this = {gain + more, signals + 1}; }
};

bool is_left_out(const FittedModel& fitted, std::size_t column) {
  const MultivariateModel* const several = fitted.model.multivariate();
  return several != nullptr && several->weights()[column] == 0;
}

double count_parameters(const FittedModel& fitted, double per_segment, double per_place) {
  const auto count = static_cast<double>(fitted.changes.size());
  return count * per_place + (count + 1) * per_segment;
}

}  // namespace

Verdict compare_models(const Observations& observations, const FittedModel& steps,
                       const FittedModel& lines, Checkpoint& checkpoint) {
  const Signals signals(observations, checkpoint);
  const std::size_t times = observations.times();
  Evidence for_lines;
  Evidence against_one_line;
  for (std::size_t index = 0; index < signals.size(); ++index) {
    if (is_left_out(steps, index) && is_left_out(lines, index)) continue;
    const WeightedSignal signal(signals[index], steps, checkpoint);
    if (signal.is_constant()) continue;
    const NoiseEstimate by_steps = signal.about(steps.changes, false, checkpoint);
    const NoiseEstimate by_lines = signal.about(lines.changes, true, checkpoint);
    for_lines.add(static_cast<double>(times) * std::log(by_steps.dispersion / by_lines.dispersion) /
                  std::min({by_steps.noise.inflation, by_lines.noise.inflation, kMaxInflation}));
    if (is_left_out(steps, index)) continue;
    against_one_line.add(deviance_as_null(signal.about({}, true, checkpoint), times) -
                         by_steps.deviance);
  }

  const bool is_counted = !steps.model.chosen();
  // Least squares finds false changes in skewed or heavy-tailed noise, so there they cost more.
  const double per_place = is_counted || steps.model.name() == Change::mean ? 1 : 4;
  const double extra = count_parameters(lines, 2 * for_lines.signals, per_place) -
                       count_parameters(steps, for_lines.signals, 1);
  if (for_lines.signals > 0 && for_lines.gain > extra * std::log(static_cast<double>(times))) {
    const bool is_close = for_lines.gain < 0 && !steps.changes.empty();
    return is_close ? Verdict::lines_by_a_close_call : Verdict::lines;
  }
  if (is_counted || steps.changes.empty()) return Verdict::steps;
  const double margin =
      margin_over_line(steps.changes.size(), times) * std::sqrt(against_one_line.signals);
  return against_one_line.gain > margin ? Verdict::steps : Verdict::lines_by_a_close_call;
}

}  // namespace statkern::changepoint
