#include "statkern/longitudinal/likelihood/posterior.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <utility>

#include "statkern/core/numerics/vectors.hpp"

namespace statkern::longitudinal {
namespace {

namespace at = parameter;

constexpr double kLeastChangeSd = 1e-4;

Line line_at(std::span<const double> parameters, std::size_t position, double origin) {
  const Line line{parameters[position], parameters[position + 1]};
  return {line.at(origin), line.slope};
}

}  // namespace

double noise_of(std::span<const double> parameters) {
  return kLeastNoise + std::exp(parameters[at::log_noise]);
}

double change_sd_of(std::span<const double> parameters) {
  return kLeastChangeSd + std::exp(parameters[at::log_change_sd]);
}

Posterior::Posterior(const Cohort& cohort, std::span<const double> risk_factors,
                     std::span<const double> parameters)
    : cohort_(cohort),
      risk_factors_(risk_factors),
      parameters_(parameters),
      noise_(noise_of(parameters)),
      score_(parameters.size()) {
  model_.rule = &panel_rule();
  model_.bend_spread = parameters[at::bend_spread] / noise_;
  model_.variance = noise_ * noise_;
  model_.change_sd = change_sd_of(parameters);
}

double Posterior::condition_on(std::size_t subject) {
  subject_ = subject;
  const Range rows = cohort_.rows(subject);
  const std::span times = std::span(cohort_.times).subspan(rows.first, rows.size);
  values_.resize(rows.size);
  adjust(cohort_, rows, parameters_.subspan(at::effects, cohort_.width), values_);
  LineSums whole = sum_visits(times, values_);
  centre_ = std::exchange(whole.time, 0);
  times_.resize(rows.size);
  std::ranges::transform(times, times_.begin(), [&](double time) { return time - centre_; });
  sum_tails(whole);

  std::span moves = parameters_.subspan(at::effects + cohort_.width);
  for (const std::size_t moved : kMovedByFactors) {
    means_[moved] = parameters_[moved] + dot(risk_factors(), moves);
    moves = moves.subspan(risk_factors().size());
  }
  model_.mean_bend = means_[at::bend];
  mean_ = line_at(means_, at::intercept, centre_);
  spread_ = {parameters_[at::shift] / noise_,
             line_at(parameters_, at::tilt_intercept, centre_) * (1 / noise_)};
  const Pooling pooling(whole, spread_);
  model_.inverse_count = 1 / std::max(1.0, whole.count);
  model_.inverse_time_squares = whole.time_squares > 0 ? 1 / whole.time_squares : 0;
  model_.deviation = whole.line(whole.slope()) - mean_;
  model_.information = pooling.information;
  model_.carried = line_at(parameters_, at::carried_intercept, centre_) * (1 / noise_);
  model_.change_mean = means_[at::change] - centre_;

  const double integral = quadrature_.integrate(model_, times_, tails_);
  bends_.assign(cohort_.width > 0 ? tails_.size() : 0, {});
  expected_ = quadrature_.expect(bends_.empty() ? nullptr : bends_.data());
  return integral - (std::log(pooling.determinant) +
                     whole.count * std::log(2 * std::numbers::pi * model_.variance)) /
                        2;
}

std::span<const double> Posterior::score() {
  // The means are in the units of the data, and the spreads were in those of the noise.
  const double per_mean = 1 / model_.variance;
  const double per_spread = per_mean / noise_;
  const auto set_line = [&](std::size_t position, Line line) {
    score_[position] = line.intercept;
    score_[position + 1] = line.slope + centre_ * line.intercept;
  };
  set_line(at::intercept, expected_.pull * per_mean);
  score_[at::bend] = expected_.lift * per_mean;
  const Symmetric excess = expected_.pull_squared - model_.information * model_.variance;
  score_[at::shift] = excess.intercept * spread_.shift * per_spread;
  set_line(at::tilt_intercept, excess * spread_.tilt * per_spread);
  set_line(at::carried_intercept, expected_.pull_by_e * per_spread);
  score_[at::bend_spread] = expected_.lift_by_e * per_spread;

  constexpr std::size_t kSpreads = at::effects - at::shift;
  const double of_all_scales = expected_.squares * per_mean - static_cast<double>(times_.size());
  score_[at::log_noise] = (of_all_scales - dot(parameters_.subspan(at::shift, kSpreads),
                                               std::span(score_).subspan(at::shift))) *
                          (1 - kLeastNoise / noise_);
  score_[at::change] = expected_.z / model_.change_sd;
  score_[at::log_change_sd] = (expected_.z_squared - 1) * (1 - kLeastChangeSd / model_.change_sd);

  std::ranges::fill(std::span(score_).subspan(at::effects), 0);
  if (cohort_.width > 0) score_effects();
  std::span moves = std::span(score_).subspan(at::effects + cohort_.width);
  for (const std::size_t moved : kMovedByFactors) {
    add_multiple(moves.first(risk_factors().size()), score_[moved], risk_factors());
    moves = moves.subspan(risk_factors().size());
  }
  return score_;
}

SubjectEstimate Posterior::estimate() const {
  const Line first = first_line();
  const double bend = model_.mean_bend + model_.bend_spread * expected_.e;
  const double variance = std::max(0.0, expected_.z_squared - expected_.z * expected_.z);
  const bool is_located = Subject{times_, values_}.distinct_times() >= 4 &&
                          quadrature_.probability(1, times_.size()) > 0.9;
  return {{change(), first.at(individual_change()), {first.slope, first.slope + bend}},
          model_.change_sd * std::sqrt(variance),
          !is_located};
}

std::span<const double> Posterior::risk_factors() const {
  const std::size_t count =
      (parameters_.size() - at::effects - cohort_.width) / kMovedByFactors.size();
  return risk_factors_.subspan(subject_ * count, count);
}

void Posterior::sum_tails(const LineSums& whole) {
  const Line line = whole.line(whole.slope());
  tails_.resize(times_.size() + 1);
  Tail tail{};
  double squares = 0;
  tails_.back() = tail;
  for (std::size_t i = times_.size(); i-- > 0;) {
    const double time = times_[i];
    const double remainder = values_[i] - line.at(time);
    squares += remainder * remainder;
    tails_[i] = tail = {tail.count + 1, tail.times + time, tail.time_squares + time * time,
                        tail.remainders + remainder, tail.products + remainder * time};
  }
  model_.remainder_squares = squares;
}

Line Posterior::first_line() const {
  return mean_ + model_.carried * expected_.e + spread_.covariance() * expected_.pull;
}

void Posterior::score_effects() {
  const std::span effects = std::span(score_).subspan(at::effects, cohort_.width);
  Line fitted = first_line();
  for (std::size_t i = 0; i < times_.size(); ++i) {
    fitted = fitted + bends_[i];
    add_multiple(effects, (values_[i] - fitted.at(times_[i])) / model_.variance,
                 cohort_.covariates_at(cohort_.starts[subject_] + i));
  }
}

}  // namespace statkern::longitudinal
