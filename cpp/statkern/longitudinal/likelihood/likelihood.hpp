// Marginal maximum likelihood, with a normal change that is independent of the subject's line and
// bend. Those have any covariance, so that no origin of time is special. Each evaluation is
// O(rows).
#pragma once

#include <span>

#include "statkern/core/parallel.hpp"
#include "statkern/longitudinal/cohort.hpp"
#include "statkern/longitudinal/estimate.hpp"

namespace statkern::longitudinal {

// `risk_factors` has a row for each subject, or is empty. They move the mean change and the mean
// line, and should be standardised. The errors come from the observed information.
Estimate fit_likelihood(const Cohort& cohort, bool has_random_slopes,
                        std::span<const double> risk_factors, const Control& control);

}  // namespace statkern::longitudinal
