#include "statkern/changepoint/online/q_chart.hpp"

#include <cmath>
#include <numbers>

#include "statkern/changepoint/gaussian/series.hpp"
#include "statkern/core/numerics/normal.hpp"
#include "statkern/core/numerics/normal_scores.hpp"

namespace statkern::changepoint {
namespace {

double score_of_shift(const Moments& past, const Moments& latest, double squares, double freedom) {
  if (squares == 0 || past.weight == 0) return kUndefined;
  const double weight = past.weight * latest.weight / (past.weight + latest.weight);
  return normal_score_of_t(std::sqrt(weight) * (latest.mean - past.mean), squares, freedom);
}

// Rounded values tie, and that is no sign of a smaller variance.
double score_of_spread(double squares, double freedom, double past_squares, double past_freedom) {
  if (squares == 0 || past_squares == 0) return kUndefined;
  return normal_score_of_f(squares, freedom, past_squares, past_freedom);
}

// The probability of a false signal from a pair of individual values, once the parameters are as
// good as known. Their three Q are dependent. With u and v their standardised difference and sum,
// the chart of the variance looks at |u|, and that of the mean signals unless |u| + |v| < sqrt(2)
// limit.
double probability_for_pair(double limit) {
  constexpr int kPanels = 400;
  const double tail = normal_cdf(-limit);
  const double first = normal_quantile(0.5 + tail / 2);
  const double last = -normal_quantile(tail / 2);
  const double width = (last - first) / kPanels;
  double integral = 0;
  for (int node = 0; node <= 2 * kPanels; ++node) {
    const double u = first + node * width / 2;
    const double simpson = node % (2 * kPanels) == 0 ? 1 : 2 + 2 * (node % 2);
    integral += simpson * std::exp(-u * u / 2) *
                std::min(1.0, 2 * normal_cdf(u - std::numbers::sqrt2 * limit));
  }
  return 2 * tail + integral * width / 6 * std::numbers::sqrt2 * std::numbers::inv_sqrtpi;
}

}  // namespace

QPoint QChart::update(std::span<const double> values) {
  if (past_.weight == 0) origin_ = values[0];
  const Moments latest = moments_of(values, origin_, 1);
  const QPoint point = has_subgroups() || values.size() > 1 ? score_subgroup(latest)
                                                            : score_individual(latest, values[0]);
  past_ = merge(past_, latest);
  return point;
}

// Equations 4 and 10 of Garza Venegas.
QPoint QChart::score_individual(const Moments& latest, double value) {
  QPoint point{score_of_shift(past_, latest, past_.squares, past_.weight - 1), kUndefined};
  if (past_.weight > 2 * pairs_) {
    const double square = (value - last_value_) * (value - last_value_);
    point.variance = score_of_spread(square, 1, range_squares_, pairs_);
    range_squares_ += square;
    pairs_ += 1;
  }
  last_value_ = value;
  return point;
}

// Equations 8 and 12.
QPoint QChart::score_subgroup(const Moments& latest) {
  const double variance =
      score_of_spread(latest.squares, latest.weight - 1, within_squares_, within_freedom_);
  within_squares_ += latest.squares;
  within_freedom_ += latest.weight - 1;
  return {score_of_shift(past_, latest, within_squares_, within_freedom_), variance};
}

double joint_limit(double limit, bool has_subgroups) {
  // Further out the probabilities underflow, and the adjustment falls as 1 / limit.
  constexpr double kFar = 30;
  if (limit > kFar) return limit + (joint_limit(kFar, has_subgroups) - kFar) * kFar / limit;
  const double probability = 2 * normal_cdf(-limit);
  // The two Q of a subgroup are independent.
  if (has_subgroups) return -normal_quantile(-std::expm1(std::log1p(-probability) / 2) / 2);
  double low = limit;
  double high = limit + 1;
  while (high - low > 1e-9) {
    const double middle = (low + high) / 2;
    (probability_for_pair(middle) > probability * (2 - probability) ? low : high) = middle;
  }
  return high;
}

}  // namespace statkern::changepoint
