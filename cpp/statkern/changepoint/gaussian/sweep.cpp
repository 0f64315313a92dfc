#include "statkern/changepoint/gaussian/sweep.hpp"

#include <algorithm>
#include <array>
#include <cstdint>

#include "statkern/changepoint/gaussian/frontier.hpp"
#include "statkern/core/buffers.hpp"

namespace statkern::changepoint {
namespace {

std::size_t padded_size(const Series& series) {
  return divide_rounding_up(series.size(), kBinSize) * kBinSize + 1;
}

// Through a signed integer, which converts in one instruction.
double to_double(std::size_t position) {
  return static_cast<double>(static_cast<std::int64_t>(position));
}

void begin_paths(const Series& series, double first_value, Paths& paths) {
  restart(paths.value, padded_size(series));
  restart(paths.from, padded_size(series));
  paths.value.push_back(first_value);
  paths.from.push_back(0);
}

class Sweep {
 public:
  // Without ceilings the sweep is chained: `sources` are the values that it appends to its paths.
  Sweep(const Series& series, const MomentCost& cost, const SweepTask& task, const double* sources)
      : series_(series),
        clock_(task.clock),
        cost_(cost),
        min_size_(to_double(task.min_size)),
        sources_(sources),
        ceilings_(task.ceilings),
        penalty_(task.penalty),
        // The logarithm of the variance of one or two values is far too low to make a useful bound,
        // so then a bin is kept clear on either side of every pivot.
        gap_(cost_.logarithmic ? 1 : 0),
        frontier_(series, cost_, sources, gap_) {}

  void run(Paths& out, Checkpoint& checkpoint) {
    for (first_ = 0; first_ < series_.size(); first_ += kBinSize) {
      bin_ = series_.bin(first_, std::min(first_ + kBinSize, series_.size()));
      const bool is_wanted = set_targets();
      catch_up(checkpoint);
      if (is_wanted) settle_targets(checkpoint);
      record(out);
      checkpoint.pass(32 * kBinSize + 4 * frontier_.size());
    }
  }

 private:
  [[nodiscard]] double clock(std::size_t position) const {
    return to_double(clock_.empty() ? position : clock_[position]);
  }

  [[nodiscard]] Source source(std::size_t position) const {
    return {sources_[position], to_double(position), clock(position)};
  }

  // Returns whether any is wanted.
  bool set_targets() {
    const std::size_t size = bin_.size;
    if (clock_.empty()) {
      const double start = to_double(first_);
      // From a 32-bit integer, which every instruction set converts a vector at a time.
      for (std::size_t lane = 0; lane <= kBinSize; ++lane)
        clocks_[lane] = start + static_cast<int>(lane);
    } else {
      for (std::size_t lane = 0; lane <= size; ++lane) clocks_[lane] = clock(first_ + lane);
    }
    for (std::size_t lane = size; lane < kBinSize; ++lane) clocks_[lane + 1] = clocks_[size];
    for (std::size_t lane = 0; lane < kBinSize; ++lane) {
      targets_.latest[lane] = clocks_[lane + 1] - min_size_;
      targets_.from[lane] = -1;
      targets_.best[lane] = targets_.latest[lane] < 0 ? -kInfinity : kInfinity;
    }
    std::fill(targets_.best + size, targets_.best + kBinSize, -kInfinity);
    if (!ceilings_.empty()) {
      for (std::size_t lane = 0; lane < size; ++lane) {
        targets_.best[lane] = std::min(targets_.best[lane], ceilings_[first_ + lane + 1]);
      }
    }
    return std::any_of(targets_.best, targets_.best + size,
                       [](double ceiling) { return ceiling > -kInfinity; });
  }

  // Brings the frontier up to this bin.
  void catch_up(Checkpoint& checkpoint) {
    const std::size_t bins = first_ / kBinSize;
    while (usable_ < bins && clock(usable_ * kBinSize) <= targets_.latest[kBinSize - 1]) ++usable_;
    if (bins > gap_) frontier_.advance();
    planted_ = std::min(usable_, bins - std::min(bins, 2 * gap_));
    frontier_.plant(planted_, checkpoint);
  }

  void settle_targets(Checkpoint& checkpoint) {
    Lanes tails;
    loops_.prefixes({}, bin_, tails);
    // The last winner is likely to win again, which makes the bounds bite.
    loops_.offer(cost_, source(winner_), winner_head_, tails, targets_);
    const std::size_t anchored = std::min(usable_, frontier_.anchor() / kBinSize);
    if (usable_ > anchored) offer_bin(anchored * kBinSize, first_, tails, kInfinity);

    if (gap_ > 0) loops_.prefixes(series_.between(frontier_.anchor(), first_), bin_, tails);
    const double break_even = loops_.break_even(cost_, tails, targets_);
    if (anchored > planted_) offer_bin(planted_ * kBinSize, frontier_.anchor(), tails, break_even);
    offer_frontier(tails, break_even, checkpoint);
    loops_.offer_inner(
        cost_, bin_,
        {sources_ + first_, clocks_.data(), to_double(first_), ceilings_.empty(), penalty_},
        targets_);
  }

  // For a bin too recent for the frontier. `tails` start at `pivot`, and a source has to reach
  // that at less than `break_even`.
  void offer_bin(std::size_t first, std::size_t pivot, const Lanes& tails, double break_even) {
    const std::size_t end = first + kBinSize;
    Lanes heads;
    loops_.suffixes(series_.bin(first, end), 0, series_.between(end, pivot), heads);
    std::array<double, kBinSize> values;
    std::copy_n(sources_ + first, kBinSize, values.begin());
    if (break_even < kInfinity) loops_.add_costs(cost_, heads, values.data());
    for (std::size_t lane = 0; lane < kBinSize; ++lane) {
      if (values[lane] >= break_even) continue;
      loops_.offer(cost_, source(first + lane),
                   {heads.weight[lane], heads.mean[lane], heads.squares[lane]}, tails, targets_);
    }
  }

  // `tails` start at the frontier's anchor.
  void offer_frontier(const Lanes& tails, double break_even, Checkpoint& checkpoint) {
    const Source anchor = source(frontier_.anchor());
    const double expiry = anchor.clock + min_size_;
    const double now = clocks_[1];
    // An entry between those two values can neither help now nor be dropped.
    for (std::size_t i = 0;
         (i = frontier_.next_outside(i, break_even, anchor.value)) < frontier_.size();) {
      Frontier::Entry& entry = frontier_.entry(i);
      const double value = frontier_.value(i);
      if (value >= anchor.value) entry.expiry = std::min(entry.expiry, expiry);
      if (entry.expiry <= now) {
        frontier_.remove(i);
        continue;
      }
      if (value < break_even && entry.level == 0 && entry.first != winner_) {
        loops_.offer(cost_, source(entry.first), frontier_.head(i), tails, targets_);
        checkpoint.pass(2 * kBinSize);
      }
      if (value < break_even && entry.level > 0 &&
          loops_.would_improve(cost_, frontier_.base(i), frontier_.head(i), tails, targets_)) {
        frontier_.open(i);
      } else {
        ++i;
      }
    }
  }

  void record(Paths& out) {
    std::array<double, kBinSize> values;
    std::array<std::size_t, kBinSize> from;
    for (std::size_t lane = 0; lane < kBinSize; ++lane) {
      values[lane] = targets_.from[lane] < 0 ? kInfinity : targets_.best[lane] + penalty_;
      from[lane] = static_cast<std::size_t>(static_cast<std::int64_t>(targets_.from[lane]));
    }
    out.value.insert(out.value.end(), values.begin(), values.end());
    out.from.insert(out.from.end(), from.begin(), from.end());

    if (bin_.size < kBinSize) return;
    std::size_t reached = kBinSize;
    while (reached > 0 && targets_.from[reached - 1] < 0) --reached;
    if (reached > 0 && from[reached - 1] != winner_) {
      winner_ = from[reached - 1];
      winner_head_ = series_.between(winner_, first_ + kBinSize);
    } else {
      winner_head_ = merge(winner_head_, series_.bins()[first_ / kBinSize]);
    }
  }

  const Series& series_;
  std::span<const std::size_t> clock_;
  const MomentCost& cost_;
  const BinLoops& loops_ = active_loops<BinLoops>();
  double min_size_;
  const double* sources_;
  std::span<const double> ceilings_;
  double penalty_;
  std::size_t gap_;
  Frontier frontier_;

  std::size_t first_ = 0;    // The position at which the current bin starts.
  std::size_t usable_ = 0;   // How many earlier bins have a source far enough back,
  std::size_t planted_ = 0;  // and how many of those the frontier holds.
  std::size_t winner_ = 0;   // The source of the latest target that was reached,
  Moments winner_head_;      // and the stretch from it to the current bin.
  Bin bin_{};
  std::array<double, kBinSize + 1> clocks_{};
  Targets targets_{};
};

}  // namespace

void sweep_by_bins(const Series& series, const MomentCost& cost, const SweepTask& task, Paths& out,
                   Checkpoint& checkpoint) {
  static_assert(kBinSize <= kSweepPadding);
  const bool is_chained = task.sources.empty();
  begin_paths(series, is_chained ? 0 : kInfinity, out);
  Sweep(series, cost, task, is_chained ? out.value.data() : task.sources.data())
      .run(out, checkpoint);
}

}  // namespace statkern::changepoint
