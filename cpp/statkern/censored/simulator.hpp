// Draws new series from a fitted model, at the same covariates and with the same gaps (Datta 2017,
// section 2.5). O(n (p + log n)) a series.
//
// The paper resamples the residuals of fully detected windows, which lack the low ones. These
// innovations come from the product-limit estimate over all times whose lags are detected, with an
// exponential tail for what it leaves below the lowest limit. The paper also draws every limit
// anew, which loses their pattern in time. Here a known limit stays, and a hidden one is drawn
// below the value that hid it (Hjort 1985).
#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "statkern/censored/fitter.hpp"
#include "statkern/core/random.hpp"

namespace statkern::censored {

class Simulator {
 public:
  // The sample must outlive it, and the autoregression must be stationary.
  Simulator(const Sample& sample, const Estimate& estimate, Hazard hazard, Key key,
            const Control& control);

  void draw(Stream& stream, Response& out, Checkpoint& checkpoint) const;

 private:
  void draw_errors(Stream& stream, std::vector<double>& out, Checkpoint& checkpoint) const;
  [[nodiscard]] double innovation_at(double uniform) const;
  [[nodiscard]] double find_median_error(Key key, const Control& control) const;

  const Sample& sample_;
  std::vector<double> lags_;
  std::size_t warm_up_;
  std::vector<double> levels_;  // What is added to the errors at each time.
  Distribution innovations_;
  double tail_scale_ = 0;
  std::vector<std::size_t>
      guide_;  // Where to start looking, for each even cell of the uniform distribution.
  LimitModel limits_;
};

}  // namespace statkern::censored
