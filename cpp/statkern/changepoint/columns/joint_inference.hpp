// The default penalty for several signals, and which of them moved at a change.
#pragma once

#include <cstdint>
#include <vector>

#include "statkern/changepoint/inference/default_penalty.hpp"
#include "statkern/changepoint/models/multivariate.hpp"

namespace statkern::changepoint {

// Sets the model's weights too.
//
// Each column is searched alone, at a penalty that allows for their number, and is weighted by the
// long-run variance that this leaves. A small change in many columns shows only in the sum of them
// all, and a change in one can drown in that (Tickle, Eckley & Fearnhead 2021). So there are two
// searches: of all the columns, and of those that changed alone. The one that gains more is kept.
// Many small changes can hide from both, so the weights and the changes of all the columns are also
// iterated from the rough dispersions.
DefaultPenalty choose_joint_penalty(MultivariateModel& model, const ModelTraits& traits,
                                    std::size_t min_size, Checkpoint& checkpoint);

// How much more a joint gain can vary than it would for independent signals.
double inflation_by_correlation(const MultivariateModel& model, const Changes& changes,
                                Checkpoint& checkpoint);

// A row for each change, with a one for each column whose own gain there is significant, at a false
// discovery rate of 1% (Benjamini & Hochberg 1995).
std::vector<std::uint8_t> find_changed_columns(const MultivariateModel& model,
                                               const Changes& changes,
                                               bool allows_for_autocorrelation,
                                               Checkpoint& checkpoint);

}  // namespace statkern::changepoint
