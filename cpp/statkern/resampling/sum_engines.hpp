// Engines whose replicates are the sums of features over a resample that is never built.
#pragma once

#include "statkern/core/parallel.hpp"
#include "statkern/resampling/engine.hpp"
#include "statkern/resampling/features.hpp"

namespace statkern::resampling {

// The fastest engine for this table, which must outlive it.
Engine make_sum_engine(const FeatureTable& table, Checkpoint& checkpoint);

}  // namespace statkern::resampling
