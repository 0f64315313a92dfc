// Draws how often each row appears in a resample, one cache-sized chunk of rows at a time.
//
// A chunk's share of the draws still to be made is binomial. Within the chunk, independent Poisson
// counts with a total of N are a multinomial sample of N draws. With as many draws as rows,
// UnitCounts brings that to the share. With fewer, the counts are thrown away if N exceeds the
// share, and else topped up with uniform draws. The result is exactly multinomial whatever the
// Poisson rate, which only sets the cost. A count is below 32: with no more draws than rows, the
// probability of a larger one is below 1e-35.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>

#include "statkern/core/aligned_array.hpp"
#include "statkern/core/table.hpp"
#include "statkern/resampling/engine.hpp"
#include "statkern/resampling/weights/poisson_counts.hpp"
#include "statkern/resampling/weights/unit_counts.hpp"

namespace statkern::resampling {

// The room that drawing the counts of so many rows needs.
constexpr std::size_t count_bytes(std::size_t rows) {
  return padded(rows) + kMostSpareRows + kWideBytes;
}

class CountPlan {
 public:
  CountPlan(std::size_t rows, std::size_t draws);

  [[nodiscard]] std::size_t draws() const { return draws_; }
  [[nodiscard]] double rate() const {
    return static_cast<double>(draws_) / static_cast<double>(rows_);
  }
  [[nodiscard]] std::size_t chunks() const { return chunks_; }
  [[nodiscard]] Range chunk(std::size_t index) const { return even_part(rows_, chunks_, index); }

  // Writes the counts of one chunk(), padded with zeros. Take the chunks in order, with
  // `draws_left` starting from draws().
  void draw_chunk(Range rows, Generator& generator, std::size_t& draws_left,
                  std::uint8_t* counts) const;

 private:
  std::size_t rows_;
  std::size_t draws_;
  std::size_t chunks_;
  // With neither, every draw is a top-up.
  std::optional<UnitCounts> unit_;
  std::optional<PoissonCounts> poisson_;
};

}  // namespace statkern::resampling
