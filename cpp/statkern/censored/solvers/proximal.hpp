// The minimum of a rank loss in several coefficients, by a proximal bundle method (Kiwiel 1990).
//
// Far from the minimum the loss is nearly quadratic, and the steps are those of a quasi-Newton
// method. Near it the loss is piecewise linear, and the bundle of subgradients locates the vertex.
// The search ends when a mixture of the tangents proves that nothing is lower, to about 1e-14.
#pragma once

#include <vector>

#include "statkern/censored/losses/dispersion.hpp"
#include "statkern/core/numerics/cholesky.hpp"

namespace statkern::censored {

struct Minimum {
  std::vector<double> coefficients;
  double value = 0;
  bool converged = true;
};

// `covariance` is that of the covariates. The minimum must be bounded.
Minimum search_proximally(const Design& design, Dispersion& dispersion, const Cholesky& covariance,
                          std::vector<double> start, Checkpoint& checkpoint);

}  // namespace statkern::censored
