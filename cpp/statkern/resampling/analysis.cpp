#include "statkern/resampling/analysis.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <stdexcept>

#include "statkern/core/buffers.hpp"
#include "statkern/core/require.hpp"
#include "statkern/resampling/intervals/coverage.hpp"
#include "statkern/resampling/intervals/jackknife.hpp"
#include "statkern/resampling/replicates.hpp"

namespace statkern::resampling {
namespace {

void check_statistic(const Statistic& statistic, std::size_t columns) {
  const std::vector<double>& parameters = statistic.parameters;
  const auto is_probability = [](double q) { return q >= 0 && q <= 1; };
  switch (statistic.kind) {
    case StatisticKind::ratio:
    case StatisticKind::correlation:
    case StatisticKind::weighted_mean:
      require(columns % 2 == 0, "A statistic of pairs needs an even number of columns.");
      break;
    case StatisticKind::quantile:
      require(std::ranges::all_of(parameters, is_probability), "A quantile must lie from 0 to 1.");
      break;
    case StatisticKind::trimmed_mean:
      require(parameters.size() == 1 && parameters[0] >= 0 && parameters[0] < 0.5,
              "The trimmed proportion must be at least 0 and below 0.5.");
      break;
    default:
      break;
  }
}

void check(const Table& table, const Request& request, std::size_t outputs) {
  check_statistic(request.statistic, table.columns.size());
  require(table.rows >= 2, "The data must have at least 2 rows.");
  require(outputs >= 1 && !table.columns.empty(),
          "The data must have a column, and the statistic an output.");
  require(request.n_resamples >= 2, "n_resamples must be at least 2.");
  require(request.confidence_level > 0 && request.confidence_level < 1,
          "confidence_level must lie between 0 and 1.");
  require(request.method != Method::bca || request.statistic.kind != StatisticKind::compiled,
          "BCa needs a native statistic here.");
  if (request.n_resamples > std::numeric_limits<std::size_t>::max() / outputs) {
    throw std::length_error("too many replicates");
  }
}

Interval read_interval(const intervals::Distribution& distribution, const Request& request,
                       Checkpoint& checkpoint) {
  constexpr double kInfinity = std::numeric_limits<double>::infinity();
  const double level = request.confidence_level;
  std::array levels{(1 - level) / 2, (1 + level) / 2};
  if (request.alternative == Alternative::less) levels.fill(level);
  if (request.alternative == Alternative::greater) levels.fill(1 - level);
  // A level within rounding of 0 or 1 must still give finite limits.
  for (double& probability : levels) probability = std::min(probability, 1 - 0x1p-53);

  std::array<double, 2> limits{};
  const unsigned warnings =
      confidence_limits(distribution, request.method, levels, limits, checkpoint);
  if (request.alternative == Alternative::less) limits[0] = -kInfinity;
  if (request.alternative == Alternative::greater) limits[1] = kInfinity;
  const intervals::Summary& summary = distribution.summary;
  return {distribution.estimate,  limits[0],    limits[1],
          summary.standard_error, summary.bias, summary.warnings | warnings};
}

Evidence evidence_of(const Request& request, const Table& table, const Influence& influence) {
  Evidence evidence{.rows = static_cast<double>(table.rows),
                    .skewness = influence.skewness,
                    .tail = influence.tail};
  if (request.method == Method::basic) evidence.correction = Correction::reflected;
  if (request.method == Method::bca) evidence.correction = Correction::accelerated;
  if (request.statistic.kind != StatisticKind::quantile) return evidence;
  for (const double q : request.statistic.parameters) {
    evidence.rows_beyond = std::min(evidence.rows_beyond, evidence.rows * std::min(q, 1 - q));
  }
  return evidence;
}

}  // namespace

Analysis bootstrap(const Table& table, const Request& request, Key key, const Control& control) {
  const std::size_t outputs = count_outputs(request.statistic, table.columns.size());
  const std::size_t count = request.n_resamples;
  check(table, request, outputs);
  Checkpoint checkpoint(control);
  const auto bound = bind_statistic(request.statistic, table, checkpoint);
  std::vector<double> estimates(outputs);
  bound->estimate(estimates, checkpoint);
  if (!std::ranges::all_of(estimates, [](double value) { return std::isfinite(value); })) {
    throw std::domain_error("The statistic of the data is not finite.");
  }

  Analysis analysis;
  std::vector<double> sizes;
  grow(analysis.replicates, count * outputs, checkpoint);
  grow(sizes, count, checkpoint);
  Scheme scheme;
  scheme.rows = scheme.draws = table.rows;
  // Each independent sample has its own child of the key, and this is the first.
  replicate({request.statistic, table, bound.get(), {scheme, key.child(0), {0, count}}},
            {analysis.replicates, sizes}, control);
  for (double& value : analysis.replicates) {
    if (std::isinf(value)) value = std::numeric_limits<double>::quiet_NaN();
  }

  const StatisticKind kind = request.statistic.kind;
  const bool is_smooth = kind != StatisticKind::quantile && kind != StatisticKind::compiled;
  const std::vector<Influence> influences = request.method == Method::bca || is_smooth
                                                ? jackknife(*bound, outputs, checkpoint)
                                                : std::vector<Influence>(outputs);
  for (std::size_t j = 0; j < outputs; ++j) {
    const Column replicates(&analysis.replicates[j], static_cast<std::ptrdiff_t>(outputs));
    const intervals::Summary summary =
        intervals::summarise(replicates, count, estimates[j], checkpoint);
    if (summary.defined < 2)
      throw std::domain_error("The statistic is not finite in the resamples.");
    analysis.intervals.push_back(
        read_interval({replicates, count, estimates[j], summary, influences[j].skewness / 6},
                      request, checkpoint));
    if ((summary.warnings & (intervals::warning::kTied | intervals::warning::kConstant)) == 0) {
      analysis.intervals.back().doubts |=
          coverage_warning(evidence_of(request, table, influences[j]));
    }
  }
  return analysis;
}

}  // namespace statkern::resampling
