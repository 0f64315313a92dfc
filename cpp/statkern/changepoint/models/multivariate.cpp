#include "statkern/changepoint/models/multivariate.hpp"

#include <algorithm>
#include <array>
#include <functional>
#include <map>
#include <stdexcept>
#include <string>
#include <utility>

#include "statkern/changepoint/columns/joint_penalty.hpp"
#include "statkern/changepoint/models/mean.hpp"

namespace statkern::changepoint {
namespace {

constexpr std::size_t kMostDiagnosed = 4;

bool never_varies(const Observations& signal) {
  return signal.exposure.empty() && signal.trials.empty() &&
         std::ranges::adjacent_find(signal.values, std::not_equal_to()) == signal.values.end();
}

// Makes `own` a column of a table with a row for each of its values.
void place_column(const std::vector<double>& own, std::size_t column, std::size_t width,
                  std::vector<double>& table) {
  table.resize(own.size() * width);
  for (std::size_t row = 0; row < own.size(); ++row) table[row * width + column] = own[row];
}

}  // namespace

MultivariateModel::MultivariateModel(const Observations& observations, const ModelTraits& traits,
                                     std::size_t min_size, Checkpoint& checkpoint)
    : signals_(observations, checkpoint), has_segment_variances_(traits.has_segment_variances) {
  std::vector<double> weights;
  for (std::size_t index = 0; index < signals_.size(); ++index) {
    try {
      columns_.push_back(traits.make(signals_[index], min_size, checkpoint));
    } catch (const std::invalid_argument& error) {
      throw std::invalid_argument("In column " + std::to_string(index) + ": " + error.what());
    }
    is_constant_.push_back(never_varies(signals_[index]));
    weights.push_back(is_constant_.back() ? 0 : 1 / column(index).rough_dispersion(checkpoint));
  }
  reweigh(std::move(weights), checkpoint);
}

void MultivariateModel::reweigh(std::vector<double> weights, Checkpoint& checkpoint) {
  weights_ = std::move(weights);
  counted_.clear();
  means_.reset();
  std::vector<WeightedSeries> means;
  for (std::size_t index = 0; index < signals(); ++index) {
    if (weights_[index] == 0) continue;
    counted_.push_back(index);
    if (const auto* const mean = dynamic_cast<const MeanModel*>(&column(index))) {
      means.push_back({&mean->series(), weights_[index]});
    }
  }
  if (!means.empty() && JointMeanCost::is_precise_for(means)) {
    means_ = std::make_shared<JointMeanCost>(means, checkpoint);
  }
}

double MultivariateModel::cost(Range segment) const {
  if (means_) return means_->cost(segment);
  double sum = 0;
  for (const std::size_t index : counted_) sum += weights_[index] * column(index).cost(segment);
  return sum;
}

void MultivariateModel::costs(std::span<const std::size_t> starts, std::size_t end,
                              std::span<double> out) const {
  std::array<double, 64> own;
  std::ranges::fill(out.first(starts.size()), 0);
  for (std::size_t first = 0; first < starts.size(); first += own.size()) {
    const std::span some = starts.subspan(first, std::min(own.size(), starts.size() - first));
    for (const std::size_t index : counted_) {
      column(index).costs(some, end, own);
      for (std::size_t i = 0; i < some.size(); ++i) out[first + i] += weights_[index] * own[i];
    }
  }
}

bool MultivariateModel::bound_catching_up(const Race& race, std::span<double> out,
                                          Checkpoint& checkpoint) const {
  std::vector<double> own(out.size());
  std::ranges::fill(out, 0);
  for (const std::size_t index : counted_) {
    if (!column(index).bound_catching_up(race, own, checkpoint)) return false;
    for (std::size_t i = 0; i < out.size(); ++i) out[i] += weights_[index] * own[i];
  }
  return true;
}

std::shared_ptr<const SegmentCost> MultivariateModel::cost_given(double shared) const {
  return means_ ? means_ : SegmentModel::cost_given(shared);
}

double MultivariateModel::typical_penalty(Checkpoint& /*checkpoint*/) const {
  return joint_penalty(column(0).changing_parameters(), size(),
                       std::max<std::size_t>(counted_.size(), 1), 0);
}

double MultivariateModel::nanoseconds_per_split() const {
  return static_cast<double>(signals()) * column(0).nanoseconds_per_split();
}

std::size_t MultivariateModel::changing_parameters() const {
  return std::max<std::size_t>(counted_.size(), 1) * column(0).changing_parameters();
}

CostUnits MultivariateModel::units() const {
  CostUnits sum{.prohibitive_penalty = 1};
  for (const std::size_t index : counted_) {
    const CostUnits own = column(index).units();
    sum.offset += weights_[index] * own.offset / own.factor;
    sum.prohibitive_penalty += weights_[index] * own.prohibitive_penalty;
  }
  return sum;
}

Fit MultivariateModel::fit(const Segmentation& segmentation, Checkpoint& checkpoint) const {
  Fit all;
  for (std::size_t index = 0; index < signals(); ++index) {
    const Fit own = column(index).fit(in_column(index, segmentation.changes), checkpoint);
    place_column(own.means, index, signals(), all.means);
    place_column(own.variances, index, signals(), all.variances);
    place_column(own.observed, index, signals(), all.observed);
    all.parameters.resize(own.parameters.size());
    for (std::size_t k = 0; k < own.parameters.size(); ++k) {
      all.parameters[k].name = own.parameters[k].name;
      all.parameters[k].is_variance = own.parameters[k].is_variance;
      place_column(own.parameters[k].values, index, signals(), all.parameters[k].values);
    }
    if (is_constant(index)) continue;
    all.log_likelihood += own.log_likelihood;
    all.is_floored = all.is_floored || own.is_floored;
    all.is_rounded = all.is_rounded || own.is_rounded;
    all.has_constant_segment = all.has_constant_segment || own.has_constant_segment;
  }
  // The misfit of one column then swallows the costs of the others.
  all.is_rounded = all.is_rounded || total(segmentation.changes) > 0x1p50;
  return all;
}

// Those of each column in turn.
std::vector<double> MultivariateModel::residuals(const Segmentation& segmentation,
                                                 Checkpoint& checkpoint) const {
  std::vector<double> all;
  for (std::size_t index = 0; index < signals(); ++index) {
    const std::vector own =
        column(index).residuals(in_column(index, segmentation.changes), checkpoint);
    all.insert(all.end(), own.begin(), own.end());
  }
  return all;
}

// The means over the columns, and the sum of their deviances.
NoiseEstimate MultivariateModel::estimate_noise(const Segmentation& segmentation,
                                                Checkpoint& checkpoint) const {
  if (counted_.empty()) return {{}, 1, 0};
  NoiseEstimate all{{0, 0}, 0, 0};
  const double share = 1 / static_cast<double>(counted_.size());
  for (const std::size_t index : counted_) {
    const auto [noise, dispersion, deviance] =
        column(index).estimate_noise(in_column(index, segmentation.changes), checkpoint);
    all.noise.inflation += share * noise.inflation;
    all.noise.autocorrelation += share * noise.autocorrelation;
    all.dispersion += share * weights_[index] * dispersion;
    all.deviance += deviance;
  }
  return all;
}

// Each test would raise a false alarm in some one of many columns. So only the few that gain most
// from the changes are examined, and a finding must account for a third of what those gain.
Diagnosis MultivariateModel::diagnose(const SegmentModel& whole, std::size_t min_size,
                                      const Changes& changes, Allowance allowance,
                                      Checkpoint& checkpoint) const {
  std::vector<std::pair<double, std::size_t>> gains;
  for (const std::size_t index : counted_) {
    const double gain = column(index).total({}) - column(index).total(changes);
    gains.emplace_back(weights_[index] * std::max(gain, 0.0), index);
  }
  std::ranges::sort(gains, std::greater());
  gains.resize(std::min(gains.size(), kMostDiagnosed));
  double total_gain = 0;
  for (const auto& [gain, index] : gains) total_gain += gain;

  // A change in one column is too weak in the others, which is no sign of autocorrelation.
  Allowance own_allowance = allowance;
  Diagnosis all;
  std::map<Misfit, double> support;
  for (const auto& [gain, index] : gains) {
    const Diagnosis own =
        column(index).diagnose(dynamic_cast<const MultivariateModel&>(whole).column(index),
                               min_size, changes, own_allowance, checkpoint);
    if (own_allowance != Allowance::not_needed) all.autocorrelation = own.autocorrelation;
    own_allowance = Allowance::not_needed;
    all.closing_run = std::max(all.closing_run, own.closing_run);
    support[own.misfit] += gain;
    if (all.misfit == Misfit::none && 3 * support[own.misfit] > total_gain) {
      all.misfit = own.misfit;
    }
  }
  return all;
}

Outliers MultivariateModel::find_outliers(const Observations& observations, std::size_t min_size,
                                          Checkpoint& checkpoint) const {
  Outliers all;
  for (const std::size_t index : counted_) {
    const Outliers own = column(index).find_outliers(signals_[index], min_size, checkpoint);
    if (own.times.empty()) continue;
    if (all.times.empty())
      all.cleaned.assign(observations.values.begin(), observations.values.end());
    for (const std::size_t time : own.times)
      all.cleaned[time * signals() + index] = own.cleaned[time];
    all.times.insert(all.times.end(), own.times.begin(), own.times.end());
  }
  std::ranges::sort(all.times);
  // NOLINTNEXTLINE(modernize-use-ranges): Clang 14 cannot compile a subrange of libstdc++ 12.
  all.times.erase(std::unique(all.times.begin(), all.times.end()), all.times.end());
  return all;
}

}  // namespace statkern::changepoint
