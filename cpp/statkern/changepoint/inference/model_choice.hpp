// Chooses a kind of change for a series: change="auto".
//
// Values of 0 and 1, trials and exposures leave no choice. Otherwise the residuals about steps in
// the mean say whether the values are counts, or have heavy tails. Steps of that kind and lines are
// each found by their own default, and model_comparison.hpp decides between them.
#pragma once

#include <cstddef>
#include <optional>

#include "statkern/changepoint/prepared_model.hpp"

namespace statkern::changepoint {

struct ModelChoice {
  PreparedModel model;
  // If one line was chosen: the kind of steps that fit better, but not significantly so.
  std::optional<ModelName> rival{};
};

// With a `count`, the models are compared at that many changes. Without, the answer has its
// default.
ModelChoice choose_model(const Observations& observations, std::size_t min_size,
                         std::optional<std::size_t> count, Checkpoint& checkpoint);

}  // namespace statkern::changepoint
