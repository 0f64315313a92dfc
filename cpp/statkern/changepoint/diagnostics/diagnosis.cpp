#include "statkern/changepoint/diagnostics/diagnosis.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <vector>

#include "statkern/changepoint/diagnostics/closing_run.hpp"
#include "statkern/changepoint/diagnostics/spreads.hpp"
#include "statkern/core/numerics/normal_scores.hpp"

namespace statkern::changepoint {
namespace {

// Of the residual sum of squares. What explains less cannot pass for a change.
constexpr double kNotableShare = 0.1;
constexpr double kFewIndependentTimes = 40;
constexpr double kMinFreedom = 10;
constexpr std::size_t kMaxSegmentsInLine = 16;

// Weighted sums over some times, about their own means.
struct LineSums {
  double weight = 0;
  double time = 0;  // The two means.
  double level = 0;
  double time_squares = 0;
  double cross = 0;
  double squares = 0;

  // What a slope takes off the squares.
  [[nodiscard]] double gain() const { return time_squares > 0 ? cross * cross / time_squares : 0; }

  [[nodiscard]] double about_line() const { return squares - gain(); }

  void scale(double factor) {
    for (double* sum : {&weight, &time_squares, &cross, &squares}) *sum *= factor;
  }

  void absorb(const LineSums& other) {
    const double share = other.weight / (weight + other.weight);
    const double lapse = other.time - time;
    const double step = other.level - level;
    time_squares += other.time_squares + share * weight * lapse * lapse;
    cross += other.cross + share * weight * lapse * step;
    squares += other.squares + share * weight * step * step;
    time += share * lapse;
    level += share * step;
    weight += other.weight;
  }
};

// Of the means of the times, about the level of their segment.
struct Residuals {
  std::vector<LineSums> segments;
  std::vector<Spread> spreads;
  // The same in even parts, since false changes cut a noisy stretch too fine to be judged.
  std::array<Spread, 8> parts;
  LineSums line;  // Through them all.
  double times = 0;
  double squares = 0;
  double gains = 0;
  double steps = 0;  // The squares of those within the segments.

  // By von Neumann's ratio, once `explained` is taken off the squares.
  [[nodiscard]] double correlation(double explained = 0) const {
    const double pairs = times - static_cast<double>(segments.size());
    return 1 - steps * times / (2 * pairs * (squares - explained));
  }

  [[nodiscard]] double variance(double explained, double parameters) const {
    return (squares - explained) / std::max(times - parameters, 1.0);
  }
};

double inflation_at(double correlation) {
  const double bounded = std::clamp(correlation, 0.0, 0.99);
  return (1 + bounded) / (1 - bounded);
}

// Each fitted parameter lowers the correlation by about (1 + 3r) / n (Kendall 1954).
double unbiased(double correlation, double parameters, double times) {
  return correlation + (1 + 3 * std::max(correlation, 0.0)) * parameters / times;
}

// Adds some times of the segment that starts at `first` to its raw sums, and returns their steps.
template <bool HasSubgroups>
Spread add_times(const Series& series, std::size_t first, Range times, LineSums& sums) {
  const auto at = [&](std::size_t time) {
    return HasSubgroups ? series.at(time) : Moments{1, series.mean_at(time), 0};
  };
  LineSums line = sums;  // A copy can stay in registers.
  Spread spread;
  Moments last = at(std::max(times.first, first + 1) - 1);
  auto lapse = static_cast<double>(times.first - first);
  for (std::size_t time = times.first; time < times.end(); ++time) {
    const Moments now = at(time);
    const double residual = now.mean - line.level;
    line.time += now.weight * lapse;
    line.time_squares += now.weight * lapse * lapse;
    line.cross += now.weight * lapse * residual;
    line.squares += now.weight * residual * residual;
    const double factor =
        HasSubgroups ? std::sqrt(2 * now.weight * last.weight / (now.weight + last.weight)) : 1;
    if (time > first) spread.add(factor * std::abs(now.mean - last.mean));
    last = now;
    lapse += 1;
  }
  sums = line;
  return spread;
}

// Where the variance may change, each segment is measured in its own standard deviation.
Residuals measure(const Series& series, Change change, const Changes& changes,
                  Checkpoint& checkpoint) {
  Residuals all;
  all.times = static_cast<double>(series.size());
  constexpr std::size_t kMostAtOnce = 4096;
  const auto add = series.has_subgroups() ? add_times<true> : add_times<false>;
  for (std::size_t j = 0; j <= changes.size(); ++j) {
    const Range segment = segment_of(changes, j, series.size());
    const Moments moments = series.between(segment.first, segment.end());
    LineSums sums{.weight = moments.weight, .level = moments.mean};
    Spread spread;
    for (std::size_t first = segment.first, end = 0; first < segment.end(); first = end) {
      const std::size_t part = first * all.parts.size() / series.size();
      end = std::min({segment.end(), first + kMostAtOnce,
                      divide_rounding_up((part + 1) * series.size(), all.parts.size())});
      const Spread steps = add(series, segment.first, {first, end - first}, sums);
      spread.absorb(steps);
      all.parts[part].absorb(steps);
      checkpoint.pass(end - first);
    }
    sums.time_squares -= sums.time * sums.time / sums.weight;
    sums.time = sums.time / sums.weight + static_cast<double>(segment.first);
    const double variance = std::max(moments.squares / moments.weight, series.floor());
    const double precision = change == Change::mean ? 1 : 1 / variance;
    sums.scale(precision);
    all.squares += sums.squares;
    all.gains += sums.gain();
    all.steps += spread.squares * precision;
    all.line.absorb(sums);
    all.segments.push_back(sums);
    all.spreads.push_back(spread);
  }
  return all;
}

// Whether `explained`, with so many degrees of freedom, is far beyond the noise that is `left`.
bool is_significant(double explained, double freedom, double left, double left_freedom,
                    double inflation) {
  if (!(explained > 0) || left_freedom < 3 * inflation) return false;
  return left <= 0 || normal_score_of_f(explained, freedom, left, left_freedom / inflation) > 3.3;
}

// What a line through a run of segments gains on their levels, in variances of the noise. It must
// be steep enough to have caused their changes.
double advantage_of_line(const LineSums& run, double by_levels, std::size_t changes, double noise) {
  const double spared = kGainOfFalseChange * static_cast<double>(changes);
  if (run.gain() < 1.5 * spared * noise) return -kInfinity;
  return (by_levels - run.about_line()) / noise + spared - kGainOfFalseChange;
}

// Replaces runs of segments by lines wherever that gains more than their `price`, and returns the
// weight of the times in those runs.
double weight_under_lines(const std::vector<LineSums>& segments, double noise, double price) {
  struct Best {
    double gain = 0;
    double weight = 0;
  };
  std::vector<Best> best(segments.size() + 1);
  for (std::size_t end = 1; end <= segments.size(); ++end) {
    best[end] = best[end - 1];
    LineSums run = segments[end - 1];
    double by_levels = run.squares;
    for (std::size_t count = 2; count <= std::min(end, kMaxSegmentsInLine); ++count) {
      const std::size_t first = end - count;
      run.absorb(segments[first]);
      by_levels += segments[first].squares;
      const double gain =
          best[first].gain + advantage_of_line(run, by_levels, count - 1, noise) - price;
      if (gain > best[end].gain) best[end] = {gain, best[first].weight + run.weight};
    }
  }
  return best.back().weight;
}

bool has_trend(const Residuals& all, Change change) {
  const auto count = static_cast<double>(all.segments.size());
  const double inflation = inflation_at(unbiased(all.correlation(all.gains), count, all.times));
  if (all.gains > kNotableShare * all.squares &&
      is_significant(all.gains, count, all.squares - all.gains, all.times - 2 * count, inflation)) {
    return true;
  }
  if (count == 1 || change == Change::variance) return false;
  // The search puts its changes where they leave the least slope, so longer lines are tried too.
  const double noise = all.variance(all.gains, 2 * count);
  const double price = 2 * inflation;
  return advantage_of_line(all.line, all.squares, all.segments.size() - 1, noise) >
             price - 1 + 30 / all.times ||
         2 * weight_under_lines(all.segments, noise, price) > all.line.weight;
}

bool has_unequal_means(const Residuals& all) {
  const auto count = static_cast<double>(all.segments.size());
  const double between = all.line.squares - all.squares;
  const double inflation = inflation_at(unbiased(all.correlation(), count, all.times));
  return count > 1 && between > kNotableShare * all.squares &&
         is_significant(between, count - 1, all.squares, all.times - count, inflation);
}

bool could_be_autocorrelation(const Residuals& all, Allowance allowance) {
  const auto count = static_cast<double>(all.segments.size());
  const double error = 1 / std::sqrt(all.times);
  if (allowance == Allowance::not_needed || count == 1 || all.correlation() < 2.2 * error) {
    return false;
  }
  // In a short series the estimate is too uncertain to rely on, and false changes have lowered it.
  double correlation = unbiased(all.correlation(), 2 * count - 1, all.times);
  if (all.times < kFewIndependentTimes * inflation_at(correlation)) {
    correlation = std::min(correlation + error, 0.9);
  } else if (allowance == Allowance::estimated) {
    return false;
  }
  const double needed =
      3 * std::log(all.times) * all.variance(0, count) * inflation_at(correlation);
  const auto is_weak = [&](const LineSums& left, const LineSums& right) {
    const double step = right.level - left.level;
    return step * step * left.weight * right.weight / (left.weight + right.weight) < needed;
  };
  return std::ranges::adjacent_find(all.segments, is_weak) != all.segments.end();
}

bool has_unequal_spreads(const Residuals& all, const Series& whole, const Changes& changes,
                         Checkpoint& checkpoint) {
  const bool by_segment = spreads_differ(all.spreads);
  const bool by_part = !changes.empty() && spreads_differ(all.parts);
  if (!by_segment && !by_part) return false;
  // Among rare counts most steps are zero and the rest pass for outliers, so the variances of all
  // the values have to agree.
  const Residuals raw = measure(whole, Change::mean, changes, checkpoint);
  return (by_segment && variance_ratio(raw.spreads) > 4) ||
         (by_part && variance_ratio(raw.parts) > 4);
}

Misfit find_misfit(const Residuals& all, const Series& whole, const Changes& changes, Change change,
                   Allowance allowance, Checkpoint& checkpoint) {
  if (has_trend(all, change)) return Misfit::trend;
  if (change == Change::variance && has_unequal_means(all)) return Misfit::unequal_means;
  if (change != Change::mean) return Misfit::none;
  if (has_unequal_spreads(all, whole, changes, checkpoint)) return Misfit::unequal_spreads;
  return could_be_autocorrelation(all, allowance) ? Misfit::autocorrelation : Misfit::none;
}

}  // namespace

Diagnosis diagnose(const Series& searched, const Series& whole, Change change, std::size_t min_size,
                   const Changes& changes, Allowance allowance, Checkpoint& checkpoint) {
  const Residuals all = measure(searched, change, changes, checkpoint);
  Diagnosis diagnosis;
  // Otherwise the residuals are rounding, or there are none.
  const double least = change == Change::mean ? 1e-24 * all.line.squares : 0;
  if (all.squares > least &&
      all.times >= kMinFreedom + 2 * static_cast<double>(all.segments.size())) {
    diagnosis.misfit = find_misfit(all, whole, changes, change, allowance, checkpoint);
    diagnosis.autocorrelation = all.correlation();
  }

  const std::size_t last_start = changes.empty() ? 0 : changes.back();
  EarlierNoise noise{.inflation = inflation_at(diagnosis.autocorrelation)};
  if (change == Change::mean && diagnosis.misfit != Misfit::unequal_spreads) {
    for (std::size_t j = 0; j < changes.size(); ++j) noise.squares += all.segments[j].squares;
    noise.freedom = static_cast<double>(last_start - changes.size());
  }
  diagnosis.closing_run =
      find_closing_run(searched, whole, last_start, min_size, noise, checkpoint);
  // A segment that had to be stretched over such a run is all the misfit that there is.
  if (diagnosis.closing_run > 0 && searched.size() - last_start < 2 * min_size) {
    diagnosis.misfit = Misfit::none;
  }
  return diagnosis;
}

Diagnosis diagnose_levels(const Observations& searched, std::span<const double> whole,
                          std::size_t min_size, const Changes& changes, Allowance allowance,
                          Checkpoint& checkpoint) {
  const Series own(searched, checkpoint);
  const auto beside = [&](const Series& all) {
    return diagnose(own, all, Change::mean, min_size, changes, allowance, checkpoint);
  };
  return whole.empty() ? beside(own) : beside(Series(searched.with_values(whole), checkpoint));
}

}  // namespace statkern::changepoint
