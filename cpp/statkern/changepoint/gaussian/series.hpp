// A centred and scaled series, with the moments of any stretch of it in O(1). Its times are cut
// into bins of kBinSize, which the SIMD loops take whole.
//
// Running sums of squares cancel when levels lie far apart. So they are kept to 106 bits, at the
// end of each bin, and the odd times at the ends of a stretch are added up directly.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "statkern/changepoint/gaussian/bin_loops.hpp"
#include "statkern/changepoint/gaussian/moments.hpp"
#include "statkern/changepoint/observations.hpp"
#include "statkern/core/numerics/double_double.hpp"
#include "statkern/core/parallel.hpp"
#include "statkern/core/table.hpp"

namespace statkern::changepoint {

// A value is centre + scale * z, where z is what a Series holds.
struct Units {
  double centre;
  double scale;       // A power of two near the range.
  double resolution;  // The smallest step other than zero between neighbouring values, in z.
};

// Throws std::invalid_argument if the square of the range is beyond floating point.
Units choose_units(std::span<const double> values, Checkpoint& checkpoint);

// Of a few values, after taking `centre` from each and multiplying by `factor`.
Moments moments_of(std::span<const double> values, double centre, double factor);

inline Moments lane_of(const Lanes& lanes, std::size_t lane) {
  return {lanes.weight[lane], lanes.mean[lane], lanes.squares[lane]};
}

class Series {
 public:
  // Individual values are not copied, and must outlive it.
  Series(const Observations& observations, Checkpoint& checkpoint);

  // An empty one, to be assigned to.
  explicit Series(const Units& units) : units_(units) {}

  Series(const Series&) = delete;
  Series& operator=(const Series&) = delete;
  Series(Series&&) = default;
  Series& operator=(Series&&) = default;
  ~Series() = default;

  // Takes the times of another in the same units, in a given order.
  void assign(const Series& other, std::span<const std::int64_t> order, Checkpoint& checkpoint);

  [[nodiscard]] Series reversed(Checkpoint& checkpoint) const;

  // With one time for each stretch between the ascending `cuts`.
  [[nodiscard]] Series coarsened(std::span<const std::size_t> cuts, Checkpoint& checkpoint) const;

  [[nodiscard]] std::size_t size() const { return values_.size(); }
  [[nodiscard]] bool has_subgroups() const { return !weights_.empty(); }
  [[nodiscard]] const Units& units() const { return units_; }
  [[nodiscard]] const Moments& total() const { return total_; }

  // The least variance that a segment is credited with: that of rounding to the resolution. Two or
  // more values without ties always have more.
  [[nodiscard]] double floor() const { return floor_; }

  // Below this, a variance is lost in the rounding of the running sums.
  [[nodiscard]] double least_visible_variance() const;

  [[nodiscard]] double mean_at(std::size_t time) const {
    return (values_[time] - centre_) * factor_;
  }

  [[nodiscard]] Moments at(std::size_t time) const {
    if (!has_subgroups()) return {1, mean_at(time), 0};
    return {weights_[time], values_[time], squares_[time]};
  }

  // The times from `first` up to `end`, of which there may be none.
  [[nodiscard]] Moments between(std::size_t first, std::size_t end) const;

  // The same, for at most kBinSize times, one by one.
  [[nodiscard]] Bin bin(std::size_t first, std::size_t end) const;

  // The moments of each whole bin.
  [[nodiscard]] std::span<const Moments> bins() const { return bins_; }

 private:
  struct RunningSums {
    double weight = 0;
    DoubleDouble sum;
    DoubleDouble squares;
  };

  template <class MomentsAt>
  void fill(std::size_t times, bool with_subgroups, MomentsAt moments_at, Checkpoint& checkpoint);
  void sum_bins(Checkpoint& checkpoint);
  [[nodiscard]] Moments add_up(std::size_t first, std::size_t end) const;
  [[nodiscard]] Moments between_bins(std::size_t first, std::size_t end) const;

  Units units_;
  double floor_ = 0;
  Moments total_;
  // The caller's, with what turns them into z, or else the means, which are z already.
  std::span<const double> values_;
  double centre_ = 0;
  double factor_ = 1;
  std::vector<double> means_;
  std::vector<double> weights_;  // These two are empty for individual values.
  std::vector<double> squares_;
  std::vector<Moments> bins_;
  std::vector<RunningSums> running_;
};

}  // namespace statkern::changepoint
