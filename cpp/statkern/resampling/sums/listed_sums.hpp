// Resampled sums by visiting each drawn row, in O(draws * features) a replicate.
#pragma once

#include <cstddef>

#include "statkern/resampling/engine.hpp"
#include "statkern/resampling/schemes/scheme.hpp"
#include "statkern/resampling/sums/features.hpp"

namespace statkern::resampling {

// For any scheme.
Engine listed_sums(const FeatureTable& table, const Scheme& scheme);

inline constexpr std::size_t kHandful = 8;

// For at most kHandful draws with replacement, where the overhead is all that counts; the sizes of
// Beyaztas, Alin & Bandyopadhyay give every inner resample two. Distinct rows need more rows than
// draws.
Engine handful_sums(const FeatureTable& table, const Scheme& scheme);

}  // namespace statkern::resampling
