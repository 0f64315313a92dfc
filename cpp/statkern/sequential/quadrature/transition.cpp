#include "statkern/sequential/quadrature/transition.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <utility>

#include "statkern/core/numerics/gauss_rules.hpp"

namespace statkern::sequential {
namespace {

constexpr double kDensityAtZero = std::numbers::inv_sqrtpi / std::numbers::sqrt2;

// One component of a step.
struct NormalStep {
  double share;
  double mean;
  double deviation;

  [[nodiscard]] double reach() const { return kReach * deviation; }
  [[nodiscard]] bool is_resolved_by(const Panel& panel) const {
    return panel.width <= 1.001 * kDeviationsPerPanel * deviation;
  }
};

// Adds the integrals from `first` to `end`, within the panel, of `factor` times a function times
// each Lagrange polynomial. function(places, size, out) may vary like a normal distribution within
// that range.
template <class Function>
void integrate(const Panel& panel, double first, double end, double factor, Function function,
               PanelValues& out) {
  first = std::max(first, panel.first);
  end = std::min(end, panel.end);
  if (first >= end) return;
  const Rule& rule = legendre_rule(kMaxRuleSize);
  std::array<double, kMaxRuleSize> places;
  std::array<double, kMaxRuleSize> values;
  for (std::size_t k = 0; k < places.size(); ++k) places[k] = first + (end - first) * rule.nodes[k];
  function(places.data(), places.size(), values.data());
  for (std::size_t k = 0; k < places.size(); ++k) {
    Mesh::add_lagrange(panel, places[k], factor * (end - first) * rule.weights[k] * values[k], out);
  }
}

// How each of the panel's values counts toward the density at `target`, by interpolation.
PanelValues interpolated_row(const Panel& panel, const NormalStep& distribution, double target) {
  static const Rule hermite = hermite_rule(kNodes / 2);
  // About the distribution's centre, so that a very narrow one keeps its precision.
  const Panel moved{(panel.first - target) + distribution.mean,
                    (panel.end - target) + distribution.mean, panel.width};
  PanelValues row{};
  if (moved.first <= -distribution.reach() && distribution.reach() <= moved.end) {
    for (std::size_t k = 0; k < hermite.nodes.size(); ++k) {
      Mesh::add_lagrange(moved, distribution.deviation * hermite.nodes[k],
                         distribution.share * hermite.weights[k], row);
    }
    return row;
  }
  const auto density = [&](const double* places, std::size_t size, double* out) {
    active_loops<NormalLoops>().gaussians(places, size, 0, 1 / distribution.deviation, out);
  };
  integrate(moved, -distribution.reach(), distribution.reach(),
            distribution.share * kDensityAtZero / distribution.deviation, density, row);
  return row;
}

void add_to_block(const Mesh& mesh, std::size_t target, std::size_t source,
                  const NormalStep& distribution, std::span<double> block) {
  const std::span targets = mesh.nodes().subspan(target * kNodes, kNodes);
  const Panel& panel = mesh.panels()[source];
  if (!distribution.is_resolved_by(panel)) {
    for (std::size_t i = 0; i < kNodes; ++i) {
      const PanelValues row = interpolated_row(panel, distribution, targets[i]);
      for (std::size_t j = 0; j < kNodes; ++j) block[j * kNodes + i] += row[j];
    }
    return;
  }
  const double scale = 1 / distribution.deviation;
  PanelValues to;
  PanelValues from;
  PanelValues weights;
  for (std::size_t j = 0; j < kNodes; ++j) {
    to[j] = (targets[j] - panel.first - distribution.mean) * scale;
    from[j] = (mesh.nodes()[source * kNodes + j] - panel.first) * scale;
    weights[j] =
        mesh.weights()[source * kNodes + j] * (distribution.share * kDensityAtZero * scale);
  }
  active_loops<NormalLoops>().add_kernel(to.data(), from.data(), weights.data(), block.data());
}

// Adds the weights for the probability of ending past `threshold`: above it if `side` is 1, and
// below if -1.
void add_exit(const Mesh& mesh, const NormalStep& distribution, double threshold, double side,
              std::span<double> out) {
  const double edge = threshold - distribution.mean;
  const auto probability = [&](const double* places, std::size_t size, double* values) {
    active_loops<NormalLoops>().probabilities_below(places, size, edge,
                                                    side / distribution.deviation, values);
  };
  for (std::size_t p = 0; p < mesh.panels().size(); ++p) {
    const Panel& panel = mesh.panels()[p];
    if ((side > 0 ? edge - panel.end : panel.first - edge) > distribution.reach()) continue;
    PanelValues weights{};
    if (distribution.is_resolved_by(panel)) {
      probability(&mesh.nodes()[p * kNodes], kNodes, weights.data());
      for (std::size_t j = 0; j < kNodes; ++j)
        weights[j] *= distribution.share * mesh.weights()[p * kNodes + j];
    } else {
      integrate(panel, panel.first, edge - distribution.reach(), distribution.share, probability,
                weights);
      integrate(panel, edge - distribution.reach(), edge + distribution.reach(), distribution.share,
                probability, weights);
      integrate(panel, edge + distribution.reach(), panel.end, distribution.share, probability,
                weights);
    }
    for (std::size_t j = 0; j < kNodes; ++j) out[p * kNodes + j] += weights[j];
  }
}

}  // namespace

void Transition::build(const Mesh& mesh, const Walk& walk, std::size_t step,
                       Checkpoint& checkpoint) {
  const auto distribution_of = [&](const Component& component) {
    return NormalStep{component.share, walk.means[step], walk.deviation(step, component)};
  };
  to_lower_.assign(mesh.nodes().size(), 0);
  to_upper_.assign(mesh.nodes().size(), 0);
  for (const Component& component : walk.noise) {
    add_exit(mesh, distribution_of(component), walk.lower_at(step), -1, to_lower_);
    add_exit(mesh, distribution_of(component), walk.upper_at(step), 1, to_upper_);
  }

  links_.clear();
  blocks_.clear();
  if (walk.is_last(step)) return;
  const std::span panels = mesh.panels();
  const NormalStep widest = distribution_of(walk.noise.back());
  std::size_t earlier = 0;  // Walks along the links of the last target.
  for (std::size_t target = 0; target < panels.size(); ++target) {
    const double first = panels[target].first - widest.mean - widest.reach();
    const double end = panels[target].end - widest.mean + widest.reach();
    for (std::size_t source = 0; source < panels.size() && panels[source].first < end; ++source) {
      if (panels[source].end <= first) continue;
      // Along a run of equal panels, the block depends only on the distance between the two.
      const auto is_before = [&](const Link& link) {
        return std::pair(link.target + 1, link.source + 1) < std::pair(target, source);
      };
      while (earlier < links_.size() && is_before(links_[earlier])) ++earlier;
      if (earlier < links_.size() && links_[earlier].target + 1 == target &&
          links_[earlier].source + 1 == source) {
        const double width = panels[target].width;
        if (panels[target - 1].width == width && panels[source - 1].width == width &&
            panels[source].width == width) {
          links_.push_back({target, source, links_[earlier].block});
          continue;
        }
      }
      links_.push_back({target, source, blocks_.size()});
      Block& block = blocks_.emplace_back();
      for (const Component& component : walk.noise)
        add_to_block(mesh, target, source, distribution_of(component), block);
      checkpoint.pass(8 * block.size());
    }
  }
}

void Transition::apply(std::span<const double> density, std::span<double> out,
                       Checkpoint& checkpoint) const {
  const auto& loops = active_loops<NormalLoops>();
  std::ranges::fill(out, 0);
  for (const Link& link : links_) {
    loops.apply_block(blocks_[link.block].data(), &density[link.source * kNodes],
                      &out[link.target * kNodes]);
  }
  checkpoint.pass(64 * (links_.size() + 1));
}

}  // namespace statkern::sequential
