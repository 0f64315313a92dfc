#include "statkern/changepoint/inference/default_penalty.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "statkern/changepoint/search/exact_solver.hpp"

namespace statkern::changepoint {
namespace {

constexpr int kMaxRounds = 12;
// Segments of so many independent values are too long to be pieces of a drift.
constexpr double kCredibleLength = 15;
constexpr double kMaxNullCorrelation = 0.6;

class Calibration {
 public:
  Calibration(const SegmentModel& model, const DefaultRule& rule, Checkpoint& checkpoint)
      : model_(model),
        min_size_(rule.min_size),
        checkpoint_(checkpoint),
        unscaled_(unscaled_penalty(model.changing_parameters(), model.size(), rule.signals)) {}

  struct Round {
    DefaultPenalty answer;
    double scale;
    double next_scale;
    double deviance;  // With AR(1) noise.
    double bic;
  };

  // With a penalty on this scale.
  [[nodiscard]] Round run(double scale) const {
    const double penalty = unscaled_ * scale;
    Segmentation best = search(penalty);
    const auto [noise, dispersion, deviance] = model_.estimate_noise(best, checkpoint_);
    const double bic = deviance + 2 * unscaled_ / 3 * static_cast<double>(best.changes.size());
    return {{penalty, noise, std::move(best)}, scale, dispersion * noise.inflation, deviance, bic};
  }

  // Whether a smooth drift about the first fit explains as much as the further changes of another.
  [[nodiscard]] bool is_only_drift(const Round& round, const Round& first) const {
    const std::size_t count = round.answer.best.changes.size();
    const Changes& fewer = first.answer.best.changes;
    const double length = static_cast<double>(model_.size()) / static_cast<double>(count + 1);
    if (count <= fewer.size() || length >= kCredibleLength * round.answer.noise.inflation) {
      return false;
    }
    const std::optional deviance = model_.deviance_with_drift(fewer, checkpoint_);
    return deviance &&
           *deviance - round.deviance < unscaled_ * static_cast<double>(count - fewer.size());
  }

  [[nodiscard]] Round settle(Round round) const {
    double scale = round.scale;
    for (int count = 1; count < kMaxRounds && round.next_scale != scale; ++count) {
      const bool is_higher = round.next_scale > scale;
      scale = round.next_scale;
      if (is_higher && round.answer.best.changes.empty()) {
        round.answer.penalty = unscaled_ * scale;
        break;
      }
      round = run(scale);
    }
    return round;
  }

  // Returns its answer if that passes the test, and else one with no change.
  [[nodiscard]] DefaultPenalty test_against_none(Round round) const {
    if (round.answer.best.changes.empty()) return std::move(round.answer);
    const Segmentation none = model_.rescore({}, checkpoint_);
    const NoiseEstimate null = model_.estimate_noise(none, checkpoint_);
    const double share = share_to_pass(round.answer.best.changes.size(),
                                       model_.changing_parameters(), model_.size());
    if (deviance_as_null(null, model_.size()) - round.deviance > unscaled_ * share) {
      return std::move(round.answer);
    }
    // Each step prices out the last answer, so that any search under the penalty finds none.
    DefaultPenalty answer = std::move(round.answer);
    while (!answer.best.changes.empty()) {
      const auto count = static_cast<double>(answer.best.changes.size());
      const double even = answer.penalty + (none.objective - answer.best.objective) / count;
      answer.penalty = std::max(1.01 * std::max(even, answer.penalty),
                                unscaled_ * null.dispersion * null.noise.inflation);
      answer.best = search(answer.penalty);
    }
    answer.noise = null.noise;
    return answer;
  }

 private:
  [[nodiscard]] Segmentation search(double penalty) const {
    return search_exactly(model_, {min_size_, std::nullopt, penalty}, false, checkpoint_).best;
  }

  const SegmentModel& model_;
  std::size_t min_size_;
  Checkpoint& checkpoint_;
  double unscaled_;
};

}  // namespace

// Many changes inflate the overall dispersion, and can hide behind it. From a low start,
// autocorrelation can pass for changes. Where the two starts end apart, the lower BIC wins. Short
// lines can follow any smooth course, so they must also do better than a drift.
DefaultPenalty choose_penalty(const SegmentModel& model, const DefaultRule& rule,
                              Checkpoint& checkpoint) {
  const Calibration calibration(model, rule, checkpoint);
  const auto [high, low] = model.starting_scales(checkpoint);
  const Calibration::Round first = calibration.run(high);
  Calibration::Round best = calibration.settle(first);
  if (calibration.is_only_drift(best, first)) best = first;
  if (low && *low <= 0.8 * best.next_scale) {
    Calibration::Round from_below = calibration.settle(calibration.run(*low));
    if (from_below.bic < best.bic && !calibration.is_only_drift(from_below, first)) {
      best = std::move(from_below);
    }
  }
  if (!rule.tests_against_none) return std::move(best.answer);
  return calibration.test_against_none(std::move(best));
}

double unscaled_penalty(std::size_t parameters, std::size_t times, std::size_t signals) {
  return static_cast<double>(2 + parameters) * std::log(static_cast<double>(times)) +
         3 * std::log(static_cast<double>(signals));
}

double share_to_pass(std::size_t changes, std::size_t parameters, std::size_t times) {
  return 0.8 +
         static_cast<double>(13 * parameters + 40 * (changes - 1)) / static_cast<double>(times);
}

double deviance_as_null(const NoiseEstimate& estimate, std::size_t times) {
  const double r = estimate.noise.autocorrelation;
  const double excess = std::max(r - kMaxNullCorrelation, 0.0);
  return estimate.deviance + static_cast<double>(times) * std::log1p(excess * excess / (1 - r * r));
}

}  // namespace statkern::changepoint
