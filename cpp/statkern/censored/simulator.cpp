#include "statkern/censored/simulator.hpp"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <numeric>

#include "statkern/core/buffers.hpp"
#include "statkern/core/sorting/selection.hpp"

namespace statkern::censored {
namespace {

constexpr std::size_t kPilotSeries = 64;
constexpr std::size_t kMaxWarmUp = 100'000;

// The steps after which a start from zero has been forgotten.
std::size_t find_warm_up(std::span<const double> lags, Checkpoint& checkpoint) {
  std::vector<double> response(lags.size());
  response.push_back(1);
  std::size_t quiet = 0;
  while (quiet < lags.size() && response.size() < kMaxWarmUp) {
    response.push_back(std::inner_product(lags.begin(), lags.end(), response.rbegin(), 0.0));
    quiet = std::abs(response.back()) < 1e-3 ? quiet + 1 : 0;
    checkpoint.pass(lags.size());
  }
  return lags.empty() ? 0 : response.size();
}

Response find_innovations(const Sample& sample, const Estimate& estimate, Checkpoint& checkpoint) {
  const Response& response = sample.response;
  Response innovations = response;
  std::vector<double> residuals(response.times());
  std::size_t run = 0;
  checkpoint.for_each(response.times(), [&](std::size_t time) {
    if (!response.is_missing(time)) {
      residuals[time] = response.values[time] - estimate.intercept -
                        sample.covariates.times(time, estimate.slopes);
    }
    if (run < estimate.lags.size()) {
      innovations.states[time] = State::missing;
    } else {
      innovations.values[time] = residuals[time];
      for (std::size_t j = 0; j < estimate.lags.size(); ++j) {
        innovations.values[time] -= estimate.lags[j] * residuals[time - 1 - j];
      }
    }
    run = response.is_detected(time) ? run + 1 : 0;
  });
  return innovations;
}

// The scale of an exponential tail below the lowest limit, which goes on as the distribution above
// it falls.
double find_tail_scale(const Distribution& distribution) {
  const double unseen = distribution.unseen();
  if (unseen == 0) return 0;
  const std::span values = distribution.values();
  const double wanted = std::min(std::max(2 * unseen, 0.25), (1 + unseen) / 2);
  std::size_t index = values.size() - 1;
  while (index > 0 && (distribution.shares()[index] < wanted || values[index] == values.back()))
    --index;
  const double reach = values[index] - values.back();
  return reach > 0 ? reach / std::log(distribution.shares()[index] / unseen) : 1;
}

}  // namespace

Simulator::Simulator(const Sample& sample, const Estimate& estimate, Hazard hazard, Key key,
                     const Control& control)
    : sample_(sample), lags_(estimate.lags) {
  Checkpoint checkpoint(control);
  warm_up_ = find_warm_up(lags_, checkpoint);
  limits_.fit(sample.response, sample.covariates, hazard, checkpoint);
  innovations_.estimate_product_limit(find_innovations(sample, estimate, checkpoint), 0,
                                      checkpoint);

  tail_scale_ = find_tail_scale(innovations_);
  const std::span shares = innovations_.shares();
  guide_.resize(shares.size());
  std::size_t index = shares.size() - 1;
  checkpoint.for_each(guide_.size(), [&](std::size_t cell) {
    while (shares[index] * static_cast<double>(guide_.size()) < static_cast<double>(cell)) --index;
    guide_[cell] = index;
  });

  // The intercept is a median, so it is the errors' median that has to be zero, and not their mean.
  const double level =
      estimate.intercept - (estimate.has_intercept ? find_median_error(key, control) : 0);
  grow(levels_, sample.response.times(), checkpoint);
  checkpoint.for_each(levels_.size(), [&](std::size_t time) {
    if (sample.response.is_missing(time)) return;
    levels_[time] = level + sample.covariates.times(time, estimate.slopes);
  });
}

void Simulator::draw(Stream& stream, Response& out, Checkpoint& checkpoint) const {
  draw_errors(stream, out.values, checkpoint);
  out.states = sample_.response.states;
  for (std::size_t time = 0; time < out.times(); ++time) {
    if (out.is_missing(time)) continue;
    const double value = levels_[time] + out.values[time];
    const double seen = sample_.response.values[time];
    const double limit =
        sample_.response.is_detected(time) ? limits_.draw(time, seen, stream.uniform()) : seen;
    out.states[time] = value < limit ? State::censored : State::detected;
    out.values[time] = std::max(value, limit);
    checkpoint.pass(limits_.cost());
  }
}

void Simulator::draw_errors(Stream& stream, std::vector<double>& out,
                            Checkpoint& checkpoint) const {
  grow(out, warm_up_ + sample_.response.times(), checkpoint);
  checkpoint.for_each(out.size(), [&](std::size_t time) {
    double error = innovation_at(stream.uniform());
    for (std::size_t j = 0; j < std::min(lags_.size(), time); ++j)
      error += lags_[j] * out[time - 1 - j];
    out[time] = error;
  });
  out.erase(out.begin(), out.begin() + static_cast<std::ptrdiff_t>(warm_up_));
}

// By inversion, with a guide table (Chen & Asau 1974).
double Simulator::innovation_at(double uniform) const {
  if (uniform < innovations_.unseen()) {
    return innovations_.values().back() + tail_scale_ * std::log(uniform / innovations_.unseen());
  }
  const auto cell = static_cast<std::size_t>(uniform * static_cast<double>(guide_.size()));
  std::size_t index = guide_[std::min(cell, guide_.size() - 1)];
  while (innovations_.shares()[index] < uniform) --index;
  return innovations_.values()[index];
}

double Simulator::find_median_error(Key key, const Control& control) const {
  if (lags_.empty())
    return innovations_.unseen() < 0.5 ? innovations_.median() : innovation_at(0.5);
  std::vector<double> medians(kPilotSeries);
  const Control silent = without_progress(control);
  const auto length = static_cast<double>(warm_up_ + sample_.response.times());
  parallel_for({kPilotSeries, 8, 20 * length}, silent, [&](Range batch, Checkpoint& checkpoint) {
    std::vector<double> errors;
    for (std::size_t i = batch.first; i < batch.end(); ++i) {
      Stream stream(key, i);
      draw_errors(stream, errors, checkpoint);
      medians[i] = select_quantile(errors, 0.5, checkpoint);
    }
  });
  return std::accumulate(medians.begin(), medians.end(), 0.0) / kPilotSeries;
}

}  // namespace statkern::censored
