#include "statkern/changepoint/gaussian/splits.hpp"

#include <cmath>
#include <span>

namespace statkern::changepoint {
namespace {

// For sums of squares the gain of a split is proportional to drift^2 / (left * right), where the
// drift is the sum of the left side's deviations from the segment's mean. That needs no division to
// compare, and a stretch's moments bound it. So this is branch and bound over nested stretches, and
// most values are never read.
class LevelScan {
 public:
  LevelScan(const Series& series, Range segment, Checkpoint& checkpoint)
      : series_(series),
        checkpoint_(checkpoint),
        first_(segment.first),
        whole_(series.between(first_, segment.end())) {}

  std::size_t run(Range places) {
    const Side side = extended({}, series_.between(first_, places.first));
    consider(places.first, side);
    std::size_t span = kBinSize;
    while (span * kFanOut < places.size) span *= kFanOut;
    scan_parts(places.first, places.end() - 1, side, span);
    return best_place_;
  }

 private:
  static constexpr std::size_t kFanOut = 16;
  // Gains within this share are tied. Equal ones differ by the rounding of their stretches' means.
  static constexpr double kTie = 0x1p-46;

  struct Side {
    double weight;
    double drift;
  };

  // Considers the place after each time from `first` up to `end`, which are cut at the multiples of
  // `span`. `side` ends at `first`. The cuts come first, to give the bounds something to beat.
  // NOLINTNEXTLINE(misc-no-recursion)
  void scan_parts(std::size_t first, std::size_t end, Side side, std::size_t span) {
    struct Part {
      std::size_t first;
      std::size_t end;
      Side before;
      Side after;
      double squares;
    };
    std::array<Part, kFanOut + 1> parts;
    std::size_t count = 0;
    while (first < end) {
      const std::size_t cut = std::min((first | (span - 1)) + 1, end);
      const bool is_bin = span == kBinSize && cut - first == kBinSize;
      const Moments moments =
          is_bin ? series_.bins()[first / kBinSize] : series_.between(first, cut);
      parts[count] = {first, cut, side, extended(side, moments), moments.squares};
      side = parts[count++].after;
      consider(cut, side);
      first = cut;
    }
    for (const Part& part : std::span(parts).first(count)) {
      if (!may_hold_best(part.before, part.after, part.squares)) continue;
      if (span > kBinSize) {
        scan_parts(part.first, part.end, part.before, span / kFanOut);
        continue;
      }
      side = part.before;
      for (std::size_t time = part.first; time + 1 < part.end; ++time) {
        side = extended(side, series_.at(time));
        consider(time + 1, side);
      }
    }
    checkpoint_.pass(2 * kBinSize * count);
  }

  [[nodiscard]] Side extended(Side side, const Moments& more) const {
    return {side.weight + more.weight, side.drift + more.weight * (more.mean - whole_.mean)};
  }

  [[nodiscard]] double balance(Side side) const {
    return side.weight * (whole_.weight - side.weight);
  }

  void consider(std::size_t place, Side side) {
    if (side.drift * side.drift < least_gain_ * balance(side)) [[likely]]
      return;
    const double gain = side.drift * side.drift / balance(side);
    if (gain * (1 - 2 * kTie) > least_gain_ || place < best_place_) best_place_ = place;
    least_gain_ = std::max(least_gain_, gain * (1 - kTie));
  }

  // Within a stretch the drift strays from a straight line by at most sqrt(weight * squares) / 2.
  [[nodiscard]] bool may_hold_best(Side before, Side after, double squares) const {
    const double reach = std::max(std::abs(before.drift), std::abs(after.drift)) +
                         std::sqrt((after.weight - before.weight) * squares) / 2;
    return reach * reach >= least_gain_ * std::min(balance(before), balance(after));
  }

  const Series& series_;
  Checkpoint& checkpoint_;
  std::size_t first_;
  Moments whole_;
  double least_gain_ = -1;  // That ties with the best.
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
  return LevelScan(series, segment, checkpoint).run(places);
}

}  // namespace statkern::changepoint
