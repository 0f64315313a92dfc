// The minimum of a rank loss in several coefficients, by a proximal bundle method (Kiwiel 1990).
//
// From afar the loss looks quadratic, and the steps are those of a quasi-Newton method. Up close it
// is a polyhedron, and the bundle of tangents rebuilds the corner at the minimum. The search ends
// when a mixture of the tangents proves that nothing is lower, to about 1e-14.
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
