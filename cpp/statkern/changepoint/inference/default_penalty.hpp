// A penalty of the BIC kind that the series scales itself, so that neither its units nor its
// autocorrelation matter.
//
// It is (2 + p) log n for each change of p parameters, as in the modified BIC of Zhang & Siegmund
// (2007), times the long-run variance of the residuals: v (1 + r) / (1 - r), for variance v and
// lag-one correlation r. The residuals depend on the changes, so the two are iterated until they
// agree.
#pragma once

#include "statkern/changepoint/segment_model.hpp"

namespace statkern::changepoint {

struct DefaultPenalty {
  double penalty;
  Noise noise;
  Segmentation best;  // Under that penalty, by an exact search without its proof.
};

DefaultPenalty choose_penalty(const SegmentModel& model, std::size_t min_size,
                              Checkpoint& checkpoint);

}  // namespace statkern::changepoint
