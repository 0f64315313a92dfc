// Change points from where the predicted lines of the two halves cross: step 3 of Wang & Fang
// (2009), with their variances (2.7) and (2.9). O(subjects).
#pragma once

#include "statkern/longitudinal/cohort.hpp"
#include "statkern/longitudinal/empirical_bayes/halves.hpp"
#include "statkern/longitudinal/estimate.hpp"

namespace statkern::longitudinal {

// Replaces the lines, means and standard deviations in `estimate`. A subject with an empty half, or
// whose lines cross outside the cohort's times, keeps the line it has if `keeps_lines`. Otherwise
// it is flagged, and takes the mean change.
void cross_lines(const Cohort& cohort, const Halves& halves, bool keeps_lines, Estimate& estimate);

}  // namespace statkern::longitudinal
