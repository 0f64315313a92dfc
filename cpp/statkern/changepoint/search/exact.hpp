// The exact search. See partition.hpp for a change in the mean, or in both.
//
// A change in the variance does not separate into segments, because they share a mean. The search
// alternates between the changes and the mean, and then proves that no other mean does better: it
// covers the line with intervals, and bounds the objective on each by one more exact search.
#pragma once

#include "statkern/changepoint/segmentation.hpp"

namespace statkern::changepoint {

struct ExactAnswer {
  Segmentation best;
  bool is_optimal;  // False if the proof for the common mean ran out of searches.
};

ExactAnswer search_exactly(const Series& series, const Problem& problem, Checkpoint& checkpoint);

// The same without the proof.
Segmentation search_unproven(const Series& series, const Problem& problem, Checkpoint& checkpoint);

}  // namespace statkern::changepoint
