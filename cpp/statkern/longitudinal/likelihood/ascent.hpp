// Maximises a log-likelihood that is a sum over subjects.
//
// BFGS starts from the covariance of the subjects' scores (Berndt, Hall, Hall & Hausman 1974),
// which near the maximum, for a large cohort, is nearly Newton's method. The parameters should be
// of order one.
#pragma once

#include <cstddef>
#include <functional>
#include <span>
#include <vector>

namespace statkern::longitudinal {

// Totals over subjects, side by side: the value, the gradient, and if there is room for them the
// products of the scores.
inline std::size_t score_sums_size(std::size_t parameters, bool with_products) {
  return 1 + parameters + (with_products ? parameters * parameters : 0);
}

void add_score(std::span<double> sums, double value, std::span<const double> score);

struct Objective {
  std::function<std::vector<double>(std::span<const double> point, bool with_products)> sums;
  std::size_t subjects;
};

struct Summit {
  std::vector<double> point;
  double value = 0;
  std::vector<double> gradient;
  std::vector<double> curvature;  // The last guess at minus the Hessian.
  bool converged = false;
};

// Stops when a Newton step would gain less than `tolerance`.
Summit ascend(const Objective& objective, std::vector<double> start, double tolerance);

// The inverse of minus the Hessian, by differences of the gradient. A parameter in which the
// objective is flat, given the earlier ones, is held fixed and gets an infinite variance.
// `sums_beside` gives the totals with one parameter moved by a step.
std::vector<double> covariance_at(
    const Summit& summit,
    const std::function<std::vector<double>(std::size_t position, double step)>& sums_beside);

}  // namespace statkern::longitudinal
