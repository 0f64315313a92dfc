// Looks in a fit's changes and residuals for what its model does not allow. O(visits), and a sort
// of the subjects.
//
// No real trajectory is exactly a broken line, so a lack of fit counts only where it could have
// made the bend, or moved it. The constants were set by simulation; see docs/warnings.md.
#pragma once

#include "statkern/longitudinal/cohort.hpp"
#include "statkern/longitudinal/estimate.hpp"

namespace statkern::longitudinal {

// `estimate` is in the cohort's units, and has a bend.
Diagnosis diagnose(const Cohort& cohort, const Estimate& estimate, bool has_random_slopes,
                   Checkpoint& checkpoint);

}  // namespace statkern::longitudinal
