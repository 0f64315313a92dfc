#include "statkern/resampling/analysis.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <memory>
#include <stdexcept>
#include <utility>

#include "statkern/core/buffers.hpp"
#include "statkern/core/pvalues.hpp"
#include "statkern/core/require.hpp"
#include "statkern/resampling/intervals/coverage.hpp"
#include "statkern/resampling/paired_difference.hpp"
#include "statkern/resampling/replicates.hpp"

namespace statkern::resampling {
namespace {

constexpr double kInfinity = std::numeric_limits<double>::infinity();

void check(const Table& table, const Request& request) {
  require(table.rows >= 2, "The data must have at least 2 rows.");
  require(!request.statistic.has_weights && !request.statistic.has_counts,
          "Only Python takes weights and counts.");
  require(!table.columns.empty(), "The data must have a column.");
  require(request.n_resamples >= 2, "n_resamples must be at least 2.");
  require(request.confidence_level > 0 && request.confidence_level < 1,
          "confidence_level must lie between 0 and 1.");
  require(!has_second_level(request.method),
          "The method needs inner resamples, which only Python draws.");
  require(request.method != Method::bca || request.statistic.traits().has_leave_one_out,
          "Here BCa needs a statistic with leave-one-out values.");
}

// Sets the limits and their levels, and returns their warnings.
unsigned take_limits(const intervals::Distribution& distribution, Method method, double level,
                     Alternative alternative, Inference& out, Checkpoint& checkpoint) {
  std::array levels{(1 - level) / 2, (1 + level) / 2};
  if (alternative == Alternative::less) levels.fill(level);
  if (alternative == Alternative::greater) levels.fill(1 - level);
  // A level within rounding of 0 or 1 must still give finite limits.
  for (double& probability : levels) probability = std::min(probability, 1 - 0x1p-53);

  std::array<double, 2> limits{};
  const unsigned warnings = confidence_limits(distribution, method, levels, limits, checkpoint);
  if (method == Method::iterated) {
    std::ranges::copy(calibrated_levels(distribution, levels, checkpoint), levels.begin());
  }
  const bool has_low = alternative != Alternative::less;
  const bool has_high = alternative != Alternative::greater;
  out.interval.low = has_low ? limits[0] : -kInfinity;
  out.interval.high = has_high ? limits[1] : kInfinity;
  out.levels = {has_low ? levels[0] : 0, has_high ? levels[1] : 1};
  return warnings;
}

// What all outputs share of the evidence on coverage, or nothing if coverage is not to be judged.
std::optional<Evidence> common_evidence(const ResamplingDesign& design, const Draws& draws,
                                        std::span<const intervals::Summary> summaries) {
  const auto is_degenerate = [](const intervals::Summary& summary) {
    return (summary.warnings & (intervals::warning::kTied | intervals::warning::kConstant)) != 0;
  };
  // Ties are already the finding, and fewer rows are meant for what is not regular.
  if (std::ranges::any_of(summaries, is_degenerate) || (design.rate && draws.influences.empty())) {
    return std::nullopt;
  }
  return Evidence{.rows = design.resamples_rows
                              ? equivalent_size(design.rows, variance_shares(draws.influences))
                              : kInfinity,
                  .rows_beyond = std::ranges::min(design.rows) * design.tail_probability,
                  .method = design.method};
}

Influence influence_on(const Draws& draws, std::size_t output) {
  return draws.influences.empty() ? Influence{} : pool_samples(draws.influences, output);
}

intervals::Distribution distribution_of(const ResamplingDesign& design, const Draws& draws,
                                        std::size_t output, const intervals::Summary& summary) {
  return {.replicates = draws.replicates.columns[output],
          .size = draws.replicates.rows,
          .estimate = draws.estimates[output],
          .summary = summary,
          .acceleration = influence_on(draws, output).skewness / 6,
          .second_level =
              has_second_level(design.method) ? draws.second_level.columns.at(output) : Column(),
          .standard_error = draws.has_jackknife_errors
                                ? jackknife_standard_error(draws.influences, output)
                                : summary.standard_error,
          .calibrates = design.rate ? Method::basic : Method::percentile,
          .is_bayesian = design.is_bayesian,
          .extends_tails = draws.extends_tails,
          .is_settled = !draws.summaries.empty()};
}

}  // namespace

bool needs_jackknife(const ResamplingDesign& design) {
  // The jackknife also shows a heavy tail, and so is taken wherever it has a closed form. Fewer
  // rows cope with that tail only when calibrated, or at the rate that it calls for.
  const bool copes = design.rate && (has_second_level(design.method) || *design.rate != 0.5);
  return design.method == Method::bca || (design.has_closed_form_errors && !copes);
}

void reduce_inner(const ResamplingDesign& design, std::span<const double> estimates,
                  std::span<const double> outer, std::span<const double> inner,
                  std::span<double> out, const Control& control) {
  if (outer.empty()) return;
  const std::size_t width = estimates.size();
  Table table{.columns = {}, .rows = inner.size() / outer.size()};
  // Rescaled roots are compared with the outer root, and plain replicates with the estimate.
  std::vector<double> references(outer.size());
  for (std::size_t i = 0; i < outer.size(); ++i) {
    table.columns.emplace_back(&inner[i / width * width * table.rows + i % width],
                               static_cast<std::ptrdiff_t>(width));
    references[i] = design.rate ? outer[i] : estimates[i % width];
  }
  std::ranges::transform(intervals::summarise_columns(table, references, control), out.begin(),
                         [&](const intervals::Summary& summary) {
                           if (design.method == Method::studentized) return summary.standard_error;
                           // The share is the Z of Beyaztas, Alin & Bandyopadhyay. A basic upper
                           // limit comes from the lower tail of the root.
                           return design.rate ? 1 - summary.share_below : summary.share_below;
                         });
}

std::vector<Inference> infer(const ResamplingDesign& design, const Draws& draws,
                             double confidence_level, Alternative alternative,
                             const Control& control) {
  const std::vector summaries =
      draws.summaries.empty()
          ? intervals::summarise_columns(draws.replicates, draws.estimates, control)
          : draws.summaries;
  std::optional evidence = common_evidence(design, draws, summaries);
  Checkpoint checkpoint(control);
  std::vector<Inference> inferences(summaries.size());
  for (std::size_t j = 0; j < inferences.size(); ++j) {
    const intervals::Summary& summary = summaries[j];
    const Influence influence = influence_on(draws, j);
    const intervals::Distribution distribution = distribution_of(design, draws, j, summary);
    Inference& out = inferences[j];
    out = {{distribution.estimate, 0, 0, summary.standard_error, summary.bias, summary.warnings},
           summary,
           distribution.acceleration,
           {}};
    out.interval.doubts |=
        take_limits(distribution, design.method, confidence_level, alternative, out, checkpoint);
    if (!evidence) continue;
    evidence->skewness = influence.skewness;
    evidence->tail = influence.tail;
    out.interval.doubts |= coverage_warning(*evidence);
    if (is_overcorrected(draws.influences, j, design.method))
      out.interval.doubts |= intervals::warning::kOvercorrected;
  }
  return inferences;
}

double pvalue(const ResamplingDesign& design, const Draws& draws, std::size_t output, double null,
              Alternative alternative, Checkpoint& checkpoint) {
  const intervals::Summary& summary = draws.summaries.at(output);
  const auto [greater, less] = one_sided_pvalues(distribution_of(design, draws, output, summary),
                                                 design.method, null, checkpoint);
  if (alternative == Alternative::two_sided) return std::min(2 * std::min(greater, less), 1.0);
  return alternative == Alternative::greater ? greater : less;
}

FullAnalysis analyse(const Table& table, const Request& request, Key key, const Control& control) {
  check(table, request);
  Checkpoint checkpoint(control);
  auto bound = check_and_bind(request.statistic, table, checkpoint);
  if (request.is_difference) bound = std::make_unique<PairedDifference>(std::move(bound));
  const std::size_t outputs = bound->outputs();
  const std::size_t count = request.n_resamples;
  require(outputs >= 1, "The statistic must have an output.");
  if (count > std::numeric_limits<std::size_t>::max() / outputs) {
    throw std::length_error("too many replicates");
  }
  std::vector<double> estimates(outputs);
  bound->estimate(estimates, checkpoint);
  if (!std::ranges::all_of(estimates, [](double value) { return std::isfinite(value); })) {
    throw std::domain_error("The statistic of the data is not finite.");
  }

  FullAnalysis analysis;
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

  const auto rows = static_cast<double>(table.rows);
  const ResamplingDesign design{
      .method = request.method,
      .rows = {rows},
      .has_closed_form_errors =
          request.statistic.traits().has_closed_form_errors() && !request.is_difference,
      .tail_probability = request.statistic.tail_probability()};
  Draws draws{estimates, row_major(analysis.replicates, outputs), {}, false, {}};
  if (needs_jackknife(design)) {
    analysis.influences = jackknife(*bound, {}, without_progress(control));
    draws.influences.push_back({rows, analysis.influences});
  }
  analysis.inferences = infer(design, draws, request.confidence_level, request.alternative,
                              without_progress(control));
  for (const Inference& inference : analysis.inferences) {
    if (inference.summary.defined < 2)
      throw std::domain_error("The statistic is not finite in the resamples.");
  }
  return analysis;
}

Analysis bootstrap(const Table& table, const Request& request, Key key, const Control& control) {
  FullAnalysis full = analyse(table, request, key, control);
  Analysis analysis{{}, std::move(full.replicates)};
  for (const Inference& inference : full.inferences)
    analysis.intervals.push_back(inference.interval);
  return analysis;
}

}  // namespace statkern::resampling
