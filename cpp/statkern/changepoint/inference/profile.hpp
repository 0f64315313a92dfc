// The estimators of a single change (Garza Venegas, section 3.3). O(n).
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

#include "statkern/changepoint/gaussian/gaussian_cost.hpp"

namespace statkern::changepoint {

// The statistic that each maximises: twice the log of the likelihood ratio; the absolute sum of the
// subgroup means' deviations (Pettitt 1980); and Bartlett's G (Hawkins & Zamba 2005).
enum class Estimator : std::uint8_t { mle, cusum, bartlett };

// The series must have at least 2 * min_size times.
struct SingleProblem {
  Estimator estimator;
  Change change;  // For Estimator::mle.
  std::size_t min_size;
};

struct Peak {
  std::size_t place;
  double height;
};

// The first place at which the statistic is greatest. Unless it is empty, `profile` gets the
// statistic at each of the n places from zero, with NaN where it has none. Throws
// std::invalid_argument if it has none anywhere.
Peak best_single_change(const Series& series, const SingleProblem& problem,
                        std::span<double> profile, Checkpoint& checkpoint);

// Whether the statistic is at least `height` anywhere.
bool reaches(const Series& series, const SingleProblem& problem, double height,
             Checkpoint& checkpoint);

}  // namespace statkern::changepoint
