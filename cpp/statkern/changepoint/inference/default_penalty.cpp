#include "statkern/changepoint/inference/default_penalty.hpp"

#include <cmath>
#include <utility>

#include "statkern/changepoint/search/exact_solver.hpp"

namespace statkern::changepoint {
namespace {

constexpr int kMaxRounds = 12;

class Calibration {
 public:
  Calibration(const SegmentModel& model, std::size_t min_size, Checkpoint& checkpoint)
      : model_(model),
        min_size_(min_size),
        checkpoint_(checkpoint),
        unscaled_(static_cast<double>(2 + model.changing_parameters()) *
                  std::log(static_cast<double>(model.size()))) {}

  struct Round {
    DefaultPenalty answer;
    double next_scale;
    double bic;  // With AR(1) noise.
  };

  // Iterates from a penalty on this scale.
  [[nodiscard]] Round settle(double scale) const {
    Round round = run(scale);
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

 private:
  [[nodiscard]] Round run(double scale) const {
    const SearchProblem problem{min_size_, std::nullopt, unscaled_ * scale};
    Segmentation best = search_exactly(model_, problem, false, checkpoint_).best;
    const auto [noise, dispersion, deviance] = model_.estimate_noise(best, checkpoint_);
    const double bic = deviance + 2 * unscaled_ / 3 * static_cast<double>(best.changes.size());
    return {{problem.penalty, noise, std::move(best)}, dispersion * noise.inflation, bic};
  }

  const SegmentModel& model_;
  std::size_t min_size_;
  Checkpoint& checkpoint_;
  double unscaled_;  // The penalty for independent noise of unit dispersion.
};

}  // namespace

// Many changes inflate the overall dispersion, and can hide behind it. From a low start,
// autocorrelation can pass for changes. Where the two starts end apart, the lower BIC wins.
DefaultPenalty choose_penalty(const SegmentModel& model, std::size_t min_size,
                              Checkpoint& checkpoint) {
  const Calibration calibration(model, min_size, checkpoint);
  const auto [high, low] = model.starting_scales(checkpoint);
  Calibration::Round from_above = calibration.settle(high);
  if (!low || *low > 0.8 * from_above.next_scale) return std::move(from_above.answer);
  Calibration::Round from_below = calibration.settle(*low);
  return std::move(from_below.bic < from_above.bic ? from_below : from_above).answer;
}

}  // namespace statkern::changepoint
