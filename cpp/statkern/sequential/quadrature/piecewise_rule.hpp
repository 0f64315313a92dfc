// Nodes and weights for a product of normal densities and distribution functions on an interval.
#pragma once

#include <span>

#include "statkern/core/numerics/gauss_rules.hpp"
#include "statkern/sequential/quadrature/mesh.hpp"

namespace statkern::sequential {

// The integrand varies on each feature's scale within its reach, and is otherwise flat. The weights
// add up to the interval's width.
Rule piecewise_rule(Panel interval, std::span<const Feature> features);

}  // namespace statkern::sequential
