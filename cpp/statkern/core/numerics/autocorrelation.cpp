#include "statkern/core/numerics/autocorrelation.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <numbers>

#include "statkern/core/numerics/scaling.hpp"

namespace statkern {
namespace {

struct ComplexArray {
  explicit ComplexArray(std::size_t size) : real(size), imaginary(size) {}

  std::vector<double> real;
  std::vector<double> imaginary;
};

// Radix 2. The spectrum is in bit-reversed order, which does not matter to a product of two.
class FourierTransform {
 public:
  explicit FourierTransform(std::size_t size) : size_(size), roots_(size) {
    const std::size_t half = size / 2;
    for (std::size_t k = 0; k < half; ++k) {
      const double angle = -std::numbers::pi * static_cast<double>(k) / static_cast<double>(half);
      roots_.real[half + k] = std::cos(angle);
      roots_.imaginary[half + k] = std::sin(angle);
    }
    for (std::size_t i = half - 1; i > 0; --i) {
      roots_.real[i] = roots_.real[2 * i];
      roots_.imaginary[i] = roots_.imaginary[2 * i];
    }
  }

  void forward(ComplexArray& values) const {
    for (std::size_t half = size_ / 2; half > 0; half /= 2) {
      for_each_pair(values, half, [](Pair pair, double cosine, double sine) {
        const double real = pair.real - pair.far_real;
        const double imaginary = pair.imaginary - pair.far_imaginary;
        return Pair{pair.real + pair.far_real, pair.imaginary + pair.far_imaginary,
                    real * cosine - imaginary * sine, real * sine + imaginary * cosine};
      });
    }
  }

  // Gives the values times the size.
  void inverse(ComplexArray& values) const {
    for (std::size_t half = 1; half < size_; half *= 2) {
      for_each_pair(values, half, [](Pair pair, double cosine, double sine) {
        const double real = pair.far_real * cosine + pair.far_imaginary * sine;
        const double imaginary = pair.far_imaginary * cosine - pair.far_real * sine;
        return Pair{pair.real + real, pair.imaginary + imaginary, pair.real - real,
                    pair.imaginary - imaginary};
      });
    }
  }

 private:
  struct Pair {
    double real, imaginary, far_real, far_imaginary;
  };

  template <class Butterfly>
  void for_each_pair(ComplexArray& values, std::size_t half, Butterfly butterfly) const {
    for (std::size_t first = 0; first < size_; first += 2 * half) {
      double* const real = &values.real[first];
      double* const imaginary = &values.imaginary[first];
      for (std::size_t k = 0; k < half; ++k) {
        const Pair pair =
            butterfly(Pair{real[k], imaginary[k], real[half + k], imaginary[half + k]},
                      roots_.real[half + k], roots_.imaginary[half + k]);
        real[k] = pair.real;
        imaginary[k] = pair.imaginary;
        real[half + k] = pair.far_real;
        imaginary[half + k] = pair.far_imaginary;
      }
    }
  }

  std::size_t size_;
  ComplexArray roots_;  // Those for pairs that lie `half` apart start at index `half`.
};

}  // namespace

std::vector<double> autocorrelations(Column series, std::size_t rows, std::size_t max_lag,
                                     Checkpoint& checkpoint) {
  double largest = 0;
  checkpoint.for_each(rows,
                      [&](std::size_t i) { largest = std::max(largest, std::abs(series[i])); });
  const double scale = std::ldexp(1.0, -binary_exponent(largest));
  const double origin = series[0] * scale;  // Leaves a constant series exactly zero.
  double sum = 0;
  checkpoint.for_each(rows, [&](std::size_t i) { sum += series[i] * scale - origin; });
  const double mean = sum / static_cast<double>(rows);
  const auto load = [&](std::size_t first, std::size_t count, std::vector<double>& out) {
    for (std::size_t i = 0; i < out.size(); ++i) {
      out[i] = i < count && first + i < rows ? series[first + i] * scale - origin - mean : 0;
    }
  };

  // Each section is correlated with itself and the max_lag values after it. Two real sections share
  // one complex transform, and the real part of the result is the sum of their products.
  const std::size_t size = std::bit_ceil(std::min(rows / 2, 4 * max_lag) + max_lag + 2);
  const std::size_t step = size - max_lag;
  const FourierTransform transform(size);
  ComplexArray early(size);
  ComplexArray late(size);
  ComplexArray products(size);
  for (std::size_t first = 0; first < rows; first += 2 * step) {
    load(first, step, early.real);
    load(first + step, step, early.imaginary);
    load(first, size, late.real);
    load(first + step, size, late.imaginary);
    transform.forward(early);
    transform.forward(late);
    for (std::size_t k = 0; k < size; ++k) {
      products.real[k] += early.real[k] * late.real[k] + early.imaginary[k] * late.imaginary[k];
      products.imaginary[k] +=
          early.real[k] * late.imaginary[k] - early.imaginary[k] * late.real[k];
    }
    checkpoint.pass(32 * size);
  }
  transform.inverse(products);

  std::vector<double> correlations(max_lag + 1);
  for (std::size_t lag = 0; lag <= max_lag && products.real[0] > 0; ++lag) {
    correlations[lag] = products.real[lag] / products.real[0];
  }
  return correlations;
}

}  // namespace statkern
