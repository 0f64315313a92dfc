// The least-squares line through any stretch of a series, in O(1).
//
// Running sums of t, t^2 and t x cancel badly in a long or a steep series. So a stretch is reduced
// to its line and the squares about it, and two such merge by adding only terms that are not
// negative. The times are cut into bins. Any run of whole bins is two entries of a disjoint sparse
// table, and the odd times at the ends are added up directly. It takes about 8 + 3 log2(n / 16)
// bytes a time.
#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "statkern/changepoint/gaussian/series.hpp"

namespace statkern::changepoint {

struct Line {
  double weight = 0;  // The number of values.
  double time = 0;    // The two means.
  double level = 0;
  double spread = 0;  // The squares of the times about theirs. If it is zero, so is the slope.
  double slope = 0;
  double squares = 0;  // About the line.

  [[nodiscard]] double at(double when) const { return level + slope * (when - time); }
};

// Both must have values. The slope is a weighted mean of theirs and of that between them.
inline Line merge(const Line& left, const Line& right) {
  const double weight = left.weight + right.weight;
  const double share = right.weight / weight;
  const double between = share * left.weight;
  const double lapse = right.time - left.time;
  const double step = right.level - left.level;
  const double spread = left.spread + right.spread + between * lapse * lapse;
  const double cross =
      left.spread * left.slope + right.spread * right.slope + between * lapse * step;
  const double slope = spread > 0 ? cross / spread : 0;
  const auto square = [](double value) { return value * value; };
  const double misfit = left.spread * square(left.slope - slope) +
                        right.spread * square(right.slope - slope) +
                        between * square(step - slope * lapse);
  return {weight,
          left.time + share * lapse,
          left.level + share * step,
          spread,
          slope,
          left.squares + right.squares + misfit};
}

class LineTable {
 public:
  // The series must outlive it. Throws std::invalid_argument if `time` descends or stands still.
  LineTable(const Series& series, std::span<const double> time, Checkpoint& checkpoint);

  // The caller's time is origin + scale * time_at(position).
  [[nodiscard]] double time_at(std::size_t position) const { return times_[position]; }
  [[nodiscard]] double time_origin() const { return origin_; }
  [[nodiscard]] double time_scale() const { return scale_; }

  [[nodiscard]] Line at(std::size_t position) const {
    const Moments own = series_->at(position);
    return {own.weight, times_[position], own.mean, 0, 0, own.squares};
  }

  // Of at least one time.
  [[nodiscard]] Line through(Range times) const;

  // The squares about the lines of many stretches with one end.
  void squares(std::span<const std::size_t> starts, std::size_t end, std::span<double> out) const;

 private:
  static constexpr std::size_t kTimesPerBin = 16;

  void scale_times(std::span<const double> time, Checkpoint& checkpoint);
  void tabulate(Checkpoint& checkpoint);
  [[nodiscard]] Line add_up(std::size_t first, std::size_t end) const;
  template <bool HasSubgroups>
  [[nodiscard]] Line add_up_as(std::size_t first, std::size_t end) const;
  [[nodiscard]] Line up_to_bin(std::size_t first, std::size_t end_bin) const;

  const Series* series_;
  double origin_ = 0;
  double scale_ = 1;
  std::vector<double> times_;
  // In row k the bins are cut into runs of 2^k. An entry reaches from its bin to the end of an even
  // run, or to the start of an odd one.
  std::vector<std::vector<Line>> rows_;
};

}  // namespace statkern::changepoint
