// The three methods of Wang & Fang (2009). Each round of their steps 1 and 2 is O(rows).
#pragma once

#include <cstddef>
#include <optional>

#include "statkern/core/parallel.hpp"
#include "statkern/core/random.hpp"
#include "statkern/longitudinal/cohort.hpp"
#include "statkern/longitudinal/estimate.hpp"

namespace statkern::longitudinal {

struct TwoStep {
  bool has_random_slopes = true;
  double margin = 0;  // Their z*. Above zero, this is the improved method.
  std::size_t resamples = 0;
  Key key;
};

// Sections 2.2 and 2.3. The monitor counts resamples. Nothing, if a half has too few visits.
std::optional<Estimate> fit_empirical_bayes(const Cohort& cohort, const TwoStep& options,
                                            const Control& control);

// Section 2.1. The covariates' effects, which subjects cannot fit alone, come from section 2.2.
std::optional<Estimate> fit_each_subject(const Cohort& cohort, const Control& control);

}  // namespace statkern::longitudinal
