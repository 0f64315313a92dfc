#include "statkern/core/distributions.hpp"

#include <cmath>
#include <numbers>
#include <utility>

#include "statkern/core/sampling/ziggurat.hpp"

namespace statkern {
namespace {

// log(k!) less Stirling's approximation of it about k + 1.
double factorial_remainder(double k) {
  const double x = k + 1;
  if (k < 15) {
    double factorial = 1;
    for (int factor = 2; factor <= static_cast<int>(k); ++factor) factorial *= factor;
    return std::log(factorial) - ((k + 0.5) * std::log(x)) + x -
           (0.5 * std::log(2 * std::numbers::pi));
  }
  const double y = 1 / (x * x);
  return (1.0 / 12 - y * (1.0 / 360 - y * (1.0 / 1260 - y * (1.0 / 1680 - y / 1188)))) / x;
}

// log(P(k) / P(mode)), arranged so that no large terms cancel.
double log_binomial_ratio(double k, double mode, double trials, double odds) {
  const double step = k - mode;
  return ((trials - mode + 0.5) * std::log1p(step / (trials - k + 1))) -
         ((mode + 0.5) * std::log1p(step / (mode + 1))) +
         (step * std::log(odds * (trials - k + 1) / (k + 1))) + factorial_remainder(mode) +
         factorial_remainder(trials - mode) - factorial_remainder(k) -
         factorial_remainder(trials - k);
}

double binomial_by_inversion(Stream& stream, double trials, double p) {
  const double odds = p / (1 - p);
  const double none = std::exp(trials * std::log1p(-p));
  for (;;) {
    double left = stream.uniform();
    double k = 0;
    double mass = none;
    while (left > mass && mass > 0) {
      left -= mass;
      mass *= odds * (trials - k) / (k + 1);
      ++k;
    }
    // Rounding can leave the masses just short of one; then draw again.
    if (mass > 0) return k;
  }
}

// The one-letter constants are those of the paper.
double binomial_by_rejection(Stream& stream, double trials, double p) {
  const double deviation = std::sqrt(trials * p * (1 - p));
  const double b = 1.15 + (2.53 * deviation);
  const double a = -0.0873 + (0.0248 * b) + (0.01 * p);
  const double c = (trials * p) + 0.5;
  const double squeeze = 0.92 - (4.2 / b);
  for (;;) {
    const double u = stream.uniform() - 0.5;
    const double v = stream.uniform();
    const double edge = 0.5 - std::abs(u);
    const double k = std::floor(((2 * a / edge + b) * u) + c);
    if (k < 0 || k > trials) continue;
    if (edge >= 0.07 && v <= squeeze) return k;
    const double height = v * (2.83 + 5.1 / b) * deviation / (a / (edge * edge) + b);
    const double mode = std::floor((trials + 1) * p);
    if (std::log(height) <= log_binomial_ratio(k, mode, trials, p / (1 - p))) return k;
  }
}

}  // namespace

std::size_t draw_binomial(Stream& stream, std::size_t trials, std::size_t part, std::size_t whole) {
  if (trials == 0 || part == 0) return 0;
  if (part > whole - part) return trials - draw_binomial(stream, trials, whole - part, whole);
  const auto n = static_cast<double>(trials);
  const double p = static_cast<double>(part) / static_cast<double>(whole);
  return static_cast<std::size_t>(n * p < 10 ? binomial_by_inversion(stream, n, p)
                                             : binomial_by_rejection(stream, n, p));
}

double draw_gamma(Stream& stream, double shape) {
  if (shape == 1) return -std::log(stream.uniform());
  const Ziggurat& normals = Ziggurat::instance();
  const double centre = shape - (1.0 / 3);
  const double slope = 1 / std::sqrt(9 * centre);
  for (;;) {
    const double normal = normals.draw(stream);
    const double root = 1 + (slope * normal);
    if (root <= 0) continue;
    const double cube = root * root * root;
    const double square = normal * normal;
    const double u = stream.uniform();
    if (u < 1 - (0.0331 * square * square) ||
        std::log(u) < (square / 2) + (centre * (1 - cube + std::log(cube)))) {
      return centre * cube;
    }
  }
}

void draw_permutation(Stream& stream, std::span<std::int64_t> out, Checkpoint& checkpoint) {
  checkpoint.for_each(out.size(), [&](std::size_t i) {
    out[i] = static_cast<std::int64_t>(i);
    std::swap(out[i], out[stream.below(i + 1)]);
  });
}

}  // namespace statkern
