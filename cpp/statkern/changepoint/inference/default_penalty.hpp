// A penalty of the BIC kind that the series scales itself, so that neither its units nor its
// autocorrelation matter.
//
// It is (2 + p) log n for each change of p parameters, as in the modified BIC of Zhang & Siegmund
// (2007), times the long-run variance of the residuals: v (1 + r) / (1 - r), for variance v and
// lag-one correlation r. The residuals depend on the changes, so the two are iterated until they
// agree.
//
// In a short series false changes lower r, and with it their own price. So the changes may also
// have to pass a likelihood-ratio test against none at all, with AR(1) noise on both sides.
#pragma once

#include "statkern/changepoint/segment_model.hpp"

namespace statkern::changepoint {

struct DefaultRule {
  std::size_t min_size;
  bool tests_against_none = false;
  std::size_t signals = 1;  // Among which false alarms are to stay as rare as in one.
};

struct DefaultPenalty {
  double penalty;
  Noise noise;
  Segmentation best;  // Under that penalty, by an exact search without its proof.
};

DefaultPenalty choose_penalty(const SegmentModel& model, const DefaultRule& rule,
                              Checkpoint& checkpoint);

// The penalty for independent noise of unit dispersion.
double unscaled_penalty(std::size_t parameters, std::size_t times, std::size_t signals = 1);

// The deviance that the test asks for, in penalties. In a short series the statistic is far above
// chi-square, as in Bartlett's correction. The constants were set by simulation of AR(0.5).
double share_to_pass(std::size_t changes, std::size_t parameters, std::size_t times);

// The deviance that a fit without changes is given in that test. Its correlation is held to 0.6,
// because a random walk would explain any series.
double deviance_as_null(const NoiseEstimate& estimate, std::size_t times);

}  // namespace statkern::changepoint
