// Sums over a subject's visits from each one on, which give any hinge's products in O(1).
#pragma once

#include <cstddef>
#include <vector>

#include "statkern/longitudinal/cohort.hpp"

namespace statkern::longitudinal {

// Of 1, t, t^2, y, y t and y^2.
struct TailSums {
  double count = 0;
  double times = 0;
  double time_squares = 0;
  double values = 0;
  double products = 0;
  double value_squares = 0;

  // The sum of y (t - change).
  [[nodiscard]] double hinge_product(double change) const { return products - change * values; }
};

// `out` gets an entry for each visit, and then one of zeros.
inline void sum_tails(const Subject& subject, std::vector<TailSums>& out) {
  out.assign(subject.times.size() + 1, {});
  for (std::size_t i = subject.times.size(); i-- > 0;) {
    const double time = subject.times[i];
    const double value = subject.values[i];
    const TailSums& later = out[i + 1];
    out[i] = {later.count + 1,
              later.times + time,
              later.time_squares + time * time,
              later.values + value,
              later.products + value * time,
              later.value_squares + value * value};
  }
}

}  // namespace statkern::longitudinal
