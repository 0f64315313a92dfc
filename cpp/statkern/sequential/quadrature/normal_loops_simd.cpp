#include "statkern/sequential/quadrature/normal_loops.hpp"

#include "statkern/core/simd/lane_math.hpp"

namespace statkern::sequential {
namespace {

void gaussians(const double* values, std::size_t size, double centre, double scale, double* out) {
  for (std::size_t at = 0; at < size; at += kDoubleLanes) {
    store_doubles(gaussian((load_doubles(values + at) - centre) * scale), out + at);
  }
}

void probabilities_below(const double* values, std::size_t size, double centre, double scale,
                         double* out) {
  for (std::size_t at = 0; at < size; at += kDoubleLanes) {
    store_doubles(normal_below((load_doubles(values + at) - centre) * scale), out + at);
  }
}

double sum_probabilities_below(const double* values, std::size_t size, double centre, double scale,
                               const double* masses) {
  Doubles sums[kLanes / kDoubleLanes] = {};
  for (std::size_t at = 0; at < size; at += kDoubleLanes) {
    sums[at % kLanes / kDoubleLanes] +=
        load_doubles(masses + at) * normal_below((load_doubles(values + at) - centre) * scale);
  }
  return sum_of_eight(sums);
}

void mix_gaussians(const double* targets, std::size_t size, const double* sources,
                   const double* masses, std::size_t count, double scale, double* out) {
  for (std::size_t i = 0; i < size; ++i) out[i] = 0;
  for (std::size_t at = 0; at < size; at += kDoubleLanes) {
    const Doubles places = load_doubles(targets + at);
    Doubles subtotal = broadcast(0);
    Doubles mirrored = broadcast(0);
    for (std::size_t first = 0; first < count / 2; first += kLanes / 2) {
#pragma GCC unroll 4
      for (std::size_t lane = 0; lane < kLanes / 2; ++lane) {
        const Doubles height = gaussian((places - sources[first + lane]) * scale);
        subtotal += masses[first + lane] * height;
        mirrored += masses[count - 1 - first - lane] * height;
      }
    }
    store_doubles(load_doubles(out + at) + subtotal, out + at);
    double lanes[kDoubleLanes];
    store_doubles(mirrored, lanes);
    for (std::size_t lane = 0; lane < kDoubleLanes; ++lane)
      out[size - 1 - at - lane] += lanes[lane];
  }
}

void add_kernel(const double* targets, const double* sources, const double* weights,
                double* block) {
  for (std::size_t j = 0; j < kNodes; ++j) {
    for (std::size_t at = 0; at < kNodes; at += kDoubleLanes) {
      double* cells = block + j * kNodes + at;
      store_doubles(
          load_doubles(cells) + weights[j] * gaussian(load_doubles(targets + at) - sources[j]),
          cells);
    }
  }
}

// out[i] += the sum over j of factors[j] * rows[j * stride + i], for kWidth values of i.
template <std::size_t kWidth>
void add_combination(const double* factors, std::size_t count, const double* rows,
                     std::size_t stride, double* out) {
  constexpr std::size_t kVectors = kWidth / kDoubleLanes;
  Doubles sums[kVectors];
  for (std::size_t k = 0; k < kVectors; ++k) sums[k] = load_doubles(out + k * kDoubleLanes);
  for (std::size_t j = 0; j < count; ++j) {
    for (std::size_t k = 0; k < kVectors; ++k) {
      sums[k] += factors[j] * load_doubles(rows + j * stride + k * kDoubleLanes);
    }
  }
  for (std::size_t k = 0; k < kVectors; ++k) store_doubles(sums[k], out + k * kDoubleLanes);
}

void apply_block(const double* block, const double* in, double* out) {
  add_combination<kNodes>(in, kNodes, block, kNodes, out);
}

void correlate(const double* filter, std::size_t taps, const double* in, std::size_t size,
               double* out) {
  for (std::size_t at = 0; at < size; at += 2 * kNodes) {
    add_combination<2 * kNodes>(filter, taps, in + at, 1, out + at);
  }
}

constexpr NormalLoops kNormalLoops{gaussians,     probabilities_below, sum_probabilities_below,
                                   mix_gaussians, add_kernel,          apply_block,
                                   correlate};

}  // namespace

template <InstructionSet>
const NormalLoops& NormalLoops::build() {
  return kNormalLoops;
}

template const NormalLoops& NormalLoops::build<InstructionSet::STATKERN_INSTRUCTION_SET>();

}  // namespace statkern::sequential
