#include "statkern/resampling/regression/likelihood.hpp"

#include <algorithm>
#include <memory>

#include "statkern/core/buffers.hpp"
#include "statkern/resampling/regression/normal_equations.hpp"
#include "statkern/resampling/weights/weight_source.hpp"

namespace statkern::resampling {
namespace {

// Few enough that the four arrays of a strip fit the level-1 cache.
constexpr std::size_t kScoredRows = 96;

struct alignas(kWideBytes) ScoredStrip {
  using Values = std::array<double, kScoredRows * kRealLanes>;
  Values weights;
  Values predictors;
  Values residuals;
  Values variances;
};

// Calls visit(rows, strip) for one strip after another.
template <class Visit>
void score_strips(const Likelihood& likelihood, const LaneCounts& counts,
                  std::span<const double> points, double* log_likelihoods, Visit visit) {
  const Basis& basis = likelihood.basis;
  const Response& response = likelihood.response;
  const auto predict = active_loops<ScoreLoops>().predict;
  ScoredStrip strip;
  if (counts.counts == nullptr) strip.weights.fill(1);
  for (std::size_t first = 0; first < basis.rows(); first += kScoredRows) {
    const Range rows{first, std::min(kScoredRows, basis.rows() - first)};
    if (counts.counts != nullptr)
      widen_rows(counts.counts, counts.units, rows, strip.weights.data());
    predict(basis.column(0) + first, basis.rows(), rows.size, basis.size(), points.data(),
            response.offset, strip.predictors.data());
    response.score({rows.size, &response.values[first], strip.weights.data(),
                    strip.predictors.data(), strip.residuals.data(), strip.variances.data()},
                   log_likelihoods);
    visit(rows, strip);
  }
}

}  // namespace

void Likelihood::differentiate(const LaneCounts& counts, std::span<const double> points,
                               bool is_full, Derivatives& out, Checkpoint& checkpoint) const {
  const auto add_products = active_loops<TileLoops>().add_products;
  const auto multiply = active_loops<ScoreLoops>().multiply;
  const std::size_t width = basis.size();
  out.score.assign(width * kRealLanes, 0);
  out.information.assign(is_full ? packed_size(width) * kRealLanes : 0, 0);
  out.log_likelihood.fill(0);
  const auto add = [&](Range rows, ScoredStrip& strip) {
    const double* const columns = basis.column(0) + rows.first;
    add_products(strip.residuals.data(), columns, basis.rows(), rows.size, width, out.score.data());
    checkpoint.pass(rows.size * (width + 10));
    for (std::size_t j = 0; is_full && j < width; ++j) {
      double* const products = strip.residuals.data();
      multiply(strip.variances.data(), basis.column(j) + rows.first, rows.size, products);
      add_products(products, columns, basis.rows(), rows.size, j + 1,
                   &out.information[packed_size(j) * kRealLanes]);
      checkpoint.pass(rows.size * j);
    }
  };
  score_strips(*this, counts, points, is_full ? out.log_likelihood.data() : nullptr, add);
}

std::vector<double> Likelihood::rows_at(std::span<const double> point,
                                        Checkpoint& checkpoint) const {
  std::vector<double> points;
  for (const double coordinate : point) points.insert(points.end(), kRealLanes, coordinate);
  std::vector<double> values;
  grow(values, 2 * basis.rows(), checkpoint);
  score_strips(*this, {}, points, nullptr, [&](Range rows, const ScoredStrip& strip) {
    for (std::size_t i = 0; i < rows.size; ++i) {
      values[rows.first + i] = strip.residuals[i * kRealLanes];
      values[basis.rows() + rows.first + i] = strip.variances[i * kRealLanes];
    }
    checkpoint.pass(rows.size * (point.size() + 10));
  });
  return values;
}

}  // namespace statkern::resampling
