// Each subject's own broken line, and what those say of whether there is a bend. O(rows).
#pragma once

#include <span>

#include "statkern/core/parallel.hpp"
#include "statkern/longitudinal/cohort.hpp"
#include "statkern/longitudinal/estimate.hpp"
#include "statkern/longitudinal/least_squares/common_break.hpp"

namespace statkern::longitudinal {

// Section 2.1 of Wang & Fang (2009), on a response from which the covariates' effects are gone. A
// subject is flagged unless it has four times, and a break fits clearly better than none.
//
// There is a bend if many subjects show one, or if together they bend one way at the common break.
Estimate fit_least_squares(const Cohort& cohort, std::span<const double> response,
                           const CommonBreak& common, const Control& control);

}  // namespace statkern::longitudinal
