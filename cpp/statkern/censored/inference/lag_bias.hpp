// The bias of a fitted autoregression. A regression takes up part of each slow swing of the errors,
// so the residuals seem less persistent than those are, by O((q + p) / n).
#pragma once

#include <cstddef>
#include <span>

#include "statkern/censored/fitter.hpp"
#include "statkern/core/random.hpp"

namespace statkern::censored {

// The model to draw series from: the estimate, with its lags less the bias that a short bootstrap
// finds (Kilian 1998). They stay stationary.
Estimate correct_lags(const Sample& sample, const Model& model, Estimate estimate, Key key,
                      const Control& control);

// `rows` has a row of `width` for each resample that was drawn with the lags `drawn`, and ends in
// its own lags, or NaN. Moves those so that their median is `fitted` less their bias. Percentiles
// about a biased estimate would otherwise carry the bias twice.
void centre_lags(std::span<double> rows, std::size_t width, std::span<const double> drawn,
                 std::span<const double> fitted, Checkpoint& checkpoint);

}  // namespace statkern::censored
