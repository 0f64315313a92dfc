#include "statkern/changepoint/diagnostics/closing_run.hpp"

#include <algorithm>
#include <cmath>
#include <vector>

#include "statkern/core/numerics/normal_scores.hpp"

namespace statkern::changepoint {
namespace {

// Of the means of some times alone, since subgroups may vary by more than their own values show.
Moments between_times(const Series& series, Range times, Checkpoint& checkpoint) {
  Moments moments = series.between(times.first, times.end());
  if (moments.weight > static_cast<double>(times.size)) {
    checkpoint.for_each(
        times.size, [&](std::size_t i) { moments.squares -= series.at(times.first + i).squares; });
  }
  return moments;
}

}  // namespace

std::size_t find_closing_run(const Series& searched, const Series& whole, std::size_t start,
                             std::size_t min_size, const EarlierNoise& noise,
                             Checkpoint& checkpoint) {
  const auto original = [&, from = whole.units(), to = searched.units()](std::size_t time) {
    const Moments moments = whole.at(time);
    return Moments{moments.weight, (from.centre - to.centre + moments.mean * from.scale) / to.scale,
                   0};
  };
  const std::size_t size = searched.size();
  const std::size_t earliest = size - (min_size - 1);
  std::vector<Moments> runs(min_size);  // By their length.
  for (std::size_t length = 1; length < min_size; ++length)
    runs[length] = merge(original(size - length), runs[length - 1]);

  Moments before = between_times(searched, {start, earliest - start}, checkpoint);
  for (std::size_t first = earliest; first < size; before = merge(before, original(first++))) {
    checkpoint.pass(200);
    const std::size_t length = size - first;
    const double step = runs[length].mean - before.mean;
    const double freedom = noise.freedom + static_cast<double>(first - start - 1);
    // One outlier among them is no run.
    const auto joins = [&](std::size_t time) {
      return 2 * (original(time).mean - before.mean) / step > 1;
    };
    if (freedom < 1 || step == 0 || !joins(first) || !joins(size - 1)) continue;
    const double variance =
        std::min(noise.inflation, static_cast<double>(length)) / runs[length].weight +
        noise.inflation / before.weight;
    // After a long constant stretch, the smallest step in the series is the jump itself.
    const double floor = std::min(searched.floor(), freedom < 20 ? kInfinity : step * step / 100);
    const double squares = std::max(noise.squares + before.squares, freedom * floor);
    const double score = normal_score_of_t(std::abs(step) / std::sqrt(variance), squares, freedom);
    if (score > (length > 1 ? 4 : 4.5)) return length;
  }
  return 0;
}

}  // namespace statkern::changepoint
