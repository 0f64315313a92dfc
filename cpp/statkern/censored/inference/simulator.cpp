#include "statkern/censored/inference/simulator.hpp"

#include <algorithm>
#include <numeric>

#include "statkern/censored/autoregression.hpp"
#include "statkern/censored/hidden_limits.hpp"
#include "statkern/core/buffers.hpp"
#include "statkern/core/sorting/selection.hpp"

namespace statkern::censored {
namespace {

constexpr std::size_t kPilotSeries = 64;

Response innovations_of(const Sample& sample, const Estimate& estimate, Checkpoint& checkpoint) {
  Response residuals = sample.response;
  checkpoint.for_each(residuals.times(), [&](std::size_t time) {
    if (residuals.is_missing(time)) return;
    residuals.values[time] -= estimate.intercept + sample.covariates.times(time, estimate.slopes);
  });
  Response innovations;
  find_innovations(residuals, estimate.lags, innovations, checkpoint);
  return innovations;
}

}  // namespace

Simulator::Simulator(const Sample& sample, const Estimate& estimate, Hazard hazard, Key key,
                     const Control& control)
    : sample_(sample), lags_(estimate.lags) {
  Checkpoint checkpoint(control);
  warm_up_ = find_memory(lags_, checkpoint).steps;
  innovations_.fit(innovations_of(sample, estimate, checkpoint), checkpoint);
  lower_limits_ = impute_limits(sample.response, State::below, checkpoint);
  upper_limits_ = impute_limits(sample.response, State::above, checkpoint);
  if (hazard == Hazard::aalen && sample.covariates.width() > 0 && sample.response.has(State::below))
    aalen_.emplace().fit(sample.response, sample.covariates, hazard, checkpoint);

  grow(levels_, sample.response.times(), checkpoint);
  checkpoint.for_each(levels_.size(), [&](std::size_t time) {
    if (!sample.response.is_missing(time))
      levels_[time] = sample.covariates.times(time, estimate.slopes);
  });
  const double level = find_level(estimate, key, control);
  checkpoint.for_each(levels_.size(), [&](std::size_t time) { levels_[time] += level; });
}

void Simulator::draw(Stream& stream, Response& out, Checkpoint& checkpoint) const {
  const Response& seen = sample_.response;
  draw_errors(stream, out.values, checkpoint);
  out.states = seen.states;
  for (std::size_t time = 0; time < out.times(); ++time) {
    if (out.is_missing(time)) continue;
    const double value = levels_[time] + out.values[time];
    const double lower = aalen_ && seen.is_detected(time)
                             ? aalen_->draw(time, seen.values[time], stream.uniform())
                             : lower_limits_[time];
    const double upper = upper_limits_[time];
    const State unless_below = value > upper ? State::above : State::detected;
    out.states[time] = value < lower ? State::below : unless_below;
    out.values[time] = std::min(std::max(value, lower), upper);
    checkpoint.pass(aalen_ ? aalen_->cost() : 16);
  }
}

void Simulator::draw_errors(Stream& stream, std::vector<double>& out,
                            Checkpoint& checkpoint) const {
  grow(out, warm_up_ + sample_.response.times(), checkpoint);
  checkpoint.for_each(out.size(), [&](std::size_t time) {
    double error = innovations_.draw(stream);
    for (std::size_t j = 0; j < std::min(lags_.size(), time); ++j)
      error += lags_[j] * out[time - 1 - j];
    out[time] = error;
  });
  out.erase(out.begin(), out.begin() + static_cast<std::ptrdiff_t>(warm_up_));
}

// The mean over pilot series of `summary`, which may reorder and overwrite their errors.
template <class Summary>
double Simulator::average_pilots(Key key, const Control& control, Summary summary) const {
  std::vector<double> results(kPilotSeries);
  const Control silent = without_progress(control);
  const auto length = static_cast<double>(warm_up_ + sample_.response.times());
  parallel_for({kPilotSeries, 8, 20 * length}, silent, [&](Range batch, Checkpoint& checkpoint) {
    std::vector<double> errors;
    for (std::size_t i = batch.first; i < batch.end(); ++i) {
      Stream stream(key, i);
      draw_errors(stream, errors, checkpoint);
      results[i] = summary(errors, checkpoint);
    }
  });
  return std::accumulate(results.begin(), results.end(), 0.0) / kPilotSeries;
}

// What is added to `levels_`, which so far hold the covariates' part.
double Simulator::find_level(const Estimate& estimate, Key key, const Control& control) const {
  const State side = estimate.intercept_state;
  // The intercept is a median, so it is the errors' median that has to be zero, and not their mean.
  if (side == State::detected) {
    return estimate.intercept -
           average_pilots(key, control, [](std::span<double> errors, Checkpoint& checkpoint) {
             return select_quantile(errors, 0.5, checkpoint);
           });
  }
  if (lags_.empty()) return estimate.intercept;

  // The intercept is only a bound, and the lags would multiply any error in the innovations' mean.
  // So the level is the one that censors as many values as in the data.
  const Response& seen = sample_.response;
  const std::vector<double>& limits = side == State::below ? lower_limits_ : upper_limits_;
  const double share = static_cast<double>(seen.count(side)) /
                       static_cast<double>(seen.times() - seen.count(State::missing));
  return average_pilots(key, control, [&](std::span<double> errors, Checkpoint& checkpoint) {
    std::size_t count = 0;  // Of the levels at which a value would just reach its limit.
    checkpoint.for_each(errors.size(), [&](std::size_t time) {
      if (!seen.is_missing(time)) errors[count++] = limits[time] - levels_[time] - errors[time];
    });
    return select_quantile(errors.first(count), side == State::below ? 1 - share : share,
                           checkpoint);
  });
}

}  // namespace statkern::censored
