// The exact minimum of a rank loss in one coefficient, and the midpoint if it is flat (Datta 2017,
// section 2.3), without the grid of pairwise slopes.
//
// The loss's derivative is an increasing step function. Secant steps close in on its root, and the
// tangents at the two ends of the bracket then cross exactly at the kink. About ten evaluations,
// whatever n.
#pragma once

#include "statkern/censored/losses/dispersion.hpp"

namespace statkern::censored {

class SlopeSearch {
 public:
  struct Minimum {
    double slope;
    double value;
  };

  // `deviation` is the standard deviation of the covariate. The minimum must be bounded.
  Minimum run(const Design& design, Dispersion& dispersion, double start, double deviation,
              Checkpoint& checkpoint);

 private:
  struct Point {
    double place = 0;
    Tangent tangent;

    [[nodiscard]] double slope() const { return tangent.slope[0]; }
  };

  class Run;

  // Kept for their memory.
  Point low_;
  Point high_;
  Point trial_;
};

}  // namespace statkern::censored
