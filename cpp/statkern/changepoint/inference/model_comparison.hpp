// Compares steps with lines, on the same values, by their BIC. A slope alone can pass for a step,
// so steps must also beat a single line, with AR(1) noise on both sides. O(N).
#pragma once

#include <cstdint>

#include "statkern/changepoint/prepared_model.hpp"

namespace statkern::changepoint {

// A model, with the changes of its default or of a given count.
struct FittedModel {
  PreparedModel model;
  Changes changes;
};

// In a close call the steps fit better, but not significantly.
enum class Verdict : std::uint8_t { steps, lines, lines_by_a_close_call };

// The observations are without the outliers of the lines.
Verdict compare_models(const Observations& observations, const FittedModel& steps,
                       const FittedModel& lines, Checkpoint& checkpoint);

}  // namespace statkern::changepoint
