// One step of a walk, as a linear map on a density's values at the nodes of a mesh.
//
// Where a panel's nodes resolve the step's normal distribution, they integrate it (Nystrom's
// method). Where the step is too small for that, the distribution gets nodes of its own, and the
// density is interpolated.
#pragma once

#include <array>
#include <cstddef>
#include <span>
#include <vector>

#include "statkern/core/parallel.hpp"
#include "statkern/sequential/quadrature/mesh.hpp"
#include "statkern/sequential/walk.hpp"

namespace statkern::sequential {

class Transition {
 public:
  void build(const Mesh& mesh, const Walk& walk, std::size_t step, Checkpoint& checkpoint);

  // The density after the step, before it is cut off at the thresholds.
  void apply(std::span<const double> density, std::span<double> out, Checkpoint& checkpoint) const;

  // The probability of stopping at a threshold is the product of one of these with the density.
  [[nodiscard]] std::span<const double> to_lower() const { return to_lower_; }
  [[nodiscard]] std::span<const double> to_upper() const { return to_upper_; }

  [[nodiscard]] std::size_t bytes() const { return blocks_.size() * sizeof(Block); }

 private:
  using Block = std::array<double, kNodes * kNodes>;

  struct Link {
    std::size_t target;
    std::size_t source;
    std::size_t block;
  };

  std::vector<Link> links_;
  std::vector<Block> blocks_;
  std::vector<double> to_lower_;
  std::vector<double> to_upper_;
};

}  // namespace statkern::sequential
