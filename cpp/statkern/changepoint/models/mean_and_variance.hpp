// A change in both the mean and the variance of a normal series. The cost is N log(variance).
#pragma once

#include "statkern/changepoint/gaussian/gaussian_model.hpp"

namespace statkern::changepoint {

class MeanAndVarianceModel final : public GaussianModel {
 public:
  MeanAndVarianceModel(const Observations& observations, Checkpoint& checkpoint)
      : GaussianModel(Change::both, observations, checkpoint) {}

  [[nodiscard]] std::size_t changing_parameters() const override { return 2; }
};

}  // namespace statkern::changepoint
