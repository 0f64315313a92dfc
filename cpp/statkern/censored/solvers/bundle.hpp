// A model of a convex function from its tangent planes, and the proximal step on that model.
//
// The step d minimises max_k (slope_k . d - gap_k) + |d|^2 / (2 t), where gap_k is how far plane k
// lies below the function at the centre. Its dual is a quadratic programme on the simplex, which is
// solved by an active set in the manner of Wolfe (1976), starting from the last solution.
#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "statkern/core/parallel.hpp"

namespace statkern::censored {

class Bundle {
 public:
  struct Step {
    std::vector<double> move;
    double gap;  // The function is nowhere below the plane with this gap and the slope -move / t.
  };

  // Starts with the tangent at the centre.
  explicit Bundle(std::vector<double> slope);

  void add(std::vector<double> slope, double gap);

  // Moves the centre, at which the function has risen by `rise`.
  void recentre(std::span<const double> move, double rise);

  // Changes coordinates, so that each slope g becomes g + direction * (weights . g).
  void shear(std::span<const double> direction, std::span<const double> weights);

  // Planes that pass above the solution by at most `tolerance` are not pursued.
  Step solve(double t, double tolerance, Checkpoint& checkpoint);

 private:
  struct Plane {
    std::vector<double> slope;
    double gap;
    double weight;  // In the dual solution.
  };

  void descend(double t, std::vector<double>& move);
  void solve_face(double t, std::vector<double>& weights, std::vector<double>& move);
  void factor();
  void project_out(std::span<double> values, std::size_t columns, std::span<double> parts) const;

  // The first `active_` planes are the active ones.
  std::vector<Plane> planes_;
  std::size_t active_ = 1;
  // QR factors, by column, of the active slopes less the first. Either may be behind.
  std::vector<std::vector<double>> q_;
  std::vector<std::vector<double>> r_;
};

}  // namespace statkern::censored
