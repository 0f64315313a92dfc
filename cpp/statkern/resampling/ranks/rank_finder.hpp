// Locates order statistics among sorted values that have counts, in one pass over the counts.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

#include "statkern/core/parallel.hpp"

namespace statkern::resampling {

// Finds ascending ranks in a sample that is given by counts.
class RankFinder {
 public:
  explicit RankFinder(std::span<const std::uint8_t> counts) : counts_(counts) {}

  // The position whose copies include `rank`.
  std::size_t advance_to(std::size_t rank, Checkpoint& checkpoint) {
    constexpr std::size_t kLeap = 64;
    while (position_ + kLeap < counts_.size()) {
      unsigned leap = 0;
      for (std::size_t i = 0; i < kLeap; ++i) leap += counts_[position_ + i];
      if (below_ + leap > rank) break;
      below_ += leap;
      position_ += kLeap;
      checkpoint.pass(kLeap);
    }
    while (below_ + counts_[position_] <= rank) below_ += counts_[position_++];
    return position_;
  }

  // The size of the sample before that position.
  [[nodiscard]] std::size_t below() const { return below_; }

 private:
  std::span<const std::uint8_t> counts_;
  std::size_t position_ = 0;
  std::size_t below_ = 0;
};

}  // namespace statkern::resampling
