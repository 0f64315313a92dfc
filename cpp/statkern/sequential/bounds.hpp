// The upper bounds of Kharin & Tu (2017, Corollary 3), which look back one step only. O(1) a step.
#pragma once

#include "statkern/core/parallel.hpp"
#include "statkern/sequential/walk.hpp"

namespace statkern::sequential {

struct Bounds {
  double lower = 0;  // On the probability of stopping at each threshold,
  double upper = 0;
  double length = 1;  // and on the expected number of steps.
  double undecided = 1;
};

// The noise must be one normal distribution.
Bounds bound_walk(const Walk& walk, Checkpoint& checkpoint);

}  // namespace statkern::sequential
