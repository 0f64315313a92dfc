#include "statkern/longitudinal/two_changes/pair_posterior.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>

#include "statkern/core/numerics/vectors.hpp"
#include "statkern/longitudinal/likelihood/ascent.hpp"
#include "statkern/longitudinal/likelihood/posterior.hpp"

namespace statkern::longitudinal {
namespace {

double total_of_parts(const double (&parts)[8]) {
  return std::accumulate(std::begin(parts), std::end(parts), 0.0);
}

}  // namespace

double PairProblem::noise(std::span<const double> parameters) const {
  return kLeastPairNoise + std::exp(parameters[log_noise()]);
}

double PairProblem::scale(std::span<const double> parameters, std::size_t change) const {
  return kLeastChangeSd + std::exp(parameters[log_scale(change)]);
}

PairPosterior::PairPosterior(const PairProblem& problem, std::span<const double> parameters,
                             Checkpoint& checkpoint)
    : problem_(problem),
      checkpoint_(checkpoint),
      cubature_(problem.cell_tolerance),
      score_(parameters.size()) {
  move_to(parameters);
}

void PairPosterior::move_to(std::span<const double> parameters) {
  parameters_ = parameters;
  noise_ = problem_.noise(parameters);
  scales_ = {problem_.scale(parameters, 0), problem_.scale(parameters, 1)};
  model_.variance = noise_ * noise_;
  for (std::size_t row = 0; row < problem_.root_rows(); ++row) {
    for (std::size_t column = 0; column <= row; ++column)
      model_.root[row][column] = parameters[problem_.root(row, column)] / noise_;
  }
}

std::span<const double> PairPosterior::factors_of(std::size_t subject) const {
  return problem_.risk_factors.subspan(subject * problem_.factors(), problem_.factors());
}

void PairPosterior::load(std::size_t subject) {
  const Cohort& cohort = problem_.cohort;
  for (std::size_t i = 0; i < means_.size(); ++i)
    means_[i] = parameters_[i] + dot(factors_of(subject), parameters_.subspan(problem_.shifts(i)));
  times_ = cohort.subject(subject, cohort.values).times;
  values_.resize(times_.size());
  adjust(cohort, cohort.rows(subject), parameters_.subspan(PairProblem::kEffects, cohort.width),
         values_);
  for (std::size_t i = 0; i < values_.size(); ++i) values_[i] -= means_[0] + means_[1] * times_[i];
  sum_tails({times_, values_}, tails_);
  const TailSums& whole = tails_[0];
  model_.count = whole.count;
  model_.times = whole.times;
  model_.time_squares = whole.time_squares;
  model_.values = whole.values;
  model_.products = whole.products;
  model_.value_squares = whole.value_squares;
  std::copy_n(&means_[PairProblem::kBends], 2, model_.bends);
  checkpoint_.pass((8 + cohort.width) * times_.size());
}

double PairPosterior::condition_on(std::size_t subject, const PairPosterior* nearby) {
  load(subject);
  const std::span centres = std::span(means_).subspan(PairProblem::kChanges);
  const std::array priors{TruncatedNormal(centres[0], scales_[0], problem_.bounds[0]),
                          TruncatedNormal(centres[1], scales_[1], problem_.bounds[1])};
  const bool shares_cells =
      nearby != nullptr && nearby->scales_ == scales_ &&
      std::ranges::equal(centres, std::span(nearby->means_).subspan(PairProblem::kChanges));
  const std::array<ChangePrior, 2> laid{
      {{centres[0], scales_[0], priors[0].scores()}, {centres[1], scales_[1], priors[1].scores()}}};
  const double integral = shares_cells
                              ? cubature_.integrate_over(nearby->cubature_.cells(), model_, tails_)
                              : cubature_.integrate(model_, laid, times_, tails_, checkpoint_);
  take_expectations(integral);
  take_score(subject, priors);
  const double two_pi = 2 * std::numbers::pi;
  return integral - std::log(two_pi) - priors[0].log_mass() - priors[1].log_mass() -
         model_.count * std::log(two_pi * model_.variance) / 2;
}

void PairPosterior::take_expectations(double log_integral) {
  const auto& loops = active_loops<CellLoops>();
  sums_ = {};
  moments_ = {};
  bends_.assign(tails_.size(), {});
  for (const Cell& cell : cubature_.cells()) {
    const double height = std::exp(cell.peak - log_integral);
    std::array weights = cell.masses;
    for (double& weight : weights) weight *= height;
    double bends[2][kCellNodes];
    loops.expect(model_, cell.hinges, weights.data(), sums_, bends);
    for (std::size_t axis = 0; axis < 2; ++axis) {
      Moments& moments = moments_[axis];
      for (std::size_t i = 0; i < kAxisNodes; ++i) {
        double weight = 0;
        double bend = 0;
        for (std::size_t j = 0; j < kAxisNodes; ++j) {
          const std::size_t node = axis == 0 ? kAxisNodes * i + j : kAxisNodes * j + i;
          weight += weights[node];
          bend += bends[axis][node];
        }
        const double change = cell.hinges[axis].changes[i];
        const double z = (change - means_[PairProblem::kChanges + axis]) / scales_[axis];
        const std::size_t gap = cell.sides[axis].gaps[i];
        moments.z += weight * z;
        moments.z_squared += weight * z * z;
        moments.bend += bend;
        moments.inside += gap > 0 && gap < times_.size() ? weight : 0;
        bends_[gap] = bends_[gap] + Line{-change, 1} * bend;
      }
    }
  }
  checkpoint_.pass(200 * cubature_.cells().size());
}

void PairPosterior::take_score(std::size_t subject, const std::array<TruncatedNormal, 2>& priors) {
  std::ranges::fill(score_, 0);
  for (std::size_t i = 0; i < kCoefficients; ++i)
    score_[i] = total_of_parts(sums_.pulls[i]) / model_.variance;
  double of_noise = total_of_parts(sums_.squares) / model_.variance - model_.count;
  for (std::size_t row = 0; row < problem_.root_rows(); ++row) {
    for (std::size_t column = 0; column <= row; ++column) {
      const double of_entry = total_of_parts(sums_.root_scores[row][column]);
      score_[problem_.root(row, column)] = of_entry / noise_;
      of_noise -= of_entry * model_.root[row][column];
    }
  }
  score_[problem_.log_noise()] = of_noise * (1 - kLeastPairNoise / noise_);
  for (std::size_t axis = 0; axis < 2; ++axis) {
    score_[PairProblem::kChanges + axis] = priors[axis].score_of_centre(moments_[axis].z);
    score_[problem_.log_scale(axis)] = priors[axis].score_of_log_scale(moments_[axis].z_squared) *
                                       (1 - kLeastChangeSd / scales_[axis]);
  }
  const std::span score = score_;
  for (std::size_t i = 0; i < means_.size(); ++i)
    add_multiple(score.subspan(problem_.shifts(i), problem_.factors()), score[i],
                 factors_of(subject));

  const Cohort& cohort = problem_.cohort;
  Line fitted{total_of_parts(sums_.line[0]), total_of_parts(sums_.line[1])};
  for (std::size_t i = 0; cohort.width > 0 && i < times_.size(); ++i) {
    fitted = fitted + bends_[i];
    add_multiple(score.subspan(PairProblem::kEffects, cohort.width),
                 (values_[i] - fitted.at(times_[i])) / model_.variance,
                 cohort.covariates_at(cohort.starts[subject] + i));
  }
}

double PairPosterior::change(std::size_t axis) const {
  return means_[PairProblem::kChanges + axis] + scales_[axis] * moments_[axis].z;
}

// The errors and the flags are in the order of the model's changes.
SubjectOfPair PairPosterior::estimate() const {
  const std::array coefficients{means_[0] + total_of_parts(sums_.line[0]),
                                means_[1] + total_of_parts(sums_.line[1]), moments_[0].bend,
                                moments_[1].bend};
  SubjectOfPair subject{TwiceBrokenLine::of_hinges(coefficients, {change(0), change(1)})};
  const bool has_enough_times = Subject{times_, values_}.distinct_times() >= 4;
  for (std::size_t axis = 0; axis < 2; ++axis) {
    const Moments& moments = moments_[axis];
    subject.change_errors[axis] =
        scales_[axis] * std::sqrt(std::max(0.0, moments.z_squared - moments.z * moments.z));
    const bool is_located = has_enough_times && moments.inside > 0.9;
    subject.is_flagged[axis] = !is_located;
  }
  return subject;
}

std::vector<double> sum_pair_scores(const PairProblem& problem, std::span<const double> parameters,
                                    bool with_products, const Control& control) {
  const auto body = [&](Range some, std::span<double> sums, Checkpoint& checkpoint) {
    PairPosterior posterior(problem, parameters, checkpoint);
    for (std::size_t subject = some.first; subject < some.end(); ++subject) {
      const double value = posterior.condition_on(subject);
      add_score(sums, value, posterior.score());
    }
  };
  return sum_over_subjects(problem.cohort.size(), score_sums_size(parameters.size(), with_products),
                           kPairCost / 2, control, body);
}

}  // namespace statkern::longitudinal
