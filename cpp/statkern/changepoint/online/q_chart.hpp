// Quesenberry's (1991) self-starting charts, for a normal process of unknown mean and variance.
//
// Each time is compared with all before it by a t or an F statistic, which is turned into a
// standard normal Q. An update costs O(1) beyond reading its values. The charts for individual
// values apply until a time has two values or more, and those for subgroups from then on.
#pragma once

#include <span>

#include "statkern/changepoint/gaussian/moments.hpp"

namespace statkern::changepoint {

// NaN where a statistic has no degrees of freedom, or a sum of squares in it is zero.
struct QPoint {
  double mean;
  double variance;
};

class QChart {
 public:
  // The values must be finite and below 1e145 in size, and at least one.
  QPoint update(std::span<const double> values);

  [[nodiscard]] bool has_subgroups() const { return within_freedom_ > 0; }

 private:
  QPoint score_individual(const Moments& latest, double value);
  QPoint score_subgroup(const Moments& latest);

  double origin_ = 0;  // The first value, which is taken from all.
  double last_value_ = 0;
  Moments past_;
  double range_squares_ = 0;  // Of the differences within disjoint pairs.
  double pairs_ = 0;
  double within_squares_ = 0;
  double within_freedom_ = 0;
};

// The limit at which the charts of the mean and of the variance together give false signals as
// rarely as one chart does at `limit`.
double joint_limit(double limit, bool has_subgroups);

}  // namespace statkern::changepoint
