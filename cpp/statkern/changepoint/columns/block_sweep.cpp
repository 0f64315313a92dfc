#include "statkern/changepoint/columns/block_sweep.hpp"

#include <algorithm>
#include <cstdint>
#include <optional>
#include <vector>

namespace statkern::changepoint {
namespace {

class BlockSweep {
 public:
  BlockSweep(const TiledSums& sums, std::size_t size, const SweepTask& task, Paths& out,
             Checkpoint& checkpoint)
      : sums_(sums),
        size_(size),
        task_(task),
        out_(out),
        checkpoint_(checkpoint),
        is_useless_(size / kTileSize + 1),
        point_(sums.columns + kExtraRows),
        drift_(sums.columns),
        tolerance_(0x1p-46 * first_sum_at(sums, size)[sums.columns * kTileSize]) {}

  void run() {
    const std::size_t tiles = is_useless_.size();
    out_.value.assign(size_ + 1 + kSweepPadding, kInfinity);
    if (task_.sources.empty()) out_.value[0] = 0;
    sources_ = task_.sources.empty() ? out_.value.data() : task_.sources.data();
    out_.from.clear();
    std::size_t span = 1;
    while (span < tiles) span *= kBranches;
    settle_block(0, span, 0);
  }

 private:
  static constexpr std::size_t kBranches = 4;

  // Its sources are the tiles on the stack from `base` on, which it leaves as it found them.
  // NOLINTNEXTLINE(misc-no-recursion): the depth is logarithmic.
  void settle_block(std::size_t first_tile, std::size_t span, std::size_t base) {
    if (span == 1) {
      settle_tile(first_tile, base);
      return;
    }
    const std::size_t top = stack_.size();
    const std::size_t step = span / kBranches;
    const std::size_t end_tile = std::min(first_tile + span, is_useless_.size());
    for (std::size_t first = first_tile; first < end_tile; first += step) {
      const std::size_t end = std::min(first + step, end_tile);
      const std::size_t own = stack_.size();
      push_hopeful(base, first, end);
      settle_block(first, step, own);
      stack_.resize(own);
      for (std::size_t tile = first; tile < end; ++tile) stack_.push_back(tile);
    }
    stack_.resize(top);
  }

  void settle_tile(std::size_t tile, std::size_t base) {
    stack_.push_back(tile);
    const std::size_t first = tile * kTileSize;
    const std::size_t end = std::min(first + kTileSize, size_ + 1);
    for (std::size_t target = first; target < end; ++target) {
      const auto [total, from] =
          loops_.best_source(sums_, list_from(base), gather(target),
                             clock(target) - static_cast<double>(task_.min_size));
      if (total == kInfinity) continue;
      winner_ = static_cast<std::size_t>(from);
      if (!task_.ceilings.empty() && total >= task_.ceilings[target]) continue;
      out_.value[target] = total + task_.penalty;
      out_.from.set_from(target, *winner_);
    }
    checkpoint_.pass((stack_.size() - base) * kTileSize * (sums_.columns + 8));
    stack_.pop_back();
    is_useless_[tile] = *std::min_element(sources_ + first, sources_ + end) == kInfinity ? 1 : 0;
  }

  // Pushes those of the tiles from `base` on that could win in a block.
  void push_hopeful(std::size_t base, std::size_t first_tile, std::size_t end_tile) {
    const std::size_t top = stack_.size();
    if (winner_) overtake(base, *winner_, first_tile * kTileSize);
    for (std::size_t i = base; i < top; ++i) {
      if (const std::size_t tile = stack_[i]; is_useless_[tile] == 0) stack_.push_back(tile);
    }
    if (!winner_) return;
    const Ball ball = ball_of(*winner_, first_tile, end_tile);
    const TileList sources = list_from(top);
    checkpoint_.pass((sources.size + end_tile - first_tile) * (sums_.columns + 8));
    stack_.resize(top + loops_.screen(sums_, sources, ball, stack_.data() + top));
  }

  // PELT's rule, for the tiles before the winner.
  void overtake(std::size_t base, std::size_t winner, std::size_t first_target) {
    // The latest that every target of the block may follow. The winner is one.
    const double latest = clock(first_target) - static_cast<double>(task_.min_size);
    std::size_t position = std::max(first_target - std::min(first_target, task_.min_size), winner);
    while (clock(position + 1) <= latest) ++position;
    std::optional<SumsAt> target;
    for (std::size_t i = base; i < stack_.size() && (stack_[i] + 1) * kTileSize <= winner; ++i) {
      if (is_useless_[stack_[i]] != 0) continue;
      if (!target) target = gather(position);
      const TileList one{&stack_[i], 1, sources_};
      const double total = loops_.best_source(sums_, one, *target, clock(position)).total;
      is_useless_[stack_[i]] = total >= sources_[position] ? 1 : 0;
    }
  }

  // The drift is the winner's mean up to the centre, at which it costs every target no less than it
  // does at its best.
  Ball ball_of(std::size_t winner, std::size_t first_tile, std::size_t end_tile) {
    const std::size_t first = first_tile * kTileSize;
    const std::size_t centre = std::min((first + end_tile * kTileSize) / 2, size_);
    Ball ball{gather(centre), drift_.data(), 0, clock(first)};
    const double* const start = first_sum_at(sums_, winner);
    const double length = clock(centre) - clock(winner);
    const double per_time = 1 / length;
    for (std::size_t column = 0; column < sums_.columns; ++column) {
      drift_[column] = (point_[column] - start[column * kTileSize]) * per_time;
      ball.drift_squares += drift_[column] * drift_[column];
    }
    ball.radius_squared = loops_.radius_squared(sums_, first_tile, end_tile, ball);
    const double squares = point_[sums_.columns] - start[sums_.columns * kTileSize];
    ball.limit = sources_[winner] + (squares - length * ball.drift_squares) + tolerance_;
    return ball;
  }

  [[nodiscard]] double clock(std::size_t position) const {
    return first_sum_at(sums_, position)[(sums_.columns + 1) * kTileSize];
  }

  // It lasts until the next call.
  SumsAt gather(std::size_t position) {
    const double* const sums = first_sum_at(sums_, position);
    for (std::size_t row = 0; row < point_.size(); ++row) point_[row] = sums[row * kTileSize];
    return {point_.data()};
  }

  [[nodiscard]] TileList list_from(std::size_t base) const {
    return {stack_.data() + base, stack_.size() - base, sources_};
  }

  const TiledSums& sums_;
  std::size_t size_;
  const SweepTask& task_;
  Paths& out_;
  Checkpoint& checkpoint_;
  const TileLoops& loops_ = active_loops<TileLoops>();
  const double* sources_ = nullptr;
  std::vector<std::size_t> stack_;        // The sources of each open block, in ascending tiles.
  std::vector<std::uint8_t> is_useless_;  // Whether a tile is overtaken, or has no source.
  std::vector<double> point_;
  std::vector<double> drift_;
  double tolerance_;
  std::optional<std::size_t> winner_;  // Of the latest target.
};

}  // namespace

void sweep_by_blocks(const TiledSums& sums, std::size_t size, const SweepTask& task, Paths& out,
                     Checkpoint& checkpoint) {
  static_assert(kTileSize <= kSweepPadding);
  BlockSweep(sums, size, task, out, checkpoint).run();
}

}  // namespace statkern::changepoint
