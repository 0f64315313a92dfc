#include "statkern/censored/inference/lag_bias.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>
#include <vector>

#include "statkern/censored/autoregression.hpp"
#include "statkern/censored/inference/simulator.hpp"
#include "statkern/core/numerics/vectors.hpp"
#include "statkern/core/sorting/selection.hpp"

namespace statkern::censored {
namespace {

constexpr std::size_t kPilotFits = 32;

// With more values than this for each parameter, the bias is not worth those fits.
constexpr std::size_t kAmpleValues = 1000;

// The correction is cut back until it raises the errors' variance by less than this factor.
constexpr double kMaxInflation = 4;
constexpr int kCutsOfCorrection = 10;

// The median of each lag over the rows, less its value in `drawn`. A few fits can be wild.
std::vector<double> find_median_bias(std::span<const double> rows, std::size_t width,
                                     std::span<const double> drawn, Checkpoint& checkpoint) {
  std::vector<double> bias(drawn.size());
  std::vector<double> lags;
  for (std::size_t j = 0; j < drawn.size(); ++j) {
    lags.clear();
    checkpoint.for_each(rows.size() / width, [&](std::size_t row) {
      const double lag = rows[(row + 1) * width - drawn.size() + j];
      if (!std::isnan(lag)) lags.push_back(lag);
    });
    if (!lags.empty()) bias[j] = select_quantile(lags, 0.5, checkpoint) - drawn[j];
  }
  return bias;
}

// A row of lags for each pilot fit, or of NaN.
std::vector<double> refit_lags(const Sample& sample, const Model& model, const Estimate& estimate,
                               Key key, const Control& control) {
  const Simulator simulator(sample, estimate, model.hazard, key.child(0), control);
  std::vector rows(kPilotFits * model.order, std::numeric_limits<double>::quiet_NaN());
  const auto body = [&](Range batch, Checkpoint& checkpoint) {
    Fitter fitter(sample, model, checkpoint);
    Response response;
    for (std::size_t i = batch.first; i < batch.end(); ++i) {
      Stream stream(key, i);
      simulator.draw(stream, response, checkpoint);
      const Estimate refit = fitter.fit_without_intercept(response, estimate);
      if (refit.failure == Failure::none && refit.converged)
        std::ranges::copy(refit.lags, &rows[i * model.order]);
    }
  };
  parallel_for({kPilotFits, 8, cost_of_fit(sample, model)}, without_progress(control), body);
  return rows;
}

}  // namespace

Estimate correct_lags(const Sample& sample, const Model& model, Estimate estimate, Key key,
                      const Control& control) {
  const std::size_t parameters = 1 + sample.covariates.width() + model.order;
  if (model.order == 0 || sample.response.times() > kAmpleValues * parameters) return estimate;
  Checkpoint checkpoint(control);
  const std::vector<double> bias = find_median_bias(
      refit_lags(sample, model, estimate, key, control), model.order, estimate.lags, checkpoint);
  const double most = kMaxInflation * find_memory(estimate.lags, checkpoint).variance;
  for (int tenths = kCutsOfCorrection; tenths > 0; --tenths) {
    std::vector<double> lags = estimate.lags;
    add_multiple(lags, -static_cast<double>(tenths) / kCutsOfCorrection, bias);
    if (find_memory(lags, checkpoint).variance > most) continue;
    estimate.lags = std::move(lags);
    break;
  }
  return estimate;
}

void centre_lags(std::span<double> rows, std::size_t width, std::span<const double> drawn,
                 std::span<const double> fitted, Checkpoint& checkpoint) {
  const std::vector<double> bias = find_median_bias(rows, width, drawn, checkpoint);
  checkpoint.for_each(rows.size() / width, [&](std::size_t row) {
    const std::span lags = rows.subspan(row * width, width).last(drawn.size());
    for (std::size_t j = 0; j < lags.size(); ++j) lags[j] += fitted[j] - drawn[j] - 2 * bias[j];
  });
}

}  // namespace statkern::censored
