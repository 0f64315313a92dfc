#include "statkern/changepoint/inference/model_choice.hpp"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <numbers>
#include <numeric>
#include <utility>
#include <vector>

#include "statkern/changepoint/columns/signals.hpp"
#include "statkern/changepoint/counts/count_model.hpp"
#include "statkern/changepoint/inference/residuals.hpp"
#include "statkern/changepoint/lines/line_table.hpp"
#include "statkern/changepoint/search/exact_solver.hpp"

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

struct Candidate {
  PreparedModel model;
  Changes changes;
};

enum class Verdict : std::uint8_t { steps, lines, lines_by_default };

class Chooser {
 public:
  Chooser(const Observations& observations, std::size_t min_size, std::optional<std::size_t> count,
          Checkpoint& checkpoint)
      : observations_(observations), min_size_(min_size), count_(count), checkpoint_(checkpoint) {}

  ModelChoice choose() {
    const auto is_binary = [](double value) { return value == 0 || value == 1; };
    if (!observations_.exposure.empty()) return {prepare("rate")};
    if (!observations_.trials.empty() || std::ranges::all_of(observations_.values, is_binary)) {
      return {prepare("proportion")};
    }
    Candidate steps = fit("mean");
    Candidate lines = fit("trend");
    // Steps of another kind would be no better, and on a slope they are slow to find.
    if (is_plainly_sloping(steps, lines) && judge(steps, lines) == Verdict::lines) {
      return {std::move(lines.model)};
    }
    if (const ModelName kind = kind_of_steps(steps.changes); kind != steps.model.name()) {
      steps = fit(kind);
    }
    const Verdict verdict = judge(steps, lines);
    if (verdict == Verdict::steps) return {std::move(steps.model)};
    const bool is_close = verdict == Verdict::lines_by_default && lines.changes.empty();
    return {std::move(lines.model), is_close ? std::optional(steps.model.name()) : std::nullopt};
  }

 private:
  PreparedModel prepare(ModelName name) {
    PreparedModel model(observations_, name, min_size_, checkpoint_);
    if (!count_) {
      model.set_outliers_aside(checkpoint_);
      model.choose_penalty(true, checkpoint_);
    }
    return model;
  }

  Candidate fit(ModelName name) {
    PreparedModel model = prepare(name);
    Changes changes =
        model.chosen() ? model.chosen()->best.changes
                       : search_exactly(model.searched(), {min_size_, count_}, false, checkpoint_)
                             .best.changes;
    return {std::move(model), std::move(changes)};
  }

  // Of one signal's values about the means of their segments, in the units of its Series.
  struct Scatter {
    double absolute = 0;
    double squares = 0;
  };

  Scatter scatter_of(const Observations& signal, const Series& series, const Changes& changes) {
    Scatter scatter;
    for_each_segment(changes, series.size(), [&](std::size_t, Range segment) {
      const double mean = series.between(segment.first, segment.end()).mean;
      const Range indices = signal.indices_in(segment);
      checkpoint_.for_each(indices.size, [&](std::size_t i) {
        const double residual =
            (signal.values[indices.first + i] - series.units().centre) / series.units().scale -
            mean;
        scatter.absolute += std::abs(residual);
        scatter.squares += residual * residual;
      });
    });
    return scatter;
  }

  // Whole numbers are often measurements. Counts vary about as much as Poisson's, or else by a
  // large share of their level.
  static bool are_counts(std::span<const double> values, double squares) {
    const double total = std::accumulate(values.begin(), values.end(), 0.0);
    if (total > kLargestTotalCount || !std::ranges::all_of(values, is_count)) return false;
    const double mean = total / static_cast<double>(values.size());
    const double dispersion = squares / total;
    return dispersion >= 0.5 && (dispersion <= 4 || dispersion >= mean / 25);
  }

  ModelName kind_of_steps(const Changes& changes) {
    const Signals signals(observations_, checkpoint_);
    bool has_counts = false;
    bool has_others = false;
    double laplace_gain = 0;  // On the normal distribution, in deviance.
    for (std::size_t index = 0; index < signals.size(); ++index) {
      const Observations signal = signals[index];
      const Series series(signal, checkpoint_);
      if (series.total().squares == 0 && is_count(signal.values[0])) continue;
      const auto [absolute, squares] = scatter_of(signal, series, changes);
      const double scale = series.units().scale;
      (are_counts(signal.values, squares * scale * scale) ? has_counts : has_others) = true;
      const auto size = static_cast<double>(signal.values.size());
      if (squares <= size * series.least_visible_variance()) continue;
      const double ratio = size * squares / (absolute * absolute);
      laplace_gain += size * std::log(ratio * std::numbers::pi / (2 * std::numbers::e));
    }
    if (has_counts && !has_others) return "rate";
    return laplace_gain > 0 ? "median" : "mean";
  }

  // What some changes leave of one signal. The spread of counts and of skewed values grows with
  // their level, so each step then weighs its times by its own variance.
  struct Comparison {
    Comparison(const Observations& signal, const Candidate& steps, Checkpoint& checkpoint)
        : series(signal, checkpoint), lines(series, signal.time, checkpoint), roots(series.size()) {
      const std::vector segments = segment_moments(series, steps.changes);
      const double pooled = total_cost(MomentCost{}, segments) / series.total().weight;
      const bool is_weighted = steps.model.name() != Change::mean && pooled > series.floor();
      for_each_segment(steps.changes, series.size(), [&](std::size_t j, Range segment) {
        const Moments& own = segments[j];
        const double variance =
            is_weighted ? (own.squares / pooled + kPooledWeight) / (own.weight + kPooledWeight) : 1;
        checkpoint.for_each(segment.size, [&](std::size_t i) {
          roots[segment.first + i] = std::sqrt(series.at(segment.first + i).weight / variance);
        });
      });
    }

    NoiseEstimate about(const Changes& changes, bool has_slopes, Checkpoint& checkpoint) const {
      LongRunVariance noise;
      for_each_segment(changes, series.size(), [&](std::size_t, Range segment) {
        Line line = lines.through(segment);
        if (!has_slopes) line.slope = 0;
        checkpoint.for_each(segment.size, [&](std::size_t i) {
          const std::size_t time = segment.first + i;
          noise.add((series.mean_at(time) - line.at(lines.time_at(time))) * roots[time]);
        });
      });
      const double floor = series.least_visible_variance();
      const double variance = std::max(noise.mean_square(), floor);
      return noise.estimate_in_units(changes.size(), has_slopes ? 2 : 1, variance, floor);
    }

    Series series;
    LineTable lines;
    std::vector<double> roots;  // Of the weight of each time.
  };

  // Both are judged on the same values, without the outliers that the lines have.
  Verdict judge(const Candidate& steps, const Candidate& lines) {
    if (!lines.changes.empty() && is_plainly_level(steps)) return Verdict::steps;
    const std::vector cleaned =
        count_ ? lines.model.whole().find_outliers(observations_, min_size_, checkpoint_).cleaned
               : lines.model.outliers().cleaned;
    const Signals signals(cleaned.empty() ? observations_ : observations_.with_values(cleaned),
                          checkpoint_);
    const std::size_t times = observations_.times();
    double columns = 0;
    double gain_of_lines = 0;
    double stepped_columns = 0;
    double gain_on_one_line = 0;
    for (std::size_t index = 0; index < signals.size(); ++index) {
      if (is_left_out(steps, index) && is_left_out(lines, index)) continue;
      const Comparison signal(signals[index], steps, checkpoint_);
      if (signal.series.total().squares == 0) continue;
      const NoiseEstimate by_steps = signal.about(steps.changes, false, checkpoint_);
      const NoiseEstimate by_lines = signal.about(lines.changes, true, checkpoint_);
      columns += 1;
      gain_of_lines +=
          static_cast<double>(times) * std::log(by_steps.dispersion / by_lines.dispersion) /
          std::min({by_steps.noise.inflation, by_lines.noise.inflation, kMaxInflation});
      if (is_left_out(steps, index)) continue;
      stepped_columns += 1;
      gain_on_one_line +=
          deviance_as_null(signal.about({}, true, checkpoint_), times) - by_steps.deviance;
    }
    const auto parameters = [&](const Candidate& candidate, double per_segment, double per_place) {
      const auto count = static_cast<double>(candidate.changes.size());
      return count * per_place + (count + 1) * per_segment * columns;
    };
    // Least squares finds false changes in skewed or heavy-tailed noise, so there they cost more.
    const double per_place = count_ || steps.model.name() == Change::mean ? 1 : 4;
    const double extra = parameters(lines, 2, per_place) - parameters(steps, 1, 1);
    if (columns > 0 && gain_of_lines > extra * std::log(static_cast<double>(times))) {
      const bool is_close = gain_of_lines < 0 && !steps.changes.empty();
      return is_close ? Verdict::lines_by_default : Verdict::lines;
    }
    if (count_ || steps.changes.empty()) return Verdict::steps;
    const double margin =
        margin_over_line(steps.changes.size(), times) * std::sqrt(stepped_columns);
    return gain_on_one_line > margin ? Verdict::steps : Verdict::lines_by_default;
  }

  // The steps are then a staircase, or leave a drift that the lines do not.
  static bool is_plainly_sloping(const Candidate& steps, const Candidate& lines) {
    const auto drifts = [](const Candidate& candidate) {
      const std::optional<DefaultPenalty>& chosen = candidate.model.chosen();
      return chosen && chosen->noise.autocorrelation > 0.9;
    };
    return steps.changes.size() > 2 * lines.changes.size() + 4 || (drifts(steps) && !drifts(lines));
  }

  // A turn would have left steps or slow residuals. So what least squares finds is in the tails.
  static bool is_plainly_level(const Candidate& steps) {
    const std::optional<DefaultPenalty>& chosen = steps.model.chosen();
    return chosen && steps.changes.empty() && steps.model.name() != Change::mean &&
           chosen->noise.autocorrelation < 0.25;
  }

  static bool is_left_out(const Candidate& candidate, std::size_t column) {
    const MultivariateModel* const several = candidate.model.multivariate();
    return several != nullptr && several->weights()[column] == 0;
  }

  const Observations& observations_;
  std::size_t min_size_;
  std::optional<std::size_t> count_;
  Checkpoint& checkpoint_;
};

}  // namespace

ModelChoice choose_model(const Observations& observations, std::size_t min_size,
                         std::optional<std::size_t> count, Checkpoint& checkpoint) {
  return Chooser(observations, min_size, count, checkpoint).choose();
}

}  // namespace statkern::changepoint
