// Parameters from which to climb the likelihood of two changes.
#pragma once

#include <vector>

#include "statkern/longitudinal/two_changes/common_pair.hpp"
#include "statkern/longitudinal/two_changes/pair_posterior.hpp"

namespace statkern::longitudinal {

// The changes are spread about the common breaks, and a few steps of EM fit the rest to them. While
// the noise and the spreads are far out, a climb would move the changes' distribution to make up
// for them, and not bring it back. The problem must have no risk factor.
std::vector<double> start_from_pair(const PairProblem& problem, const CommonPair& common,
                                    const Control& control);

}  // namespace statkern::longitudinal
