// A change in the mean of a normal series with one variance. The cost is the residual sum of
// squares.
#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "statkern/changepoint/gaussian/gaussian_model.hpp"
#include "statkern/changepoint/inference/noise_scale.hpp"
#include "statkern/core/sorting/selection.hpp"

namespace statkern::changepoint {

class MeanModel final : public GaussianModel {
 public:
  MeanModel(const Observations& observations, Checkpoint& checkpoint)
      : GaussianModel(Change::mean, observations, checkpoint) {}

  [[nodiscard]] std::size_t changing_parameters() const override { return 1; }

  [[nodiscard]] CostUnits units() const override {
    const double scale = series().units().scale;
    return {.factor = scale * scale,
            .prohibitive_penalty = 2 * series().total().squares + series().floor()};
  }

  StartingScales starting_scales(Checkpoint& checkpoint) const override {
    const Moments& total = series().total();
    return {std::max(total.squares / total.weight, series().floor()),
            variance_from_steps(series(), checkpoint)};
  }

  double rough_dispersion(Checkpoint& checkpoint) const override {
    return std::max(variance_of_steps(series(), checkpoint), series().floor());
  }

  // The deviance is N times the logarithm of the cost.
  [[nodiscard]] double cost_of_deviance(double deviance, double dispersion) const override {
    const double weight = series().total().weight;
    return weight * dispersion * std::expm1(deviance / weight);
  }

 private:
  // About the variance of the noise if it is independent, whatever the changes in the mean.
  static double variance_from_steps(const Series& series, Checkpoint& checkpoint) {
    std::vector<double> variances;
    for (std::size_t time = 0; time + 1 < series.size(); time += 1 + series.size() / 4096 * 2) {
      const Moments pair = merge(series.at(time), series.at(time + 1));
      // The median of chi-square over its freedom (Wilson & Hilferty 1931).
      const double median = std::pow(1 - 2 / (9 * (pair.weight - 1)), 3);
      variances.push_back(pair.squares / (pair.weight - 1) / median);
    }
    return std::max(select_quantile(variances, 0.5, checkpoint), series.floor());
  }
};

}  // namespace statkern::changepoint
