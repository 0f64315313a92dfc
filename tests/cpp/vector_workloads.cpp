#include <cmath>
#include <functional>
#include <optional>

#include "statkern/changepoint/analysis.hpp"
#include "statkern/resampling/analysis.hpp"

#include "workloads.hpp"

namespace statkern::tests {
namespace {

// Of a table with so many rows and columns. A power spreads the magnitudes.
Numbers resampled_means(std::size_t rows, std::size_t width, int power, const Control& control) {
  Numbers values = normal_values(rows * width);
  for (double& value : values) value = std::ldexp(value, power * static_cast<int>(4 * value));
  return resampling::bootstrap(row_major(values, width), {.statistic = {}, .n_resamples = 40},
                               {1, 2}, control)
      .replicates;
}

Numbers search_exactly(changepoint::Change change, std::optional<std::size_t> count,
                       const Control& control) {
  Numbers values = normal_values(3000);
  for (std::size_t i = 1000; i < 2100; ++i) values[i] = 1 + 2 * values[i];
  const changepoint::Request request{change, changepoint::Method::exact, 5, count, {}, {}};
  return {changepoint::find_changes({values, {}}, request, {1, 2}, control).objective};
}

Numbers search_many_means(const Control& control) {
  constexpr std::size_t kSignals = 5;
  Numbers values = normal_values(kSignals * 2001);
  for (std::size_t i = kSignals * 700; i < kSignals * 1500; i += 2) values[i] += 1;
  const changepoint::Request request{"mean", changepoint::Method::exact, 5, {}, 20, {}};
  const changepoint::Observations table{.values = values, .ends = {}, .signals = kSignals};
  return {changepoint::find_changes(table, request, {1, 2}, control).objective};
}

}  // namespace

std::vector<Call> vector_calls() {
  using changepoint::Change;
  using std::bind_front;
  return {{"means of a short table", bind_front(resampled_means, 99, 2, 0)},
          {"means of a short, wide table", bind_front(resampled_means, 99, 7, 0)},
          {"means of two chunks", bind_front(resampled_means, 20'001, 2, 0)},
          {"means with heavy tails", bind_front(resampled_means, 2001, 2, 3)},
          {"means of a wide table", bind_front(resampled_means, 700, 45, 0)},
          {"penalised changes in mean", bind_front(search_exactly, Change::mean, std::nullopt)},
          {"penalised changes in both", bind_front(search_exactly, Change::both, std::nullopt)},
          {"two changes in mean", bind_front(search_exactly, Change::mean, 2)},
          {"two changes in both", bind_front(search_exactly, Change::both, 2)},
          {"penalised changes in many means", search_many_means}};
}

}  // namespace statkern::tests
