#include "statkern/changepoint/lines/line_outliers.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>
#include <vector>

#include "statkern/changepoint/gaussian/outliers.hpp"
#include "statkern/core/sorting/selection.hpp"

namespace statkern::changepoint {
namespace {

// A wider median would cut more off a turn than the filter tolerates.
constexpr std::size_t kMaxReach = 4;

// The value at `target` of the repeated-median line through a window, in the caller's units.
double robust_level(const Series& series, const LineTable& lines, Range window, std::size_t target,
                    Checkpoint& checkpoint) {
  std::vector<double> slopes;
  std::vector<double> some;
  for (std::size_t i = window.first; i < window.end(); ++i) {
    some.clear();
    for (std::size_t j = window.first; j < window.end(); ++j) {
      const double lapse = lines.time_at(j) - lines.time_at(i);
      if (lapse != 0) some.push_back((series.mean_at(j) - series.mean_at(i)) / lapse);
    }
    slopes.push_back(some.empty() ? 0 : select_quantile(some, 0.5, checkpoint));
  }
  const double slope = select_quantile(slopes, 0.5, checkpoint);
  some.clear();
  for (std::size_t i = window.first; i < window.end(); ++i)
    some.push_back(series.mean_at(i) + slope * (lines.time_at(target) - lines.time_at(i)));
  return series.units().centre + series.units().scale * select_quantile(some, 0.5, checkpoint);
}

}  // namespace

Outliers find_outliers_about_lines(const Observations& observations, const Series& series,
                                   const LineTable& lines, std::size_t min_size,
                                   Checkpoint& checkpoint) {
  const std::size_t reach = std::min({min_size - 1, kMaxReach, (series.size() - 1) / 2});
  const std::size_t width = 2 * reach + 1;
  Outliers outliers = find_outliers(observations, series, reach + 1, checkpoint);
  for (const std::size_t time : std::exchange(outliers.times, {})) {
    const auto level_after = [&](std::size_t before) {
      const Range window{std::min(time - std::min(time, before), series.size() - width), width};
      return robust_level(series, lines, window, time, checkpoint);
    };
    const double centred = level_after(reach);
    const double from_left = level_after(2 * reach);
    const double from_right = level_after(0);
    const Range indices = observations.indices_at(time);
    bool has_outlier = false;
    for (std::size_t i = indices.first; i < indices.end(); ++i) {
      const double value = observations.values[i];
      const double pull = std::abs(value - outliers.cleaned[i]);
      const double one_sided = std::min(std::abs(value - from_left), std::abs(value - from_right));
      const bool is_outlier =
          pull > 0 && 2 * std::abs(value - centred) > pull && 4 * one_sided > pull;
      // Beside a jump, only one of the lines is on the side of the running median.
      const double level =
          std::ranges::min(std::array{centred, from_left, from_right}, {},
                           [&](double each) { return std::abs(each - outliers.cleaned[i]); });
      outliers.cleaned[i] = is_outlier ? level : value;
      has_outlier = has_outlier || is_outlier;
    }
    if (has_outlier) outliers.times.push_back(time);
  }
  if (outliers.times.empty()) return {};
  return outliers;
}

}  // namespace statkern::changepoint
