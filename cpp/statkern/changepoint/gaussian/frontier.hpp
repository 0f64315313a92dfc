// PELT's candidates for the last change, here called sources, one by one or in bundles.
//
// A bundle of level 1 holds the sources of one bin, and each higher level holds kFanOut bundles
// of the level below. It acts as one source at its pivot, a position after all its members, whose
// value is the least with which any member reaches the pivot. As a split at the pivot never raises
// a cost, no member does better for a later target than the bundle does.
#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "statkern/changepoint/gaussian/bin_loops.hpp"
#include "statkern/changepoint/gaussian/series.hpp"
#include "statkern/core/parallel.hpp"

namespace statkern::changepoint {

class Frontier {
 public:
  struct Entry {
    std::size_t first;  // The position of its first source.
    std::size_t level;  // Zero for a single source.
    double expiry;      // No target with this clock or a later one needs it.
  };

  // `sources` has the value of each position, and need be filled only as far as has been planted.
  // A pivot lies `gap` bins past the end of its bundle.
  Frontier(const Series& series, const MomentCost& cost, const double* sources, std::size_t gap);

  // Every entry is carried along to this position, the anchor.
  [[nodiscard]] std::size_t anchor() const { return anchor_; }
  [[nodiscard]] std::size_t size() const { return entries_.size(); }
  [[nodiscard]] Entry& entry(std::size_t i) { return entries_[i]; }

  // An entry's own value, the stretch from it to the anchor, and its value at the anchor.
  [[nodiscard]] double base(std::size_t i) const { return base_[i]; }
  [[nodiscard]] Moments head(std::size_t i) const { return {weight_[i], mean_[i], squares_[i]}; }
  [[nodiscard]] double value(std::size_t i) const { return value_[i]; }

  // The first entry from i on whose value is below `low` or at least `high`, or else size().
  [[nodiscard]] std::size_t next_outside(std::size_t i, double low, double high) const {
    const std::size_t end = size();
    while (i < end && value_[i] >= low && value_[i] < high) ++i;
    return i;
  }

  // Moves the anchor on by one bin.
  void advance();

  // Adds the sources of the bins before `end`, whose pivots must not lie past the anchor.
  void plant(std::size_t end, Checkpoint& checkpoint);

  // These two put the last entry in the place of entry i. Opening appends a bundle's members.
  void remove(std::size_t i);
  void open(std::size_t i);

 private:
  static constexpr std::size_t kFanOutBits = 3;
  static constexpr std::size_t kFanOut = std::size_t{1} << kFanOutBits;

  static std::size_t span_of(std::size_t level) {
    return level == 0 ? 1 : kBinSize << (kFanOutBits * (level - 1));
  }
  [[nodiscard]] std::size_t pivot_of(std::size_t first, std::size_t level) const {
    return first + span_of(level) + gap_ * kBinSize;
  }

  void add(const Entry& entry, double base, const Moments& head);
  void add_bundle(const Entry& entry);
  double absorb(std::size_t first, std::size_t pivot, Checkpoint& checkpoint);
  [[nodiscard]] double least_at(std::size_t pivot, std::size_t first) const;

  const Series& series_;
  const MomentCost& cost_;
  const BinLoops& loops_;
  const double* sources_;
  std::size_t gap_;
  std::size_t anchor_ = 0;
  std::size_t planted_ = 0;

  std::vector<std::vector<double>> bundle_values_;  // By level less one, and then in time order.
  std::vector<Entry> entries_;
  std::vector<double> base_, weight_, mean_, squares_, value_;
  std::vector<Range> absorbed_;
};

}  // namespace statkern::changepoint
