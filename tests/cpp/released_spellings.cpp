// What programs written against the first release's analysis.hpp headers say. It has to compile.
#include "statkern/changepoint/analysis.hpp"
#include "statkern/resampling/analysis.hpp"

namespace statkern::tests {
namespace {

namespace cp = changepoint;
namespace rs = resampling;

[[maybe_unused]] bool bootstraps(const Table& table) {
  rs::Request request{.statistic = {rs::StatisticKind::quantile, {0.5}, {}},
                      .method = rs::Method::basic};
  request.statistic.kind = rs::StatisticKind::variance;
  const rs::StatisticKind kind = request.statistic.kind;
  const auto [intervals, replicates] = rs::bootstrap(table, request, {1, 2}, {});
  const auto [estimate, low, high, error, bias, doubts] = intervals[0];
  return request.statistic.kind == kind && (doubts & statkern::intervals::doubt::kTied) == 0;
}

[[maybe_unused]] double finds_changes(const cp::Observations& observations,
                                      Checkpoint& checkpoint) {
  const cp::Request request{cp::Change::both, cp::Method::exact, 5, 1, {}, {}};
  const cp::Analysis found = cp::find_changes(observations, request, {}, {});
  const cp::SingleProblem single{cp::Estimator::mle, request.change, 5};
  cp::confidence_sets(observations, {single.change, 5, 1}, found.changes, 0.95,
                      found.noise.inflation, false, checkpoint);
  return request.change == cp::Change::mean ? found.fit.means[0] : found.fit.observed[0];
}

}  // namespace

}  // namespace statkern::tests
