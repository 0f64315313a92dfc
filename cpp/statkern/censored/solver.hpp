// Minimises a rank loss in any number of coefficients. O(nq) memory.
#pragma once

#include <cstddef>
#include <optional>
#include <span>

#include "statkern/censored/proximal.hpp"
#include "statkern/censored/single_slope.hpp"

namespace statkern::censored {

struct Solution : Minimum {
  // A covariate that is constant, or follows from the earlier ones, on the rows with weight. Then
  // there is no minimum.
  std::optional<std::size_t> dependent;
};

// Keeps its working memory from one problem to the next.
class Solver {
 public:
  // To be filled before each call of the two below.
  Design& design() { return design_; }

  // Without a `start`, from least squares.
  Solution minimise(const Loss& loss, std::span<const double> start, Checkpoint& checkpoint);

  // At coefficients of zero.
  double loss_of_response(const Loss& loss, Checkpoint& checkpoint);

 private:
  Design design_;
  Dispersion dispersion_;
  SlopeSearch slope_search_;
  Tangent tangent_;
};

}  // namespace statkern::censored
