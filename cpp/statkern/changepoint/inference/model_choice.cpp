#include "statkern/changepoint/inference/model_choice.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>
#include <utility>
#include <vector>

#include "statkern/changepoint/columns/signals.hpp"
#include "statkern/changepoint/counts/count_model.hpp"
#include "statkern/changepoint/inference/model_comparison.hpp"
#include "statkern/changepoint/search/exact_solver.hpp"

namespace statkern::changepoint {
namespace {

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
    FittedModel steps = fit("mean");
    FittedModel lines = fit("trend");
    // Steps of another kind would be no better, and on a slope they are slow to find.
    if (is_plainly_sloping(steps, lines) && judge(steps, lines) == Verdict::lines) {
      return {std::move(lines.model)};
    }
    if (const ModelName kind = kind_of_steps(steps.changes); kind != steps.model.name()) {
      steps = fit(kind);
    }
    const Verdict verdict = judge(steps, lines);
    if (verdict == Verdict::steps) return {std::move(steps.model)};
    const bool is_close = verdict == Verdict::lines_by_a_close_call && lines.changes.empty();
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

  FittedModel fit(ModelName name) {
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

  Verdict judge(const FittedModel& steps, const FittedModel& lines) {
    if (!lines.changes.empty() && is_plainly_level(steps)) return Verdict::steps;
    const std::vector cleaned =
        count_ ? lines.model.whole().find_outliers(observations_, min_size_, checkpoint_).cleaned
               : lines.model.outliers().cleaned;
    return compare_models(cleaned.empty() ? observations_ : observations_.with_values(cleaned),
                          steps, lines, checkpoint_);
  }

  // The steps are then a staircase, or leave a drift that the lines do not.
  static bool is_plainly_sloping(const FittedModel& steps, const FittedModel& lines) {
    const auto drifts = [](const FittedModel& fitted) {
      const std::optional<DefaultPenalty>& chosen = fitted.model.chosen();
      return chosen && chosen->noise.autocorrelation > 0.9;
    };
    return steps.changes.size() > 2 * lines.changes.size() + 4 || (drifts(steps) && !drifts(lines));
  }

  // A turn would have left steps or slow residuals. So what least squares finds is in the tails.
  static bool is_plainly_level(const FittedModel& steps) {
    const std::optional<DefaultPenalty>& chosen = steps.model.chosen();
    return chosen && steps.changes.empty() && steps.model.name() != Change::mean &&
           chosen->noise.autocorrelation < 0.25;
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
