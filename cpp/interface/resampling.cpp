#include <algorithm>
#include <iterator>
#include <vector>

#include "interface/calls.hpp"
#include "statkern/core/require.hpp"
#include "statkern/resampling/analysis.hpp"

namespace statkern::c_interface {
namespace {

namespace rs = resampling;

// The caller has room for one output of each column.
rs::Statistic read_statistic(const statkern_bootstrap_options& options) {
  std::vector<rs::StatisticTraits> nameable;
  std::ranges::copy_if(rs::statistic_table(), std::back_inserter(nameable), [](const auto& row) {
    return row.argument != rs::Argument::function && row.outputs == 1;
  });
  return {
      find_named(nameable, text_of(options.statistic), "statistic").name, {options.parameter}, {}};
}

rs::Request read_request(const statkern_bootstrap_options& options) {
  return {read_statistic(options),
          find_named(intervals::kMethods, text_of(options.method), "method").value,
          options.n_resamples, options.confidence_level,
          find_named(rs::kAlternatives, text_of(options.alternative), "alternative").value};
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
    require(request.statistic.traits().samples == 1 || columns == 2,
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
