#include "statkern/sequential/fredholm.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "statkern/core/buffers.hpp"
#include "statkern/core/numerics/normal.hpp"

namespace statkern::sequential {
namespace {

constexpr double kMaxImbalance = 0.05;

// The identity less the kernel, with a row for each end of a step and a column for each start.
void assemble(const FredholmSolution& grid, double spacing, double mean, double deviation,
              std::vector<double>& system, Checkpoint& checkpoint) {
  const std::vector<double>& starts = grid.starts;
  const std::size_t nodes = starts.size();
  const auto density = [&](double step) {
    const double z = (step - mean) / deviation;
    return std::exp(-z * z / 2);
  };
  // But for the node at zero they are evenly spaced, so the kernel is a Toeplitz matrix.
  std::vector<double> by_lag(2 * nodes - 1);
  for (std::size_t k = 0; k < by_lag.size(); ++k) {
    by_lag[k] = density((static_cast<double>(nodes - 1) - static_cast<double>(k)) * spacing);
  }
  const double full_weight = spacing / (deviation * std::sqrt(2 * std::numbers::pi));
  for (std::size_t end = 0; end < nodes; ++end) {
    const double weight = end == 0 || end == nodes - 1 ? full_weight / 2 : full_weight;
    double* const row = &system[end * nodes];
    for (std::size_t start = 0; start < nodes; ++start) {
      row[start] =
          -weight * (end == grid.zero ? density(-starts[start]) : by_lag[nodes - 1 - end + start]);
    }
    row[grid.zero] = -weight * density(starts[end]);
    row[end] += 1;
    checkpoint.pass(nodes);
  }
}

}  // namespace

std::optional<FredholmSolution> solve_fredholm(const FredholmProblem& problem,
                                               const LinearAlgebra& algebra,
                                               Checkpoint& checkpoint) {
  const auto [lower, upper, size, deviation, nodes, takes_alpha_as_paper] = problem;
  const double spacing = (upper - lower) / static_cast<double>(nodes - 1);
  FredholmSolution solution;
  std::vector<double>& starts = solution.starts;
  for (std::size_t i = 0; i + 1 < nodes; ++i)
    starts.push_back(static_cast<double>(i) * spacing + lower);
  starts.push_back(upper);
  // The paper's Table 1 moves the upper of two equally near nodes to zero, and leaves the weights
  // alone.
  const auto nearest = std::ranges::min_element(
      starts, {}, [&](double start) { return std::abs(start - 1e-9 * spacing); });
  solution.zero = static_cast<std::size_t>(nearest - starts.begin());
  *nearest = 0;

  std::vector<double> system;
  grow(system, nodes * nodes, checkpoint);
  std::vector<double> sides(3 * nodes);
  double direct_alpha = 0;
  for (std::size_t hypothesis = 0; hypothesis < 2; ++hypothesis) {
    const double mean = (hypothesis == 0 ? -size : size) * size / 2;
    for (std::size_t i = 0; i < nodes; ++i) {
      const double centre = starts[i] + mean;
      sides[i] = normal_cdf((lower - centre) / deviation);
      sides[nodes + i] = normal_cdf((centre - upper) / deviation);
      sides[2 * nodes + i] = 1;
    }
    assemble(solution, spacing, mean, deviation, system, checkpoint);
    if (!solve_dominant(system, sides, nodes, algebra, checkpoint)) return std::nullopt;
    if (hypothesis == 0) direct_alpha = sides[nodes + solution.zero];
    for (std::size_t i = 0; i < nodes; ++i) {
      solution.accepts_h0[hypothesis].push_back(sides[i]);
      solution.lengths[hypothesis].push_back(sides[2 * nodes + i]);
      solution.imbalance = std::max(solution.imbalance, std::abs(sides[i] + sides[nodes + i] - 1));
    }
  }
  solution.alpha = takes_alpha_as_paper ? std::max(1 - solution.accepts_h0[0][solution.zero], 0.0)
                                        : direct_alpha;
  solution.is_accurate =
      solution.imbalance <= kMaxImbalance &&
      std::abs(solution.alpha - direct_alpha) <= 2 * kMaxImbalance * direct_alpha;
  return solution;
}

}  // namespace statkern::sequential
