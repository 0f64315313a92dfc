#include "statkern/longitudinal/two_changes/cubature.hpp"

#include <algorithm>
#include <cmath>

#include "statkern/longitudinal/estimate.hpp"

namespace statkern::longitudinal {
namespace {

// What lies this far below the highest peak, in logarithms, is left out.
constexpr double kCellDepth = 15;
// Cubics miss part of the logarithm, which with little noise is far more than that depth. It is
// taken as this share of its range in the cell.
constexpr double kUnseenShare = 0.1;
// Rounding can make a cell look steep at any width.
constexpr int kMaxCellRounds = 70;
constexpr std::size_t kMaxCells = 1500;

// The first cells' edges, in standard scores.
constexpr std::array kFirstEdges{-12.0, -4.0, 4.0, 12.0};

// Gauss-Legendre on (-1, 1), with weights that add up to one.
constexpr double kInnerNode = 0.3399810435848563;
constexpr double kOuterNode = 0.8611363115940526;
constexpr std::array kAxisPlaces{-kOuterNode, -kInnerNode, kInnerNode, kOuterNode};
constexpr std::array kAxisWeights{0.1739274225687269, 0.3260725774312731, 0.3260725774312731,
                                  0.1739274225687269};

// The cubic through the values at the nodes.
struct Cubic {
  Cubic(const double* values, std::size_t stride) {
    constexpr double kInner = kInnerNode * kInnerNode;
    constexpr double kPerSquare = 1 / (kOuterNode * kOuterNode - kInner);
    const double even = (values[2 * stride] + values[stride]) / 2;
    const double odd = (values[2 * stride] - values[stride]) * (0.5 / kInnerNode);
    square = ((values[3 * stride] + values[0]) / 2 - even) * kPerSquare;
    constant = even - square * kInner;
    const double third = ((values[3 * stride] - values[0]) * (0.5 / kOuterNode) - odd) * kPerSquare;
    // As a multiple of Legendre's polynomial, which leaves a quadratic that fits best.
    linear = std::abs(odd + third * (0.6 - kInner));
    cube = 0.4 * std::abs(third);
  }

  [[nodiscard]] double upper_bound() const {
    return constant + 2 * cube +
           (linear < -2 * square ? linear * linear / (-4 * square) : linear + square);
  }

  // About the square of the eighth root of the exponential's eighth derivative, which the rule's
  // error is in proportion to.
  [[nodiscard]] double steepness() const {
    return linear * linear + 6.4 * std::abs(square) + 12 * std::min(cube + 0.3, 10 * cube);
  }

  double constant;
  double linear;
  double square;
  double cube;
};

double error_of_side(double steepness, const Interval& side) {
  const double smooth = steepness * steepness * steepness * steepness / 7e6;
  // The more kinks there are, the smaller is each.
  const auto kinks = static_cast<double>(side.end_visit - side.first_visit);
  const double kinked = kinks > 0 ? 0.002 * std::min(steepness, 5.0) / (kinks * kinks) : 0;
  return std::min(smooth + kinked, 1.0);
}

}  // namespace

void Cubature::set_side(Cell& cell, std::size_t axis, double start, double end,
                        std::size_t first_visit, std::size_t end_visit) const {
  Interval& side = cell.sides[axis] = {start, end - start, first_visit, end_visit, {}};
  HingeNodes& hinge = cell.hinges[axis];
  const std::span inside = times_.subspan(first_visit, end_visit - first_visit);
  for (std::size_t node = 0; node < kAxisNodes; ++node) {
    const double z = start + side.width * (1 + kAxisPlaces[node]) / 2;
    const double change = priors_[axis].centre + priors_[axis].scale * z;
    side.gaps[node] = first_visit + Subject{inside, {}}.count_before(change);
    const TailSums& tail = tails_[side.gaps[node]];
    hinge.changes[node] = change;
    hinge.log_priors[node] = -z * z / 2;
    hinge.totals[node] = tail.times - change * tail.count;
    hinge.moments[node] = tail.time_squares - change * tail.times;
    hinge.squares[node] = hinge.moments[node] - change * hinge.totals[node];
    hinge.products[node] = tail.hinge_product(change);
  }
}

std::array<double, kCellNodes> Cubature::weigh(Cell& cell) const {
  std::array<double, kCellNodes> logs{};
  cell.peak = loops_.assess(*model_, cell.hinges, logs.data(), cell.masses.data());
  const double area = cell.sides[0].width * cell.sides[1].width;
  cell.mass = 0;
  for (std::size_t i = 0; i < kAxisNodes; ++i) {
    for (std::size_t j = 0; j < kAxisNodes; ++j)
      cell.mass += cell.masses[kAxisNodes * i + j] *= area * kAxisWeights[i] * kAxisWeights[j];
  }
  return logs;
}

void Cubature::assess(Cell& cell) const {
  const std::array logs = weigh(cell);
  std::array<double, kAxisNodes> profile{};
  std::array<double, 2> steepness{};
  for (std::size_t i = 0; i < kAxisNodes; ++i) {
    const Cubic row(&logs[kAxisNodes * i], 1);
    profile[i] = row.upper_bound();
    steepness = {std::max(steepness[0], Cubic(&logs[i], kAxisNodes).steepness()),
                 std::max(steepness[1], row.steepness())};
  }
  cell.ceiling = std::max(cell.peak, Cubic(profile.data(), 1).upper_bound()) +
                 kUnseenShare * (cell.peak - std::ranges::min(logs));
  for (std::size_t axis = 0; axis < 2; ++axis) {
    // Between two sides that are both too steep to tell, the steeper is halved.
    cell.errors[axis] = error_of_side(steepness[axis], cell.sides[axis]) *
                        (steepness[axis] < steepness[1 - axis] ? 0.99 : 1);
  }
}

void Cubature::halve(std::size_t index) {
  cells_.push_back(cells_[index]);
  Cell& cell = cells_[index];
  const std::size_t axis = cell.errors[1] > cell.errors[0] ? 1 : 0;
  const Interval side = cell.sides[axis];
  const ChangePrior& prior = priors_[axis];
  const std::span inside = times_.subspan(side.first_visit, side.end_visit - side.first_visit);
  const double end = side.start + side.width;
  double cut = side.start + side.width / 2;
  std::size_t before = 0;
  std::size_t after = 0;
  if (!inside.empty()) {
    const double middle = prior.centre + prior.scale * cut;
    std::size_t nearest = std::min(Subject{inside, {}}.count_before(middle), inside.size() - 1);
    if (nearest > 0 && middle - inside[nearest - 1] < inside[nearest] - middle) --nearest;
    cut = std::clamp((inside[nearest] - prior.centre) / prior.scale, side.start, end);
    before = Subject{inside, {}}.count_before(inside[nearest]);
    after = static_cast<std::size_t>(std::ranges::upper_bound(inside, inside[nearest]) -
                                     inside.begin());
  }
  set_side(cell, axis, side.start, cut, side.first_visit, side.first_visit + before);
  set_side(cells_.back(), axis, cut, end, side.first_visit + after, side.end_visit);
  assess(cell);
  assess(cells_.back());
}

double Cubature::prune() {
  peak_ = -kInfinity;
  for (const Cell& cell : cells_) peak_ = cell.mass > 0 ? std::max(peak_, cell.peak) : peak_;
  heights_.clear();
  double total = 0;
  for (std::size_t i = 0; i < cells_.size();) {
    if (cells_[i].mass > 0 && cells_[i].ceiling > peak_ - kCellDepth) {
      heights_.push_back(std::exp(cells_[i].peak - peak_));
      total += cells_[i++].mass * heights_.back();
    } else {
      cells_[i] = cells_.back();
      cells_.pop_back();
    }
  }
  return total;
}

double Cubature::integrate(const PairModel& model, const std::array<ChangePrior, 2>& priors,
                           std::span<const double> times, std::span<const TailSums> tails,
                           Checkpoint& checkpoint) {
  model_ = &model;
  priors_ = priors;
  times_ = times;
  tails_ = tails;
  cells_.clear();
  const auto lay_side = [&](Cell& cell, std::size_t axis, std::size_t part) {
    const auto [centre, scale, scores] = priors[axis];
    const double start = scores.clamp(kFirstEdges[part]);
    const double end = scores.clamp(kFirstEdges[part + 1]);
    const Subject visits{times, {}};
    set_side(cell, axis, start, end, visits.count_before(centre + scale * start),
             visits.count_before(centre + scale * end));
    return end > start;
  };
  Cell first{};
  for (std::size_t i = 0; i + 1 < kFirstEdges.size(); ++i) {
    if (!lay_side(first, 0, i)) continue;
    for (std::size_t j = 0; j + 1 < kFirstEdges.size(); ++j) {
      if (lay_side(first, 1, j)) assess(cells_.emplace_back(first));
    }
  }
  double total = prune();
  for (int round = 0; round < kMaxCellRounds && cells_.size() < kMaxCells; ++round) {
    const std::size_t count = cells_.size();
    for (std::size_t i = 0; i < count; ++i) {
      const Cell& cell = cells_[i];
      const double most = cell.ceiling < cell.peak + 1 ? cell.mass * heights_[i]
                                                       : cell.sides[0].width * cell.sides[1].width *
                                                             std::exp(cell.ceiling - peak_) / 4;
      if (std::max(cell.errors[0], cell.errors[1]) * most > tolerance_ * total) halve(i);
    }
    checkpoint.pass(100 * cells_.size());
    if (cells_.size() == count) break;
    total = prune();
  }
  return peak_ + std::log(total);
}

double Cubature::integrate_over(std::span<const Cell> cells, const PairModel& model,
                                std::span<const TailSums> tails) {
  model_ = &model;
  cells_.assign(cells.begin(), cells.end());
  for (Cell& cell : cells_) {
    for (std::size_t axis = 0; axis < 2; ++axis) {
      HingeNodes& hinge = cell.hinges[axis];
      for (std::size_t node = 0; node < kAxisNodes; ++node)
        hinge.products[node] =
            tails[cell.sides[axis].gaps[node]].hinge_product(hinge.changes[node]);
    }
    weigh(cell);
    cell.ceiling = kInfinity;  // None is dropped, so that the two integrals differ smoothly.
  }
  const double total = prune();
  return peak_ + std::log(total);
}

}  // namespace statkern::longitudinal
