#include "statkern/changepoint/gaussian/splits.hpp"

#include <cmath>

namespace statkern::changepoint {
namespace {

// For sums of squares the gain of a split is proportional to drift^2 / (left * right), where the
// drift is the sum of the left side's deviations from the segment's mean. That needs no division to
// compare, and a bin's moments bound it, so most bins are never read.
class LevelScan {
 public:
  LevelScan(const Series& series, Range segment)
      : series_(series), first_(segment.first), whole_(series.between(first_, segment.end())) {}

  std::size_t run(Range places, Checkpoint& checkpoint) {
    // A coarse look gives the bound something to beat.
    constexpr std::size_t kStride = 32 * kBinSize;
    for (std::size_t place = divide_rounding_up(places.first, kStride) * kStride;
         place < places.end(); place += kStride) {
      consider(place, side_at(place));
    }
    const std::size_t last = places.end() - 1;
    consider(last, side_at(last));
    Side side = side_at(places.first);
    consider(places.first, side);
    for (std::size_t time = places.first; time < last;) {
      const std::size_t end = std::min(time - time % kBinSize + kBinSize, last);
      if (end - time < kBinSize || !skip(series_.bins()[time / kBinSize], side)) {
        for (; time < end; ++time) {
          side = extended(side, series_.at(time));
          consider(time + 1, side);
        }
      }
      time = end;
      checkpoint.pass(kBinSize);
    }
    return best_place_;
  }

 private:
  struct Side {
    double weight = 0;
    double drift = 0;
  };

  [[nodiscard]] Side extended(Side side, const Moments& more) const {
    return {side.weight + more.weight, side.drift + more.weight * (more.mean - whole_.mean)};
  }

  [[nodiscard]] Side side_at(std::size_t place) const {
    return extended({}, series_.between(first_, place));
  }

  [[nodiscard]] double balance(Side side) const {
    return side.weight * (whole_.weight - side.weight);
  }

  void consider(std::size_t place, Side side) {
    if (side.drift * side.drift < best_gain_ * balance(side)) [[likely]]
      return;
    const double gain = side.drift * side.drift / balance(side);
    if (gain > best_gain_ || (gain == best_gain_ && place < best_place_)) {
      best_gain_ = gain;
      best_place_ = place;
    }
  }

  // Within a bin the drift strays from a straight line by at most sqrt(weight * squares) / 2.
  bool skip(const Moments& bin, Side& side) const {
    const Side next = extended(side, bin);
    const double reach = std::max(std::abs(side.drift), std::abs(next.drift)) +
                         std::sqrt(bin.weight * bin.squares) / 2;
    if (reach * reach >= best_gain_ * std::min(balance(side), balance(next))) return false;
    side = next;
    return true;
  }

  const Series& series_;
  std::size_t first_;
  Moments whole_;
  double best_gain_ = -1;
  std::size_t best_place_ = 0;
};

}  // namespace

std::array<double, kBinSize> Splits::costs(const MomentCost& cost) const {
  const auto& loops = active_loops<BinLoops>();
  std::array<double, kBinSize> totals{};
  loops.add_costs(cost, left, totals.data());
  loops.add_costs(cost, right, totals.data());
  return totals;
}

std::size_t least_squares_split(const Series& series, Range segment, Range places,
                                Checkpoint& checkpoint) {
  return LevelScan(series, segment).run(places, checkpoint);
}

}  // namespace statkern::changepoint
