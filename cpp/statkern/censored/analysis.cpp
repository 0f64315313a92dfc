#include "statkern/censored/analysis.hpp"

#include <algorithm>
#include <atomic>
#include <cmath>
#include <limits>
#include <utility>

#include "statkern/censored/simulator.hpp"

namespace statkern::censored {
namespace {

constexpr double kUndefined = std::numeric_limits<double>::quiet_NaN();

Estimate in_original_units(Estimate estimate, const Sample& sample) {
  const auto [centre, scale] = sample.units;
  estimate.intercept *= scale;
  for (std::size_t j = 0; j < estimate.slopes.size(); ++j) {
    const Units column_units = sample.covariates.units(j);
    estimate.slopes[j] *= scale / column_units.scale;
    estimate.intercept -= estimate.slopes[j] * column_units.centre;
  }
  estimate.intercept += centre;
  estimate.dispersion = std::max(estimate.dispersion, 0.0) * std::abs(scale);
  return estimate;
}

}  // namespace

Estimate fit_model(const Observations& observations, const Model& model,
                   std::span<double> residuals, std::span<double> weights, Checkpoint& checkpoint) {
  const Sample sample(observations, checkpoint);
  Fitter fitter(sample, model, checkpoint);
  Estimate estimate = fitter.fit(sample.response, {});
  if (estimate.failure != Failure::none) return estimate;
  checkpoint.for_each(residuals.size(), [&](std::size_t time) {
    weights[time] = fitter.weights()[time];
    residuals[time] = sample.response.is_missing(time)
                          ? kUndefined
                          : (fitter.residuals()[time] - estimate.intercept) * sample.units.scale;
  });
  return in_original_units(std::move(estimate), sample);
}

void censoring_weights(const Observations& observations, Hazard hazard, std::span<double> out,
                       Checkpoint& checkpoint) {
  const Sample sample(observations, checkpoint);
  LimitModel limits;
  limits.fit(sample.response, sample.covariates, hazard, checkpoint);
  limits.find_weights(sample.response, out, checkpoint);
}

std::size_t bootstrap(const Observations& observations, const Model& model, Key key,
                      std::span<double> out, const Control& control) {
  Checkpoint setup(control);
  const Sample sample(observations, setup);
  const Estimate original = Fitter(sample, model, setup).fit(sample.response, {});
  const Simulator simulator(sample, original, model.hazard, key.child(0), control);

  const std::size_t width = 1 + observations.width + model.order;
  const Workload workload{
      .items = out.size() / width,
      .max_batch = 32,
      .nanoseconds_per_item = 100 * static_cast<double>(sample.response.times() * width)};
  std::atomic<std::size_t> bounds = 0;
  parallel_for(workload, control, [&](Range batch, Checkpoint& checkpoint) {
    Fitter fitter(sample, model, checkpoint);
    Response response;
    for (std::size_t i = batch.first; i < batch.end(); ++i) {
      Stream stream(key, i);
      simulator.draw(stream, response, checkpoint);
      const Estimate estimate = in_original_units(fitter.fit(response, original), sample);
      const std::span row = out.subspan(i * width, width);
      if (estimate.failure != Failure::none || !estimate.converged) {
        std::ranges::fill(row, kUndefined);
        continue;
      }
      row[0] = estimate.intercept;
      std::ranges::copy(estimate.lags, std::ranges::copy(estimate.slopes, row.begin() + 1).out);
      if (!estimate.has_intercept) ++bounds;
    }
  });
  return bounds;
}

}  // namespace statkern::censored
