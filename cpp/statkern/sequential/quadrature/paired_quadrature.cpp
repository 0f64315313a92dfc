#include "statkern/sequential/quadrature/paired_quadrature.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <utility>
#include <vector>

#include "statkern/core/numerics/gauss_rules.hpp"
#include "statkern/core/numerics/vectors.hpp"
#include "statkern/sequential/quadrature/normal_loops.hpp"

namespace statkern::sequential {
namespace {

// A longer walk gains more from the general method, which keeps the steps that repeat.
constexpr std::size_t kMaxSteps = 200;
constexpr std::size_t kRules = 16;
// The logarithm of the most that the exponential may vary between the thresholds.
constexpr double kMaxTilt = 20;

// Rule i has (i + 1) kLanes nodes.
const Rule& rule_of(std::size_t index) {
  static const std::array<Rule, kRules> rules = [] {
    std::array<Rule, kRules> all;
    for (std::size_t i = 0; i < kRules; ++i) all[i] = compute_legendre_rule((i + 1) * kLanes);
    return all;
  }();
  return rules[index];
}

// The rule for the density after each step that is not idle. It has to resolve the next step's
// kernel across the middle, where the nodes are sparsest, and its own layers at the thresholds.
std::optional<std::vector<std::size_t>> choose_rules(const Walk& walk) {
  std::vector<std::size_t> indices(walk.steps());
  double total = 0;
  for (std::size_t step = 0, next = 0; step < walk.steps(); step = next) {
    next = step + 1;
    if (walk.is_idle(step)) continue;
    while (next < walk.steps() && walk.is_idle(next)) ++next;
    const double step_deviation = walk.deviation(step, walk.noise.front());
    const double coming =
        next < walk.steps() ? walk.deviation(next, walk.noise.front()) : step_deviation;
    total += step_deviation * step_deviation;
    const double nodes =
        5 + walk.width() *
                std::max(1.65 * std::sqrt(1 / total + 1 / (coming * coming)), 1.2 / step_deviation);
    if (nodes >= kRules * kLanes) return std::nullopt;
    indices[step] = static_cast<std::size_t>(nodes) / kLanes;
  }
  return indices;
}

// Nodes, and the exponentials at them for H0 and H1.
struct Grid {
  std::vector<double> nodes;
  std::array<std::vector<double>, 2> tilts;

  void add(double node, double rate) {
    nodes.push_back(node);
    tilts[1].push_back(std::exp(rate * node));
    tilts[0].push_back(1 / tilts[1].back());
  }
};

class PairedWalk {
 public:
  PairedWalk(const Walk& walk, double rate) : walk_(walk), rate_(rate) {
    for (std::size_t lane = 0; lane < kLanes; ++lane) start_.add(0, rate);
    masses_[0] = 1;
    tilt();
  }

  std::array<Stops, 2> run(std::span<const std::size_t> rules, Checkpoint& checkpoint) {
    for (std::size_t step = 0; step < walk_.steps(); ++step) {
      if (std::max(stops_[0].undecided, stops_[1].undecided) <= kLeftOver) break;
      if (walk_.is_idle(step)) {
        for (Stops& stops : stops_) stops.add(0, 0);
        continue;
      }
      record_stops(step);
      advance(step, rules[step]);
      tilt();
      checkpoint.pass(2 * grid_->nodes.size() * grid_->nodes.size());
    }
    return std::move(stops_);
  }

 private:
  using Values = std::array<double, kRules * kLanes>;

  void record_stops(std::size_t step) {
    const double deviation = walk_.deviation(step, walk_.noise.front());
    const double reach = kReach * deviation;
    const std::span nodes = grid_->nodes;
    for (std::size_t k = 0; k < 2; ++k) {
      const double mean = k == 0 ? walk_.means[step] : -walk_.means[step];
      const double lower = walk_.lower_at(step) - mean;
      const double upper = walk_.upper_at(step) - mean;
      // Only the nodes within reach of each threshold.
      std::size_t end = nodes.size();
      while (end > 0 && nodes[end - kLanes] > lower + reach) end -= kLanes;
      std::size_t first = 0;
      while (first < nodes.size() && nodes[first + kLanes - 1] < upper - reach) first += kLanes;
      stops_[k].add(
          loops_.sum_probabilities_below(nodes.data(), end, lower, -1 / deviation,
                                         tilted_[k].data()),
          loops_.sum_probabilities_below(nodes.data() + first, nodes.size() - first, upper,
                                         1 / deviation, tilted_[k].data() + first));
    }
  }

  void advance(std::size_t step, std::size_t index) {
    const Rule& rule = rule_of(index);
    Grid& grid = grids_[index];
    if (grid.nodes.empty()) {
      for (const double node : rule.nodes) grid.add(walk_.lower + walk_.width() * node, rate_);
    }
    const double deviation = walk_.deviation(step, walk_.noise.front());
    Values sums;
    if (grid_ == &start_) {
      loops_.gaussians(grid.nodes.data(), grid.nodes.size(), 0, 1 / deviation, sums.data());
    } else {
      loops_.mix_gaussians(grid.nodes.data(), grid.nodes.size(), grid_->nodes.data(),
                           masses_.data(), grid_->nodes.size(), 1 / deviation, sums.data());
    }
    const double factor = walk_.is_last(step)
                              ? 0
                              : std::exp(-rate_ * deviation * rate_ * deviation / 2) *
                                    walk_.width() / (deviation * std::sqrt(2 * std::numbers::pi));
    for (std::size_t i = 0; i < grid.nodes.size(); ++i)
      masses_[i] = sums[i] * rule.weights[i] * factor;
    grid_ = &grid;
  }

  void tilt() {
    const std::span masses = std::span(masses_).first(grid_->nodes.size());
    for (std::size_t k = 0; k < 2; ++k) {
      for (std::size_t i = 0; i < masses.size(); ++i)
        tilted_[k][i] = masses[i] * grid_->tilts[k][i];
      Stops& stops = stops_[k];
      const double before = std::exchange(stops.undecided, dot(masses, grid_->tilts[k]));
      // The error grows by any mass that the nodes have lost or gained.
      stops.error = stops.lower.empty()
                        ? kDirectError
                        : stops.error + std::abs(before - stops.lower.back() - stops.upper.back() -
                                                 stops.undecided);
    }
  }

  const Walk& walk_;
  double rate_;
  const NormalLoops& loops_ = active_loops<NormalLoops>();
  Grid start_;
  std::array<Grid, kRules> grids_;
  const Grid* grid_ = &start_;
  Values masses_{};  // Of the walk without drift, times the factor that both hypotheses share.
  std::array<Values, 2> tilted_{};
  std::array<Stops, 2> stops_;
};

}  // namespace

std::optional<std::array<Stops, 2>> integrate_hypotheses(const Walk& walk, Checkpoint& checkpoint) {
  const double rate = 0.5 / (walk.noise.front().deviation * walk.noise.front().deviation);
  if (walk.noise.size() > 1 || walk.steps() > kMaxSteps || rate * walk.width() > kMaxTilt)
    return std::nullopt;
  const std::optional rules = choose_rules(walk);
  if (!rules) return std::nullopt;
  return PairedWalk(walk, rate).run(*rules, checkpoint);
}

}  // namespace statkern::sequential
