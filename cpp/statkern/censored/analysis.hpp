// The censored analyses from end to end, in the caller's units.
#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "statkern/censored/fitter.hpp"
#include "statkern/censored/inference/drop_test.hpp"
#include "statkern/core/random.hpp"

namespace statkern::censored {

// A tabulated loss must describe the scores of the caller's residuals, mirrored if those are right
// censored. `residuals` gets NaN at a missing time. Both outputs are untouched by a failure.
Estimate fit_model(const Observations& observations, const Model& model,
                   std::span<double> residuals, std::span<double> weights, Checkpoint& checkpoint);

void censoring_weights(const Observations& observations, Hazard hazard, std::span<double> out,
                       Checkpoint& checkpoint);

// The model must fit, with a stationary autoregression. Each row of `out` gets the intercept, the
// slopes and the lags of one resample, or NaN if it could not be fitted. The first two are
// studentized: moved from the estimate by the ratio of its rough standard error to their own. The
// lags are moved as by centre_lags. Returns in how many the intercept is only a bound.
std::size_t bootstrap(const Observations& observations, const Model& model, Key key,
                      std::span<double> out, const Control& control);

}  // namespace statkern::censored
