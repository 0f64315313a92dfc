// A straight line with a random intercept, and perhaps a random slope, fitted by restricted maximum
// likelihood (Laird & Ware 1982). An evaluation is O(subjects), from their sums.
#pragma once

#include <optional>
#include <span>

#include "statkern/core/parallel.hpp"
#include "statkern/longitudinal/line.hpp"

namespace statkern::longitudinal {

struct MixedLine {
  Line mean;
  Symmetric mean_covariance;
  Spread spread;
  double variance = 0;  // Of the noise.
  double visits = 0;
  bool converged = false;

  [[nodiscard]] Symmetric covariance() const { return spread.covariance() * variance; }

  // The best linear unbiased predictor of a subject's line: equation (2.4) of Wang & Fang (2009).
  [[nodiscard]] Line predict(const LineSums& sums) const;
};

// Nothing, if the visits do not determine a slope. A fit to much the same data is a quicker start,
// and is then refined to a tenth of a standard error or so.
std::optional<MixedLine> fit_mixed_line(std::span<const LineSums> subjects, bool has_random_slope,
                                        const Control& control, const MixedLine* similar = nullptr);

}  // namespace statkern::longitudinal
