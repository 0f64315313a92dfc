#include "statkern/censored/analysis.hpp"

#include <algorithm>
#include <atomic>
#include <cmath>
#include <limits>
#include <utility>

#include "statkern/censored/inference/lag_bias.hpp"
#include "statkern/censored/inference/simulator.hpp"
#include "statkern/censored/inference/studentizer.hpp"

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

// A resample with next to no scatter would otherwise decide the standard error.
constexpr double kMaxStretch = 4;

void studentize(Estimate& replicate, std::span<const double> own_errors, const Estimate& original,
                std::span<const double> errors) {
  const auto stretch = [&](double& value, double centre, std::size_t coefficient) {
    const std::size_t j = std::min(coefficient, errors.size() - 1);
    if (errors[j] == 0 || !std::isfinite(errors[j]) || std::isnan(own_errors[j])) return;
    value = centre + (value - centre) * std::min(errors[j] / own_errors[j], kMaxStretch);
  };
  stretch(replicate.intercept, original.intercept, 0);
  for (std::size_t j = 0; j < replicate.slopes.size(); ++j)
    stretch(replicate.slopes[j], original.slopes[j], 1 + j);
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
    residuals[time] =
        sample.response.is_missing(time)
            ? kUndefined
            : (fitter.residuals().values[time] - estimate.intercept) * sample.units.scale;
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
  Fitter first(sample, model, setup);
  const Estimate original = first.fit(sample.response, {});
  const Contrasts contrasts = find_contrasts(sample, model, setup);
  const std::vector<double> errors =
      Studentizer(contrasts, model, setup).standard_errors(first.residuals(), original.lags);
  const Estimate drawn = correct_lags(sample, model, original, key.child(1), control);
  const Simulator simulator(sample, drawn, model.hazard, key.child(0), control);

  const std::size_t width = 1 + observations.width + model.order;
  const Workload workload{out.size() / width, 32, cost_of_fit(sample, model)};
  std::atomic<std::size_t> bounds = 0;
  parallel_for(workload, control, [&](Range batch, Checkpoint& checkpoint) {
    Fitter fitter(sample, model, checkpoint);
    Studentizer studentizer(contrasts, model, checkpoint);
    Response response;
    for (std::size_t i = batch.first; i < batch.end(); ++i) {
      Stream stream(key, i);
      simulator.draw(stream, response, checkpoint);
      Estimate estimate = fitter.fit(response, original);
      const std::span row = out.subspan(i * width, width);
      if (estimate.failure != Failure::none || !estimate.converged) {
        std::ranges::fill(row, kUndefined);
        continue;
      }
      studentize(estimate, studentizer.standard_errors(fitter.residuals(), estimate.lags), original,
                 errors);
      estimate = in_original_units(std::move(estimate), sample);
      row[0] = estimate.intercept;
      std::ranges::copy(estimate.lags, std::ranges::copy(estimate.slopes, row.begin() + 1).out);
      if (estimate.intercept_state != State::detected) ++bounds;
    }
  });
  centre_lags(out, width, drawn.lags, original.lags, setup);
  return bounds;
}

}  // namespace statkern::censored
