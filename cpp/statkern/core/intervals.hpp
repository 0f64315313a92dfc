// Reads a bootstrap distribution: everything that an interval needs, in O(replicates) each.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "statkern/core/parallel.hpp"
#include "statkern/core/table.hpp"

namespace statkern::intervals {

// Warnings about an interval, as bits.
namespace warning {
inline constexpr unsigned kUndefined = 1;    // Some replicates are not finite.
inline constexpr unsigned kTied = 2;         // Many equal the estimate.
inline constexpr unsigned kConstant = 4;     // They do not vary.
inline constexpr unsigned kOneSided = 8;     // BCa had no bias correction, and took percentiles.
inline constexpr unsigned kOutOfReach = 16;  // Less than one is expected beyond a limit.
inline constexpr unsigned kOffCentre = 32;   // The estimate lies far outside them.
// It is likely to cover too little, because:
inline constexpr unsigned kFewRows = 64;
inline constexpr unsigned kThinTail = 128;   // Few rows lie beyond a quantile.
inline constexpr unsigned kReflected = 256;  // The basic method does not suit a quantile.
inline constexpr unsigned kHeavyTail = 512;
}  // namespace warning

// Of the finite replicates alone. What they are too few to give is NaN.
struct Summary {
  double defined;         // How many they are.
  double standard_error;  // Their standard deviation.
  double bias;            // Their mean less the estimate.
  double share_below;     // Below the estimate, counting half of those tied with it.
  double share_tied;      // Equal to the estimate within rounding.
  unsigned warnings;
};

Summary summarise(Column replicates, std::size_t size, double estimate, Checkpoint& checkpoint);

// One for each column, which has its own estimate.
std::vector<Summary> summarise_columns(const Table& replicates, std::span<const double> estimates,
                                       const Control& control);

// Quantiles of the values that are not NaN; NaN if there are none.
void quantiles(Column values, std::size_t size, std::span<const double> probabilities,
               std::span<double> out, Checkpoint& checkpoint);

enum class Method : std::uint8_t { percentile, basic, normal, bca };

// The replicates of one output, with NaN for those that are undefined.
struct Distribution {
  Column replicates;
  std::size_t size;
  double estimate;
  Summary summary;
  double acceleration;  // For BCa.
};

// Writes the limits that the true value lies below with these probabilities. Returns the warnings
// that they add to those of the summary.
unsigned confidence_limits(const Distribution& distribution, Method method,
                           std::span<const double> probabilities, std::span<double> out,
                           Checkpoint& checkpoint);

}  // namespace statkern::intervals
