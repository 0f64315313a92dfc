#include "statkern/resampling/regression/generalised_linear.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>
#include <utility>

#include "statkern/core/numerics/vectors.hpp"
#include "statkern/resampling/regression/newton.hpp"
#include "statkern/resampling/regression/normal_equations.hpp"

namespace statkern::resampling {
namespace {

constexpr double kNoCoefficient = std::numeric_limits<double>::quiet_NaN();

double largest_row_of(const Basis& basis, Checkpoint& checkpoint) {
  double largest = 0;
  checkpoint.for_each(basis.rows(), [&](std::size_t row) {
    double squares = 0;
    for (std::size_t j = 0; j < basis.size(); ++j)
      squares += basis.column(j)[row] * basis.column(j)[row];
    largest = std::max(largest, squares);
  });
  return std::sqrt(largest);
}

}  // namespace

GeneralisedLinear::GeneralisedLinear(const Statistic& statistic, const Table& table,
                                     Response response, std::string_view separation,
                                     Checkpoint& checkpoint)
    : basis_(statistic, table, outline_of(table, checkpoint), checkpoint),
      response_(std::move(response)),
      fault_(basis_.fault()),
      largest_row_(largest_row_of(basis_, checkpoint)),
      coefficients_(basis_.size(), kNoCoefficient) {
  if (fault_.empty()) fit(separation, checkpoint);
}

void GeneralisedLinear::fit(std::string_view separation, Checkpoint& checkpoint) {
  const Likelihood likelihood{basis_, response_};
  const std::size_t rows = basis_.rows();
  const auto size = static_cast<double>(rows);
  // As near as the basis comes to a linear predictor of zero.
  std::vector<double> start(outputs());
  for (std::size_t j = 0; j < (basis_.is_orthogonal() ? start.size() : 1); ++j) {
    const std::span column(basis_.column(j), rows);
    start[j] = -response_.offset * std::accumulate(column.begin(), column.end(), 0.0) /
               long_dot(column, column);
  }
  NewtonFit found(start, size, 0);  // With no dispersion, it goes on to the limit of rounding.
  maximise(likelihood, {}, largest_row_, {&found, 1}, checkpoint);
  if (!found.has_converged()) {
    const std::string names = basis_.name_covariates(found.last_step());
    fault_ = names.empty()
                 ? "The response never varies, so the intercept is infinite."
                 : "The data shows separation by " + names + ": " + std::string(separation) +
                       ", so a coefficient is infinite. Leave out such a column, or merge a rare "
                       "category.";
    if (!basis_.is_orthogonal()) fault_ += " The cause may also be a covariate's extreme outliers.";
    return;
  }
  coefficients_ = point_ = found.point();
  basis_.to_coefficients(coefficients_);
  terms_ = likelihood.terms_at(point_, checkpoint);

  const std::span residuals = terms_.residuals;
  const std::span variances = terms_.variances;
  dispersion_ = std::min(1.0, long_dot(residuals, residuals) /
                                  std::accumulate(variances.begin(), variances.end(), 0.0));
  std::vector<double> weighted(rows);
  for (std::size_t j = 0; j < outputs(); ++j) {
    checkpoint.for_each(rows,
                        [&](std::size_t i) { weighted[i] = variances[i] * basis_.column(j)[i]; });
    for (std::size_t k = 0; k <= j; ++k) {
      information_.push_back(long_dot(weighted, {basis_.column(k), rows}));
      checkpoint.pass(rows);
    }
  }
}

void GeneralisedLinear::estimate(std::span<double> out, Checkpoint& /*checkpoint*/) const {
  std::ranges::copy(coefficients_, out.begin());
}

void GeneralisedLinear::leave_one_out(const LeftOutSink& sink, Checkpoint& checkpoint) const {
  if (const auto information = factor_packed(information_.data(), 1, outputs(), 0)) {
    leave_fitted_rows_out({basis_, *information, Column(terms_.residuals.data()),
                           Column(terms_.variances.data()), coefficients_, 1},
                          sink, checkpoint);
  }
}

void GeneralisedLinear::leave_cluster_out(const Grouping& clusters, const LeftOutSink& sink,
                                          Checkpoint& checkpoint) const {
  const std::size_t width = outputs();
  std::vector<double> information;
  std::vector<double> step;
  std::vector<double> covariates(width);
  for (std::size_t cluster = 0; cluster < clusters.size(); ++cluster) {
    information = information_;
    step.assign(width, 0);
    for (const std::size_t row : clusters.members(cluster)) {
      for (std::size_t j = 0; j < width; ++j) {
        covariates[j] = basis_.column(j)[row];
        add_multiple({&information[packed_size(j)], j + 1}, -terms_.variances[row] * covariates[j],
                     covariates);
      }
      add_multiple(step, -terms_.residuals[row], covariates);
      checkpoint.pass(information.size());
    }
    // The subtraction leaves rounding of the order of the whole, whose first element is typical.
    if (const auto others = factor_packed(information.data(), 1, width, 1e-11 * information_[0])) {
      others->solve(step);
      basis_.to_coefficients(step);
    } else {
      step.assign(width, kNoCoefficient);
    }
    for (std::size_t j = 0; j < width; ++j)
      sink({.output = j, .first = cluster, .offset = coefficients_[j], .values = {&step[j], 1}});
  }
}

WeightedStatistic::Preparation GeneralisedLinear::prepare(const WeightSource& source,
                                                          Checkpoint& /*checkpoint*/) const {
  const auto visit = [this, &source](const std::uint8_t* counts, const Batch& tile,
                                     Checkpoint& checkpoint) {
    for (std::size_t first = 0; first < tile.size; first += kRealLanes) {
      const Batch lanes = tile.part({first, std::min(kRealLanes, tile.size - first)});
      refit({counts + first, source.units()}, lanes, checkpoint);
    }
  };
  const auto work = static_cast<double>(basis_.rows() * (packed_size(outputs()) + 100));
  return {[visit] { return VisitTile(visit); }, kTileLanes, 1000 + work / 10};
}

void GeneralisedLinear::refit(const LaneCounts& counts, const Batch& lanes,
                              Checkpoint& checkpoint) const {
  std::vector<NewtonFit> fits;
  fits.reserve(lanes.size);
  const Likelihood likelihood{basis_, response_};
  const Derivatives at_fit = likelihood.at(terms_, counts, checkpoint);
  for (std::size_t lane = 0; lane < lanes.size; ++lane)
    fits.emplace_back(point_, lanes.sizes[lane], dispersion_).advance(at_fit, lane, largest_row_);
  maximise(likelihood, counts, largest_row_, fits, checkpoint);
  for (std::size_t lane = 0; lane < lanes.size; ++lane) {
    const std::span out = lanes.row(lane);
    std::ranges::copy(fits[lane].point(), out.begin());
    basis_.to_coefficients(out);
    if (!fits[lane].has_converged()) std::ranges::fill(out, kNoCoefficient);
  }
}

}  // namespace statkern::resampling
