#include "statkern/censored/solver.hpp"

#include <cmath>
#include <utility>
#include <vector>

namespace statkern::censored {
namespace {

// The share of a covariate's variance that has to be its own.
constexpr double kIndependence = 1e-12;

struct Covariances {
  std::vector<double> within;  // The lower triangle, among the covariates.
  std::vector<double> with_response;
};

// Over the rows with weight. It works about the first of them, so that a constant gives exact
// zeros.
Covariances find_covariances(const Design& design, Checkpoint& checkpoint) {
  const std::size_t width = design.width();
  Covariances sums{std::vector<double>(width * width), std::vector<double>(width)};
  std::vector<double> totals(width);
  std::vector<double> deviations(width);
  std::span<const double> origin;
  double response = 0;
  double count = 0;
  for (std::size_t row = 0; row < design.rows(); ++row) {
    if (design.weight(row) == 0) continue;
    if (count == 0) origin = design.covariates(row);
    count += 1;
    response += design.response(row);
    for (std::size_t j = 0; j < width; ++j) {
      const double deviation = deviations[j] = design.covariates(row)[j] - origin[j];
      totals[j] += deviation;
      sums.with_response[j] += deviation * design.response(row);
      for (std::size_t k = 0; k <= j; ++k) sums.within[j * width + k] += deviation * deviations[k];
    }
    checkpoint.pass(4 + width * width);
  }
  for (std::size_t j = 0; j < width; ++j) {
    sums.with_response[j] = (sums.with_response[j] - totals[j] * response / count) / count;
    for (std::size_t k = 0; k <= j; ++k) {
      double& sum = sums.within[j * width + k];
      sum = (sum - totals[j] * totals[k] / count) / count;
    }
  }
  return sums;
}

}  // namespace

Solution Solver::minimise(const Loss& loss, std::span<const double> start, Checkpoint& checkpoint) {
  if (design_.width() == 0) return {{{}, loss_of_response(loss, checkpoint), true}, {}};
  auto [within, coefficients] = find_covariances(design_, checkpoint);
  const double first_variance = within[0];
  const Cholesky covariance(std::move(within), design_.width(), kIndependence);
  if (covariance.first_dependent()) return {{}, covariance.first_dependent()};
  if (start.empty()) {
    covariance.solve(coefficients);
  } else {
    coefficients.assign(start.begin(), start.end());
  }

  dispersion_.bind(design_, loss);
  if (design_.width() > 1) {
    return {
        search_proximally(design_, dispersion_, covariance, std::move(coefficients), checkpoint),
        {}};
  }
  const auto [slope, value] = slope_search_.run(design_, dispersion_, coefficients[0],
                                                std::sqrt(first_variance), checkpoint);
  return {{{slope}, value, true}, {}};
}

double Solver::loss_of_response(const Loss& loss, Checkpoint& checkpoint) {
  dispersion_.bind(design_, loss);
  dispersion_.evaluate(std::vector<double>(design_.width()), tangent_, checkpoint);
  return tangent_.value;
}

}  // namespace statkern::censored
