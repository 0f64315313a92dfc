// The log-likelihood ratio as a random walk between two thresholds (Kharin & Tu 2017, section 4.1).
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <span>
#include <vector>

namespace statkern::sequential {

// Past so many standard deviations a normal distribution has nothing that matters.
inline constexpr double kReach = 8.3;

// The walk is over when so little is undecided.
inline constexpr double kLeftOver = 1e-13;

// What a quadrature whose nodes resolve every step can be trusted to.
inline constexpr double kDirectError = 1e-10;

// A normal distribution about zero, with its share of a mixture.
struct Component {
  double share;
  double deviation;
};

// Step t adds means[t] + sizes[t] * noise. The walk starts at zero, and stops on or past a
// threshold.
struct Walk {
  double lower;  // Below zero,
  double upper;  // and above it.
  std::span<const double> means;
  std::span<const double> sizes;
  std::span<const Component> noise;  // From the narrowest to the widest.
  // Whether the last step decides, for the upper threshold if it ends above zero.
  bool is_truncated;

  [[nodiscard]] std::size_t steps() const { return sizes.size(); }
  [[nodiscard]] double width() const { return upper - lower; }
  [[nodiscard]] bool is_last(std::size_t step) const { return is_truncated && step + 1 == steps(); }
  [[nodiscard]] double lower_at(std::size_t step) const { return is_last(step) ? 0 : lower; }
  [[nodiscard]] double upper_at(std::size_t step) const { return is_last(step) ? 0 : upper; }

  // A seasonal trend's zeros come out as rounding errors, which are not worth resolving.
  [[nodiscard]] bool is_idle(std::size_t step) const {
    return std::abs(means[step]) + sizes[step] * noise.back().deviation < 1e-11 * width() &&
           !is_last(step);
  }

  // Never quite zero, so that it can divide.
  [[nodiscard]] double deviation(std::size_t step, const Component& component) const {
    return std::max(sizes[step] * component.deviation, 1e-14 * width());
  }
};

// The probability of stopping at each step, by each threshold. It ends early if nothing is left.
struct Stops {
  std::vector<double> lower;
  std::vector<double> upper;
  double undecided = 1;
  // An estimate: absolute for probabilities, and relative for the expected length.
  double error = 0;

  void add(double by_lower, double by_upper) {
    lower.push_back(by_lower);
    upper.push_back(by_upper);
  }
};

}  // namespace statkern::sequential
