#include <algorithm>

#include "interface/calls.hpp"
#include "statkern/core/require.hpp"
#include "statkern/resampling/analysis.hpp"
#include "statkern/resampling/statistics/bound_statistic.hpp"

namespace statkern::c_interface {
namespace {

namespace rs = resampling;

rs::Request read_request(const statkern_bootstrap_options& options) {
  using enum rs::StatisticKind;
  using enum rs::Method;
  using enum rs::Alternative;
  const auto [kind, parameter] = choose<std::pair<rs::StatisticKind, double>>(
      options.statistic, "statistic",
      {{"mean", {mean, 0}},
       {"sum", {sum, 0}},
       {"var", {variance, 0}},
       {"std", {standard_deviation, 0}},
       {"median", {quantile, 0.5}},
       {"min", {quantile, 0}},
       {"max", {quantile, 1}},
       {"ratio", {ratio, 0}},
       {"correlation", {correlation, 0}},
       {"weighted_mean", {weighted_mean, 0}},
       {"quantile", {quantile, options.parameter}},
       {"trimmed_mean", {trimmed_mean, options.parameter}}});
  return {
      {kind, {parameter}, {}},
      choose<rs::Method>(
          options.method, "method",
          {{"bca", bca}, {"percentile", percentile}, {"basic", basic}, {"normal", normal}}),
      options.n_resamples,
      options.confidence_level,
      choose<rs::Alternative>(options.alternative, "alternative",
                              {{"two-sided", two_sided}, {"less", less}, {"greater", greater}})};
}

unsigned translate(unsigned warnings) {
  namespace warning = statkern::intervals::warning;
  unsigned bits = 0;
  if ((warnings & (warning::kTied | warning::kConstant | warning::kOneSided)) != 0)
    bits |= STATKERN_DEGENERATE_DATA;
  if ((warnings & warning::kUndefined) != 0) bits |= STATKERN_UNDEFINED_REPLICATES;
  if ((warnings & warning::kOutOfReach) != 0) bits |= STATKERN_TOO_FEW_RESAMPLES;
  if ((warnings & (warning::kOffCentre | warning::kReflected)) != 0)
    bits |= STATKERN_BIASED_ESTIMATOR;
  if ((warnings & (warning::kFewRows | warning::kThinTail)) != 0) bits |= STATKERN_SMALL_SAMPLE;
  if ((warnings & warning::kHeavyTail) != 0) bits |= STATKERN_HEAVY_TAIL;
  return bits;
}

}  // namespace

statkern_bootstrap_options bootstrap_defaults() {
  const rs::Request defaults;
  return {"mean", 0, "bca", "two-sided", defaults.confidence_level, defaults.n_resamples};
}

int bootstrap(const double* data, std::size_t rows, std::size_t columns,
              const statkern_bootstrap_options* options, const statkern_run* run,
              statkern_interval* intervals, double* replicates) {
  return guarded(run, [&](Key key, const Control& control) {
    require(options != nullptr && intervals != nullptr, "options and intervals must not be NULL.");
    const rs::Request request = read_request(*options);
    require(rs::count_outputs(request.statistic, 2) == 2 || columns == 2,
            "A statistic of pairs takes two columns.");
    Checkpoint checkpoint(control);
    const std::span values = finite_values(data, count_values({rows, columns}), checkpoint);
    const Table table = row_major(values, columns);
    const rs::Analysis analysis = rs::bootstrap(table, request, key, control);
    std::ranges::transform(analysis.intervals, intervals, [](const rs::Interval& interval) {
      return statkern_interval{interval.estimate,       interval.low,  interval.high,
                               interval.standard_error, interval.bias, translate(interval.doubts)};
    });
    if (replicates != nullptr) std::ranges::copy(analysis.replicates, replicates);
  });
}

}  // namespace statkern::c_interface
