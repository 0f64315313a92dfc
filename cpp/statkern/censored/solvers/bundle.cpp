#include "statkern/censored/solvers/bundle.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "statkern/core/numerics/vectors.hpp"

namespace statkern::censored {
namespace {

constexpr double kGapRounding = 0x1p-50;

// A slope this close to the others' affine hull is taken to lie in it, at this distance. The
// solution on such a face is then far out along the ray on which the dual falls, and a plane
// leaves.
constexpr double kDependence = 1e-11;

}  // namespace

Bundle::Bundle(std::vector<double> slope) { planes_.push_back({std::move(slope), 0, 1}); }

void Bundle::add(std::vector<double> slope, double gap) {
  if (planes_.size() > std::max(active_, 8 * slope.size() + 16)) {
    const std::span idle = std::span(planes_).subspan(active_);
    std::swap(*std::ranges::max_element(idle, {}, &Plane::gap), planes_.back());
    planes_.pop_back();
  }
  planes_.push_back({std::move(slope), std::max(gap, 0.0), 0});
}

void Bundle::recentre(std::span<const double> move, double rise) {
  const double length = std::sqrt(dot(move, move));
  for (Plane& plane : planes_) {
    // Rounding must never lift a plane, least of all one from a start that was far off.
    const double error = kGapRounding * (plane.gap + std::abs(rise) +
                                         length * std::sqrt(dot(plane.slope, plane.slope)));
    plane.gap = std::max(plane.gap + rise - dot(plane.slope, move), 0.0) + error;
  }
}

void Bundle::shear(std::span<const double> direction, std::span<const double> weights) {
  for (Plane& plane : planes_) add_multiple(plane.slope, dot(weights, plane.slope), direction);
  q_.clear();
}

Bundle::Step Bundle::solve(double t, double tolerance, Checkpoint& checkpoint) {
  const std::size_t width = planes_[0].slope.size();
  Step step{std::vector<double>(width), 0};
  const auto height = [&](const Plane& plane) { return dot(plane.slope, step.move) - plane.gap; };
  for (std::size_t round = 0;; ++round) {
    descend(t, step.move);
    checkpoint.pass(planes_.size() * width * 4);
    if (active_ == planes_.size() || round > 4 * planes_.size()) break;
    const std::span idle = std::span(planes_).subspan(active_);
    Plane& highest = *std::ranges::max_element(idle, {}, height);
    if (height(highest) <= height(planes_[0]) + tolerance) break;
    std::swap(highest, planes_[active_++]);
  }
  for (const Plane& plane : std::span(planes_).first(active_)) step.gap += plane.weight * plane.gap;
  return step;
}

// Moves the weights toward the best on the active face, and drops each plane whose weight runs out.
void Bundle::descend(double t, std::vector<double>& move) {
  std::vector<double> target;
  for (;;) {
    solve_face(t, target, move);
    double share = 1;
    std::size_t leaving = active_;
    for (std::size_t k = 0; k < active_; ++k) {
      const double weight = planes_[k].weight;
      if (target[k] < 0 && weight <= share * (weight - target[k])) {
        share = weight / (weight - target[k]);
        leaving = k;
      }
    }
    for (std::size_t k = 0; k < active_; ++k) {
      planes_[k].weight = std::max(std::lerp(planes_[k].weight, target[k], share), 0.0);
    }
    if (leaving == active_) return;
    planes_[leaving].weight = 0;
    const std::span rest = std::span(planes_).subspan(leaving, active_ - leaving);
    // NOLINTNEXTLINE(modernize-use-ranges): Clang 14 cannot compile libstdc++'s subrange.
    std::rotate(rest.begin(), rest.begin() + 1, rest.end());
    --active_;
    q_.resize(std::min(q_.size(), leaving == 0 ? 0 : leaving - 1));
  }
}

// The solution if all the active planes are level with each other, whatever the signs of the
// weights.
void Bundle::solve_face(double t, std::vector<double>& weights, std::vector<double>& move) {
  factor();
  const std::size_t columns = active_ - 1;
  const Plane& first = planes_[0];
  // Within the span of Q the step is fixed by the gaps, and beyond it by the slope. Taking the two
  // apart keeps a vertex exact, however long t is.
  std::vector<double> along(columns);
  for (std::size_t k = 0; k < columns; ++k) {
    const std::span above = std::span(r_[k]).first(k);
    along[k] = (planes_[k + 1].gap - first.gap - dot(above, along)) / r_[k][k];
  }
  weights.assign(active_, 0);
  const std::span others = std::span(weights).subspan(1);
  move = first.slope;
  project_out(move, columns, others);
  for (double& value : move) value *= -t;
  for (std::size_t k = 0; k < columns; ++k) {
    add_multiple(move, along[k], q_[k]);
    others[k] = -others[k] - along[k] / t;
  }
  for (std::size_t k = columns; k-- > 0;) {
    others[k] /= r_[k][k];
    add_multiple(others.first(k), -others[k], r_[k]);
  }
  weights[0] = 1 - std::accumulate(others.begin(), others.end(), 0.0);
}

void Bundle::factor() {
  r_.resize(q_.size());
  for (std::size_t k = q_.size(); k + 1 < active_; ++k) {
    std::vector<double> column = planes_[k + 1].slope;
    add_multiple(column, -1, planes_[0].slope);
    const double least = kDependence * std::sqrt(dot(column, column) + kGapRounding * kGapRounding);
    std::vector<double>& parts = r_.emplace_back(k + 1);
    project_out(column, k, parts);
    const double length = std::sqrt(dot(column, column));
    parts[k] = std::max(length, least);
    for (double& value : column) value = length > least ? value / length : 0;
    q_.push_back(std::move(column));
  }
}

// Takes from `values` its parts along the first columns of Q. Twice is enough for orthogonality.
void Bundle::project_out(std::span<double> values, std::size_t columns,
                         std::span<double> parts) const {
  for (int pass = 0; pass < 2; ++pass) {
    for (std::size_t k = 0; k < columns; ++k) {
      const double part = dot(q_[k], values);
      add_multiple(values, -part, q_[k]);
      parts[k] += part;
    }
  }
}

}  // namespace statkern::censored
