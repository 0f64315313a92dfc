// Chooses among the engines whose replicates are the sums of features over a resample.
#pragma once

#include "statkern/core/parallel.hpp"
#include "statkern/resampling/engine.hpp"
#include "statkern/resampling/schemes/scheme.hpp"
#include "statkern/resampling/sums/features.hpp"

namespace statkern::resampling {

Engine make_sum_engine(const FeatureTable& table, const Scheme& scheme, Checkpoint& checkpoint);

}  // namespace statkern::resampling
