// Draws new series from a fitted model, at the same covariates and with the same gaps (Datta 2017,
// section 2.5). O(n p) a series.
//
// The paper also draws every limit anew, which loses their pattern in time. Here a known limit
// stays. A hidden one is imputed, or under Aalen's model drawn below the value that hid it (Hjort
// 1985).
#pragma once

#include <cstddef>
#include <optional>
#include <vector>

#include "statkern/censored/fitter.hpp"
#include "statkern/censored/inference/innovation_sampler.hpp"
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
  template <class Summary>
  double average_pilots(Key key, const Control& control, Summary summary) const;
  [[nodiscard]] double find_level(const Estimate& estimate, Key key, const Control& control) const;

  const Sample& sample_;
  std::vector<double> lags_;
  std::size_t warm_up_;
  std::vector<double> levels_;  // What is added to the errors at each time.
  InnovationSampler innovations_;
  std::vector<double> lower_limits_;
  std::vector<double> upper_limits_;
  std::optional<LimitModel> aalen_;
};

}  // namespace statkern::censored
