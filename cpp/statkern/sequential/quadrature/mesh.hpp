// Panels between the thresholds, on each of which a density is a polynomial through its nodes.
//
// The nodes are Lobatto's. Those on the edges tie neighbouring panels together, even through steps
// that are far smaller than the gaps between nodes.
#pragma once

#include <array>
#include <cstddef>
#include <span>
#include <vector>

#include "statkern/sequential/quadrature/normal_loops.hpp"

namespace statkern::sequential {

using PanelValues = std::array<double, kNodes>;

// The nodes integrate the product of two normal densities, to 1e-11, on a panel of so many of their
// standard deviations.
inline constexpr double kDeviationsPerPanel = 4.8;

// Neighbours share an edge to the last bit, or a tiny step would leak through the gap. Equal panels
// share their width likewise.
struct Panel {
  double first;
  double end;
  double width = end - first;
};

// A place near which the density varies on a fine scale.
struct Feature {
  double place;
  double scale;
};

class Mesh {
 public:
  // Starts from `count` even panels. Each is halved while it is too wide for a feature, and at last
  // `halvings` times more.
  Mesh(Panel whole, std::size_t count, std::span<const Feature> features, int halvings);

  [[nodiscard]] std::span<const Panel> panels() const { return panels_; }
  [[nodiscard]] std::span<const double> nodes() const { return nodes_; }
  [[nodiscard]] std::span<const double> weights() const { return weights_; }

  // Adds `weight` times the value at `place` of each of the panel's Lagrange polynomials.
  static void add_lagrange(const Panel& panel, double place, double weight, PanelValues& out);

 private:
  void add(Panel panel, std::span<const Feature> features, int halvings);

  std::vector<Panel> panels_;
  std::vector<double> nodes_;
  std::vector<double> weights_;
};

}  // namespace statkern::sequential
