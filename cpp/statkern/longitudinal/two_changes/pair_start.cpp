#include "statkern/longitudinal/two_changes/pair_start.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "statkern/core/numerics/cholesky.hpp"
#include "statkern/core/numerics/vectors.hpp"

namespace statkern::longitudinal {
namespace {

constexpr int kMaxEmSteps = 12;
constexpr double kSettledGainPerSubject = 0.1;

// The slopes start independent, and no spread starts at zero.
std::vector<double> guess_from_pair(const PairProblem& problem, const CommonPair& common) {
  const auto& [rest, changes, bends] = common;
  std::vector<double> start{
      rest.before.intercept, rest.before.slope, bends[0], bends[1], changes[0], changes[1]};
  start.insert(start.end(), rest.effects.begin(), rest.effects.end());
  start.resize(problem.size());
  start[problem.log_noise()] = std::log(rest.noise);
  for (std::size_t axis = 0; axis < 2; ++axis) {
    start[PairProblem::kChanges + axis] = problem.bounds[axis].clamp(changes[axis]);
    start[problem.log_scale(axis)] = std::log(std::min(0.15, problem.bounds[axis].width() / 4));
  }
  start[problem.root(0, 0)] = std::max(rest.level_sd, rest.noise / 4);
  const std::array slopes =
      TwiceBrokenLine::of_hinges({0, start[1], bends[0], bends[1]}, changes).slopes;
  for (std::size_t row = 1; row < problem.root_rows(); ++row) {
    start[problem.root(row, row)] = rest.noise + std::abs(slopes[row - 1]) / 10;
    if (row > 1) start[problem.root(row, row - 1)] = -start[problem.root(row - 1, row - 1)];
  }
  return start;
}

// A step of EM, whose expectations Fisher's identity takes from the gradient. With the coefficients
// b = mean + R u, the subjects' average u is R' times the average score of the mean, and their
// average u u' is I plus R' times that of R.
std::vector<double> step_by_em(const PairProblem& problem, std::span<const double> point,
                               std::span<const double> gradient) {
  const std::size_t rows = problem.root_rows();
  const auto subjects = static_cast<double>(problem.cohort.size());
  std::vector<double> means(rows);
  std::vector<double> covariance(rows * rows);
  for (std::size_t i = 0; i < rows; ++i) {
    covariance[i * rows + i] = 1;
    for (std::size_t k = i; k < rows; ++k) {
      const double loading = point[problem.root(k, i)] / subjects;
      means[i] += loading * gradient[k];
      for (std::size_t j = 0; j <= i; ++j)
        covariance[i * rows + j] += loading * gradient[problem.root(k, j)];
    }
    for (std::size_t j = 0; j <= i; ++j)
      covariance[j * rows + i] = covariance[i * rows + j] -= means[i] * means[j];
  }
  const Cholesky factor(covariance, rows, 1e-14);
  std::vector<double> next(point.begin(), point.end());
  for (std::size_t i = 0; i < rows && !factor.first_dependent(); ++i) {
    const std::span root = point.subspan(problem.root(i, 0), i + 1);
    next[i] += dot(root, means);
    // With L L' that covariance of u, the new root is R L.
    std::vector<double> row(rows);
    for (std::size_t j = 0; j < rows; ++j)
      row[j] = dot(root, std::span(covariance).subspan(j * rows));
    factor.solve_lower(row);
    std::copy_n(row.begin(), i + 1, &next[problem.root(i, 0)]);
  }
  const double noise = problem.noise(point);
  const double excess = gradient[problem.log_noise()] / (1 - kLeastPairNoise / noise) /
                        static_cast<double>(problem.cohort.values.size());
  const double fitted = noise * std::sqrt(std::max(0.0, 1 + excess));
  next[problem.log_noise()] = std::log(std::max(kLeastPairNoise, fitted - kLeastPairNoise));
  return next;
}

}  // namespace

std::vector<double> start_from_pair(const PairProblem& problem, const CommonPair& common,
                                    const Control& control) {
  const double settled = kSettledGainPerSubject * static_cast<double>(problem.cohort.size());
  std::vector<double> point = guess_from_pair(problem, common);
  double value = -kInfinity;
  for (int step = 0; step < kMaxEmSteps; ++step) {
    const std::vector<double> sums = sum_pair_scores(problem, point, false, control);
    if (!(sums[0] - std::exchange(value, sums[0]) > settled)) break;
    point = step_by_em(problem, point, std::span(sums).subspan(1));
  }
  return point;
}

}  // namespace statkern::longitudinal
