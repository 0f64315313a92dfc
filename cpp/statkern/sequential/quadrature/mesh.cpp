#include "statkern/sequential/quadrature/mesh.hpp"

#include <algorithm>

#include "statkern/core/numerics/gauss_rules.hpp"

namespace statkern::sequential {
namespace {

struct Reference {
  Rule rule = lobatto_rule(kNodes);
  PanelValues barycentric{};

  Reference() {
    for (std::size_t j = 0; j < kNodes; ++j) {
      barycentric[j] = 1;
      for (std::size_t k = 0; k < kNodes; ++k) {
        if (k != j) barycentric[j] /= rule.nodes[j] - rule.nodes[k];
      }
    }
  }
};

const Reference& reference() {
  static const Reference instance;
  return instance;
}

}  // namespace

Mesh::Mesh(Panel whole, std::size_t count, std::span<const Feature> features, int halvings) {
  const double width = whole.width / static_cast<double>(count);
  for (std::size_t i = 0; i < count; ++i) {
    const double first = panels_.empty() ? whole.first : panels_.back().end;
    add({first, i + 1 == count ? whole.end : first + width, width}, features, halvings);
  }
}

void Mesh::add(Panel panel, std::span<const Feature> features, int halvings) {
  const bool is_too_wide = std::ranges::any_of(features, [&](const Feature& feature) {
    const double distance = std::max(panel.first - feature.place, feature.place - panel.end);
    return panel.width > 1.001 * std::max(kDeviationsPerPanel * feature.scale, distance);
  });
  if (is_too_wide || halvings > 0) {
    const double half = panel.width / 2;
    add({panel.first, panel.first + half, half}, features, is_too_wide ? halvings : halvings - 1);
    add({panel.first + half, panel.end, half}, features, is_too_wide ? halvings : halvings - 1);
    return;
  }
  panels_.push_back(panel);
  const Rule& rule = reference().rule;
  for (std::size_t j = 0; j < kNodes; ++j) {
    nodes_.push_back(j + 1 == kNodes ? panel.end : panel.first + panel.width * rule.nodes[j]);
    weights_.push_back(panel.width * rule.weights[j]);
  }
}

void Mesh::add_lagrange(const Panel& panel, double place, double weight, PanelValues& out) {
  const auto& [rule, barycentric] = reference();
  const double share = (place - panel.first) / panel.width;
  PanelValues gaps;
  for (std::size_t j = 0; j < kNodes; ++j) {
    // The nudge is lost unless the place is a node, and then it cancels.
    gaps[j] = (share - rule.nodes[j]) + 1e-100;
  }
  for (std::size_t j = 0; j < kNodes; j += 4) {
    weight *= (gaps[j] * gaps[j + 1]) * (gaps[j + 2] * gaps[j + 3]);
  }
  for (std::size_t j = 0; j < kNodes; ++j) out[j] += weight * barycentric[j] / gaps[j];
}

}  // namespace statkern::sequential
