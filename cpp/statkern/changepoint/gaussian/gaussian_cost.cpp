#include "statkern/changepoint/gaussian/gaussian_cost.hpp"

#include <algorithm>
#include <stdexcept>
#include <utility>

#include "statkern/changepoint/gaussian/common_mean.hpp"
#include "statkern/changepoint/gaussian/splits.hpp"
#include "statkern/changepoint/gaussian/sweep.hpp"
#include "statkern/core/sorting/selection.hpp"

namespace statkern::changepoint {
namespace {

// This can cancel, so it serves only to rank guesses.
Moments without(const Moments& whole, const Moments& part) {
  const double weight = whole.weight - part.weight;
  const double step = part.mean - whole.mean;
  const double between = step * step * part.weight * whole.weight / weight;
  return {weight, whole.mean - step * part.weight / weight,
          std::max(whole.squares - part.squares - between, 0.0)};
}

}  // namespace

MomentCost cost_for(Change change, const Series& series, double common_mean) {
  switch (change) {
    case Change::mean:
      return {.logarithmic = false, .floor = series.floor()};
    case Change::variance:
      return cost_about(common_mean, series.floor());
    case Change::both:
      return {.logarithmic = true, .floor = series.floor()};
  }
  throw std::invalid_argument("change is not a Change.");
}

std::vector<Moments> segment_moments(const Series& series, std::span<const std::size_t> changes) {
  std::vector<Moments> segments(changes.size() + 1);
  for (std::size_t j = 0; j < segments.size(); ++j) {
    const Range segment = segment_of(changes, j, series.size());
    segments[j] = series.between(segment.first, segment.end());
  }
  return segments;
}

void GaussianCost::sweep(const SweepTask& task, Paths& out, Checkpoint& checkpoint) const {
  sweep_by_bins(*series_, form_, task, out, checkpoint);
}

void GaussianCost::visit_splits(Range segment, Range places, Checkpoint& checkpoint,
                                const SplitVisitor& visit) const {
  changepoint::visit_splits(*series_, segment, places, checkpoint, [&](const Splits& splits) {
    visit(splits.places, splits.costs(form_).data());
  });
}

std::size_t GaussianCost::best_split(Range segment, Range places, Checkpoint& checkpoint) const {
  if (form_.logarithmic) return SegmentCost::best_split(segment, places, checkpoint);
  return least_squares_split(*series_, segment, places, checkpoint);
}

double GaussianCost::gain_of(std::span<const std::size_t> changes, std::size_t index,
                             std::size_t count) const {
  Moments whole;
  double apart = 0;
  for (std::size_t j = index; j <= index + count; ++j) {
    const Range segment = segment_of(changes, j, size());
    const Moments part = series_->between(segment.first, segment.end());
    whole = merge(whole, part);
    apart += form_.of(part);
  }
  return form_.of(whole) - apart;
}

// The two sides of the host count as one segment.
Range GaussianCost::best_insertion(Range host, std::span<const Range> candidates) const {
  const Moments whole = series_->between(host.first, host.end());
  std::pair best{kInfinity, std::size_t{0}};
  for (std::size_t i = 0; i < candidates.size(); ++i) {
    const Moments inside = series_->between(candidates[i].first, candidates[i].end());
    best = std::min(best, {form_.of(inside) + form_.of(without(whole, inside)), i});
  }
  return candidates[best.second];
}

std::unique_ptr<SegmentCost> GaussianCost::reversed(Checkpoint& checkpoint) const {
  return std::make_unique<GaussianCost>(std::make_unique<Series>(series_->reversed(checkpoint)),
                                        form_);
}

std::unique_ptr<SegmentCost> GaussianCost::coarsened(std::span<const std::size_t> cuts,
                                                     Checkpoint& checkpoint) const {
  return std::make_unique<GaussianCost>(
      std::make_unique<Series>(series_->coarsened(cuts, checkpoint)), form_);
}

double GaussianCost::typical_penalty(Checkpoint& checkpoint) const {
  const double logs = SegmentCost::typical_penalty(checkpoint);
  if (form_.logarithmic) return logs;
  const std::span bins = series_->bins();
  if (bins.empty()) return logs * series_->total().squares / series_->total().weight;
  std::vector<double> variances;
  for (std::size_t i = 0; i < bins.size(); i += 1 + bins.size() / 256) {
    variances.push_back(bins[i].squares / bins[i].weight);
  }
  return logs * std::max(select_quantile(variances, 0.5, checkpoint), series_->floor());
}

}  // namespace statkern::changepoint
