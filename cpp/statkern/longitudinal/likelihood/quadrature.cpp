#include "statkern/longitudinal/likelihood/quadrature.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>
#include <utility>

#include "statkern/core/numerics/gauss_rules.hpp"
#include "statkern/longitudinal/estimate.hpp"

namespace statkern::longitudinal {
namespace {

constexpr double kPanelTolerance = 1e-8;

// What lies this far below the peak, in logarithms, is left out.
constexpr double kDepth = 25;

// Rounding can make a panel look rough at any width.
constexpr int kMaxHalvings = 40;
constexpr std::size_t kMaxNewPanels = 400;

// In standard deviations of the change.
constexpr double kFurthest = 1e8;

}  // namespace

const PanelRule& panel_rule() {
  static const PanelRule rule = [] {
    const Rule gauss = compute_legendre_rule(kPanelNodes);
    PanelRule made{};
    for (std::size_t node = 0; node < kPanelNodes; ++node) {
      made.nodes[node] = gauss.nodes[node];
      made.weights[node] = gauss.weights[node];
      const double x = 2 * gauss.nodes[node] - 1;
      double previous = 0;
      double polynomial = 1;
      for (std::size_t degree = 0; degree < kPanelNodes; ++degree) {
        const auto k = static_cast<double>(degree);
        made.to_legendre[node][degree] = (2 * k + 1) * gauss.weights[node] * polynomial;
        previous =
            std::exchange(polynomial, ((2 * k + 1) * x * polynomial - k * previous) / (k + 1));
      }
    }
    return made;
  }();
  return rule;
}

double Quadrature::integrate(const SubjectModel& model, std::span<const double> times,
                             std::span<const Tail> tails) {
  model_ = model;
  tails_ = tails;
  panels_.clear();
  peak_ = -kInfinity;
  lay_panels(times, 1);
  lay_panels(times, -1);
  double total = total_mass();
  const std::size_t limit = panels_.size() + kMaxNewPanels;
  for (int round = 0; round < kMaxHalvings && panels_.size() < limit && refine(total); ++round) {
    total = total_mass();
  }
  for (std::size_t i = 0; i < panels_.size(); ++i) {
    const double factor = scales_[i] / total;
    for (double& share : panels_[i].shares) share *= factor;
  }
  return peak_ + std::log(total * std::numbers::inv_sqrtpi / std::numbers::sqrt2);
}

Expectations Quadrature::expect(Line* bends) const {
  return loops_.expect(model_, tails_.data(), panels_.data(), panels_.size(), bends);
}

double Quadrature::probability(std::size_t first_gap, std::size_t end_gap) const {
  double sum = 0;
  for (const Panel& panel : panels_) {
    if (panel.gap < first_gap || panel.gap >= end_gap) continue;
    sum = std::accumulate(std::begin(panel.shares), std::end(panel.shares), sum);
  }
  return sum;
}

void Quadrature::lay_panels(std::span<const double> times, double direction) {
  const bool is_upward = direction > 0;
  auto gap =
      static_cast<std::size_t>(std::ranges::lower_bound(times, model_.change_mean) - times.begin());
  const double per_time = direction / model_.change_sd;
  // The likelihood is at most one in the units of the panels, so the normal density bounds the
  // rest.
  for (double reached = 0; reached < kFurthest && -reached * reached / 2 > peak_ - kDepth;) {
    const bool is_last = gap == (is_upward ? times.size() : 0);
    const double visit =
        is_last ? kInfinity : (times[is_upward ? gap : gap - 1] - model_.change_mean) * per_time;
    const double end = std::min(visit, reached + std::max(2.5, reached));
    if (end > reached) add_panel(is_upward ? reached : -end, end - reached, gap);
    if (!(end < visit)) {
      if (is_last) break;
      gap = is_upward ? gap + 1 : gap - 1;
    }
    reached = std::max(reached, end);
  }
}

void Quadrature::add_panel(double start, double width, std::size_t gap) {
  Panel& panel = panels_.emplace_back();
  panel.start = start;
  panel.width = width;
  panel.gap = gap;
  loops_.assess(model_, tails_[gap], peak_ - kDepth, panel);
  if (panel.mass > 0) {
    peak_ = std::max(peak_, panel.peak);
  } else {
    panels_.pop_back();
  }
}

double Quadrature::total_mass() {
  std::erase_if(panels_, [&](const Panel& panel) {
    return panel.mass == 0 || std::max(panel.peak, panel.ceiling) < peak_ - kDepth;
  });
  scales_.clear();
  double total = 0;
  for (const Panel& panel : panels_) {
    total += panel.mass * scales_.emplace_back(std::exp(panel.peak - peak_));
  }
  return total;
}

bool Quadrature::refine(double total) {
  bool has_split = false;
  const double peak = peak_;  // New panels may raise it.
  for (std::size_t i = 0; i < scales_.size(); ++i) {
    const Panel& panel = panels_[i];
    // The rule is exact to degree 15, and the roughness is the size of degrees 6 and 7.
    const double error =
        panel.width * std::min(1.0, panel.roughness * panel.roughness * panel.roughness);
    const double height =
        panel.ceiling < panel.peak + 1 ? scales_[i] : std::exp(panel.ceiling - peak);
    if (!(error * height > kPanelTolerance * total)) continue;
    const double start = panel.start;
    const double half = panel.width / 2;
    const std::size_t gap = panel.gap;
    panels_[i].mass = 0;
    add_panel(start, half, gap);
    add_panel(start + half, half, gap);
    has_split = true;
  }
  return has_split;
}

}  // namespace statkern::longitudinal
