#include "statkern/longitudinal/analysis.hpp"

#include <algorithm>
#include <cmath>
#include <stdexcept>

#include "statkern/longitudinal/diagnosis.hpp"
#include "statkern/longitudinal/empirical_bayes/two_step.hpp"
#include "statkern/longitudinal/likelihood/likelihood.hpp"

namespace statkern::longitudinal {
namespace {

void restore_units(const Cohort& cohort, Estimate& estimate) {
  const Unit time = cohort.time_unit;
  const Unit value = cohort.value_unit;
  double base_level = value.centre;
  for (std::size_t i = 0; i < cohort.width; ++i) {
    const Unit covariate = cohort.covariate_units[i];
    estimate.effects[i] *= value.scale / covariate.scale;
    estimate.effect_errors[i] *= value.scale / covariate.scale;
    base_level -= estimate.effects[i] * covariate.centre;
  }
  const auto restore_slopes = [&](Sides& slopes) {
    slopes = {slopes.before * value.scale / time.scale, slopes.after * value.scale / time.scale};
  };
  const auto restore_line = [&](BrokenLine& line) {
    if (std::isnan(line.change)) line.level -= line.slopes.before * time.centre / time.scale;
    line.change = time.centre + time.scale * line.change;
    line.level = base_level + value.scale * line.level;
    restore_slopes(line.slopes);
  };
  for (SubjectEstimate& subject : estimate.subjects) {
    restore_line(subject.line);
    subject.change_error *= time.scale;
  }
  restore_line(estimate.mean);
  restore_slopes(estimate.slope_sds);
  restore_slopes(estimate.slope_errors);
  Sides& clumps = estimate.diagnosis.clumps;
  clumps = {time.centre + time.scale * clumps.before, time.centre + time.scale * clumps.after};
  estimate.change_sd *= time.scale;
  estimate.residual_sd *= value.scale;
  estimate.log_likelihood -= static_cast<double>(cohort.values.size()) * std::log(value.scale);
  for (double& shift : estimate.shifts) shift *= time.scale;
  for (double& entry : estimate.shift_covariance) entry *= time.scale * time.scale;
}

// A line needs two different times. With fewer on a side, the bend only follows a few stray visits.
bool has_two_times_on_each_side(std::span<const double> times, double change) {
  const auto [first, last] = std::ranges::minmax_element(times);
  return std::ranges::any_of(
             times, [&, end = *first](double time) { return end < time && time <= change; }) &&
         std::ranges::any_of(
             times, [&, end = *last](double time) { return change <= time && time < end; });
}

std::optional<Estimate> fit(const Cohort& cohort, const Options& options, const Control& control) {
  if (options.method == Method::least_squares) return fit_each_subject(cohort, control);
  if (options.method == Method::likelihood) {
    return fit_likelihood(cohort, options.has_random_slopes, options.risk_factors, control);
  }
  return fit_empirical_bayes(
      cohort, {options.has_random_slopes, options.margin, options.resamples, options.key}, control);
}

}  // namespace

std::optional<Estimate> fit_change_points(const Visits& visits, const Options& options,
                                          const Control& control) {
  const Cohort cohort = make_cohort(visits, without_progress(control));
  if (options.risk_factors.size() % cohort.size() != 0) {
    throw std::invalid_argument("expected a row of risk factors for each subject");
  }
  std::optional<Estimate> estimate = fit(cohort, options, control);
  if (!estimate) return estimate;
  estimate->has_bend =
      estimate->has_bend && (options.method == Method::least_squares ||
                             has_two_times_on_each_side(cohort.times, estimate->mean.change));
  // Risk factors are fitted to a cohort that has been diagnosed, and may explain its clumps.
  if (estimate->has_bend && options.risk_factors.empty()) {
    const Control quiet = without_progress(control);
    Checkpoint checkpoint(quiet);
    const bool has_individual_slopes =
        options.has_random_slopes || options.method == Method::least_squares;
    estimate->diagnosis = diagnose(cohort, *estimate, has_individual_slopes, checkpoint);
  }
  restore_units(cohort, *estimate);
  return estimate;
}

}  // namespace statkern::longitudinal
