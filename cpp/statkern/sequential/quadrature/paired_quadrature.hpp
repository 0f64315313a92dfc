// The distribution of the stopping time under both hypotheses at once, for a short walk without
// small steps.
//
// Their two walks drift opposite ways, in proportion to the variance. So each density is that of a
// walk without drift, times an exponential, and only that one is carried forward. Each step has a
// Gauss-Legendre rule of its own, with enough nodes for about 1e-11.
#pragma once

#include <array>
#include <optional>

#include "statkern/core/parallel.hpp"
#include "statkern/sequential/walk.hpp"

namespace statkern::sequential {

// `walk` is that under H0, whose means are minus half its squared sizes. Gives nothing if it needs
// the general method of quadrature.hpp.
std::optional<std::array<Stops, 2>> integrate_hypotheses(const Walk& walk, Checkpoint& checkpoint);

}  // namespace statkern::sequential
