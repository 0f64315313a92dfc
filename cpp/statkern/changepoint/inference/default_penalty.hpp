// A penalty that the series sets itself, so that neither its units nor its autocorrelation matter.
//
// It is 3 log n for each change, or 4 log n where two parameters change, on the scale of the
// long-run variance of the residuals: v (1 + r) / (1 - r), for variance v and lag-one correlation
// r. The residuals depend on the changes, so the two are iterated until they agree.
#pragma once

#include "statkern/changepoint/segmentation.hpp"

namespace statkern::changepoint {

struct Noise {
  // How much more the gain of a split varies than it would for independent normal values. At
  // least 1.
  double inflation = 1;
  double autocorrelation = 0;
};

struct DefaultPenalty {
  double penalty;
  Noise noise;
  Segmentation best;  // Under that penalty, by search_unproven.
};

DefaultPenalty choose_penalty(const Series& series, Change change, std::size_t min_size,
                              Checkpoint& checkpoint);

}  // namespace statkern::changepoint
