// The hot loops of the operating characteristics: normal densities and distribution functions.
#pragma once

#include <cstddef>

#include "statkern/core/simd/simd.hpp"

namespace statkern::sequential {

// Every array here has a multiple of so many values, which is the same for each instruction set.
inline constexpr std::size_t kLanes = 8;

// The nodes in a panel.
inline constexpr std::size_t kNodes = 16;

struct NormalLoops {
  // out[i] = exp(-z^2 / 2), or the normal distribution function, at z = (values[i] - centre) *
  // scale.
  void (*gaussians)(const double* values, std::size_t size, double centre, double scale,
                    double* out);
  void (*probabilities_below)(const double* values, std::size_t size, double centre, double scale,
                              double* out);

  // The product of those probabilities with `masses`.
  double (*sum_probabilities_below)(const double* values, std::size_t size, double centre,
                                    double scale, const double* masses);
  // out[i] = the sum over j of masses[j] * exp(-z^2 / 2), at z = (targets[i] - sources[j]) * scale.
  // Both must be symmetric about one point, so that each exponential serves twice.
  void (*mix_gaussians)(const double* targets, std::size_t size, const double* sources,
                        const double* masses, std::size_t count, double scale, double* out);

  // block[j][i] += weights[j] * exp(-(targets[i] - sources[j])^2 / 2)
  void (*add_kernel)(const double* targets, const double* sources, const double* weights,
                     double* block);
  // out[i] += the sum over j of block[j][i] * in[j]
  void (*apply_block)(const double* block, const double* in, double* out);

  // out[i] += the sum over j < taps of filter[j] * in[i + j]. `size` is a multiple of 2 kNodes.
  void (*correlate)(const double* filter, std::size_t taps, const double* in, std::size_t size,
                    double* out);

  template <InstructionSet>
  static const NormalLoops& build();
};

}  // namespace statkern::sequential
