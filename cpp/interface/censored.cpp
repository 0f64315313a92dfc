#include <algorithm>

#include "interface/calls.hpp"
#include "statkern/censored/distribution.hpp"
#include "statkern/core/require.hpp"

namespace statkern::c_interface {

int weighted_ranks(const double* values, const double* weights, std::size_t size,
                   const statkern_run* run, double* ranks) {
  return guarded(run, [&](Key, const Control& control) {
    if (size == 0) return;
    require(ranks != nullptr && ranks != weights, "ranks must not be NULL, nor the weights.");
    Checkpoint checkpoint(control);
    const std::span keys = finite_values(values, count_values({size}), checkpoint);
    const std::span masses = finite_values(weights, size, checkpoint);
    require(std::ranges::min(masses) >= 0 && std::ranges::max(masses) > 0,
            "weights must not be negative, nor all zero.");
    censored::weighted_ranks(keys, masses, {ranks, size}, checkpoint);
  });
}

}  // namespace statkern::c_interface
