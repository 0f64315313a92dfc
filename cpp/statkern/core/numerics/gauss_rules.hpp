// Gaussian quadrature rules, computed once by Newton's method on their polynomials.
#pragma once

#include <cstddef>
#include <vector>

namespace statkern {

// The nodes ascend, and the weights add up to one.
struct Rule {
  std::vector<double> nodes;
  std::vector<double> weights;
};

inline constexpr std::size_t kMaxRuleSize = 48;

// For the uniform distribution on (0, 1). Exact to degree 2 size - 1.
Rule compute_legendre_rule(std::size_t size);

// The same from a table, up to kMaxRuleSize.
const Rule& legendre_rule(std::size_t size);

// The same with nodes at both ends, of which there are at least three. Exact to degree 2 size - 3.
Rule lobatto_rule(std::size_t size);

// For the standard normal distribution. Exact to degree 2 size - 1.
Rule hermite_rule(std::size_t size);

}  // namespace statkern
