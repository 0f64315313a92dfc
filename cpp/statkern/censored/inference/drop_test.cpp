#include "statkern/censored/inference/drop_test.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numbers>
#include <vector>

#include "statkern/censored/inference/lag_bias.hpp"
#include "statkern/censored/inference/simulator.hpp"
#include "statkern/censored/inference/studentizer.hpp"
#include "statkern/core/require.hpp"

namespace statkern::censored {
namespace {

// What turns a loss into Jaeckel's dispersion, whose scores have variance one.
double to_jaeckel(const Loss& loss, double rows) {
  if (loss.kind != Loss::Kind::tabulated) return std::numbers::sqrt3 / (rows + 1);
  double squares = 0;
  for (std::size_t i = 1; i < loss.integral.size(); ++i)
    squares +=
        (loss.integral[i] - loss.integral[i - 1]) * (loss.integral[i] - loss.integral[i - 1]);
  return 1 / std::sqrt(squares * static_cast<double>(loss.integral.size() - 1));
}

std::vector<std::size_t> other_columns(std::span<const std::size_t> columns, std::size_t width) {
  std::vector<std::size_t> others;
  for (std::size_t j = 0; j < width; ++j) {
    if (!std::ranges::binary_search(columns, j)) others.push_back(j);
  }
  return others;
}

std::vector<double> copy_columns(const Observations& observations,
                                 std::span<const std::size_t> columns, Checkpoint& checkpoint) {
  std::vector<double> cells;
  cells.reserve(observations.states.size() * columns.size());
  checkpoint.for_each(observations.states.size(), [&](std::size_t time) {
    for (const std::size_t j : columns)
      cells.push_back(observations.covariates[time * observations.width + j]);
  });
  return cells;
}

// The full model and the reduced one, in the same units.
struct NestedModels {
  NestedModels(const Observations& observations, const Model& full,
               std::span<const std::size_t> columns, Checkpoint& checkpoint)
      : tested(columns),
        kept(other_columns(columns, observations.width)),
        cells(copy_columns(observations, kept, checkpoint)),
        sample(observations, checkpoint),
        reduced_sample({observations.response, observations.states, cells, kept.size(),
                        observations.is_right_censored},
                       checkpoint),
        model(full),
        reduced_model{full.loss, full.hazard, full.is_joint ? full.order : 0, full.is_joint},
        contrasts(find_contrasts(sample, model, checkpoint)) {}

  std::span<const std::size_t> tested;
  std::vector<std::size_t> kept;
  std::vector<double> cells;
  Sample sample;
  Sample reduced_sample;
  Model model;
  Model reduced_model;
  Contrasts contrasts;
};

struct Comparison {
  Estimate full;
  Estimate reduced;
  double statistic = std::numeric_limits<double>::quiet_NaN();
};

class Comparer {
 public:
  Comparer(const NestedModels& models, Checkpoint& checkpoint)
      : models_(models),
        full_(models.sample, models.model, checkpoint),
        reduced_(models.reduced_sample, models.reduced_model, checkpoint),
        studentizer_(models.contrasts, models.model, checkpoint) {
    reduced_.weigh_by(models.sample.covariates);
  }

  Comparison compare(const Response& response, const Comparison& start) {
    Comparison result{full_.fit_without_intercept(response, start.full), {}};
    if (result.full.failure != Failure::none) return result;
    result.reduced = reduced_.fit_without_intercept(response, start.reduced);
    if (result.reduced.failure != Failure::none) return result;
    const double drop = result.reduced.dispersion - result.full.dispersion;
    if (drop <= kRoundingOfLoss * result.reduced.dispersion) {
      result.statistic = 0;
      return result;
    }
    const auto rows = static_cast<double>(response.times() - response.count(State::missing));
    const auto width = static_cast<double>(result.full.slopes.size());
    result.statistic =
        drop * to_jaeckel(models_.model.loss, rows) * std::sqrt(1 - width / rows) /
        studentizer_.expected_drop(full_.residuals(), result.full.lags, models_.tested);
    return result;
  }

  // The reduced model of the last comparison, as an estimate of the full one.
  Estimate null_model(const Comparison& last) {
    Estimate estimate = last.reduced;
    reduced_.fit_intercept(estimate);
    estimate.lags = last.full.lags;
    estimate.slopes.assign(last.full.slopes.size(), 0);
    for (std::size_t j = 0; j < models_.kept.size(); ++j)
      estimate.slopes[models_.kept[j]] = last.reduced.slopes[j];
    return estimate;
  }

 private:
  static constexpr double kRoundingOfLoss = 1e-11;

  const NestedModels& models_;
  Fitter full_;
  Fitter reduced_;
  Studentizer studentizer_;
};

}  // namespace

double test_drop(const Observations& observations, const Model& model,
                 std::span<const std::size_t> columns, Key key, std::span<double> out,
                 const Control& control) {
  Checkpoint setup(control);
  const NestedModels models(observations, model, columns, setup);
  Comparer first(models, setup);
  const Comparison observed = first.compare(models.sample.response, {});
  require(!std::isnan(observed.statistic), "The model cannot be fitted without those terms.");
  Comparison start = observed;
  start.full =
      correct_lags(models.sample, model, first.null_model(observed), key.child(1), control);
  const Simulator simulator(models.sample, start.full, model.hazard, key.child(0), control);

  const double cost = 2 * cost_of_fit(models.sample, model);
  parallel_for({out.size(), 32, cost}, control, [&](Range batch, Checkpoint& checkpoint) {
    Comparer comparer(models, checkpoint);
    Response response;
    for (std::size_t i = batch.first; i < batch.end(); ++i) {
      Stream stream(key, i);
      simulator.draw(stream, response, checkpoint);
      out[i] = comparer.compare(response, start).statistic;
    }
  });
  return observed.statistic;
}

}  // namespace statkern::censored
