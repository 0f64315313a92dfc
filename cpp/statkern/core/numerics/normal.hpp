// The standard normal distribution function and its inverse, to nearly full precision.
#pragma once

namespace statkern {

double normal_cdf(double z);

// Infinite at 0 and 1.
double normal_quantile(double probability);

}  // namespace statkern
