// Integrates one subject's likelihood over both its changes, to about four digits.
//
// The plane is cut into rectangles with a Gauss rule of 4 x 4 nodes each. One that may hold a share
// of the integral is halved, at a visit if it has one, while its integrand is steep or has a kink.
// That is judged by the logarithm, which is nearly quadratic, so a peak between the nodes is found.
#pragma once

#include <array>
#include <cstddef>
#include <span>
#include <vector>

#include "statkern/longitudinal/cohort.hpp"
#include "statkern/longitudinal/two_changes/cell_loops.hpp"
#include "statkern/longitudinal/two_changes/tail_sums.hpp"

namespace statkern::longitudinal {

// A change is centre + scale * z, with a standard normal density in z, within the scores.
struct ChangePrior {
  double centre;
  double scale;
  Bounds scores;
};

// One side of a cell.
struct Interval {
  double start;  // In z.
  double width;
  std::size_t first_visit;  // Those that lie inside.
  std::size_t end_visit;
  std::array<std::size_t, kAxisNodes> gaps;  // How many visits come before each node.
};

struct Cell {
  std::array<Interval, 2> sides;
  HingeNodes hinges[2];
  std::array<double, kCellNodes> masses;  // Of the nodes, over exp(peak).
  double mass;                            // Their sum.
  double peak;                            // The largest logarithm of the integrand at a node,
  double ceiling;                         // and a bound on it between them.
  std::array<double, 2> errors;           // Relative, from each side.
};

class Cubature {
 public:
  // The error of each cell is held to about this share of the integral.
  explicit Cubature(double tolerance) : tolerance_(tolerance) {}

  // The logarithm of the integral, without the constants of the normal densities.
  double integrate(const PairModel& model, const std::array<ChangePrior, 2>& priors,
                   std::span<const double> times, std::span<const TailSums> tails,
                   Checkpoint& checkpoint);

  // The same, over the cells of another integral whose model and values differ little from these.
  double integrate_over(std::span<const Cell> cells, const PairModel& model,
                        std::span<const TailSums> tails);

  // Those that make up the last integral.
  [[nodiscard]] std::span<const Cell> cells() const { return cells_; }

 private:
  void set_side(Cell& cell, std::size_t axis, double start, double end, std::size_t first_visit,
                std::size_t end_visit) const;
  // Sets the masses and the peak, and returns the logarithms of the integrand.
  std::array<double, kCellNodes> weigh(Cell& cell) const;
  void assess(Cell& cell) const;
  void halve(std::size_t index);
  // Drops the cells that are negligible, and returns the total mass of the rest over exp(peak_).
  double prune();

  double tolerance_;
  const CellLoops& loops_ = active_loops<CellLoops>();
  const PairModel* model_ = nullptr;
  std::array<ChangePrior, 2> priors_{};
  std::span<const double> times_;
  std::span<const TailSums> tails_;
  std::vector<Cell> cells_;
  std::vector<double> heights_;  // exp(peak), of each cell over the highest.
  double peak_ = 0;
};

}  // namespace statkern::longitudinal
