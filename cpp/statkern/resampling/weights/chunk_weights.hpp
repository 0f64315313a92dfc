// The weights of one chunk of rows in each replicate of a batch, and the sums that they give.
//
// The data is read once for the whole batch: every replicate passes over a strip of it while that
// is in the level-1 cache.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <memory>

#include "statkern/resampling/engine.hpp"
#include "statkern/resampling/sums/features.hpp"
#include "statkern/resampling/weights/count_loops.hpp"

namespace statkern::resampling {

class ChunkWeights {
 public:
  enum class Form : std::uint8_t { bytes, bits };

  ChunkWeights(std::size_t replicates, std::size_t rows, Form form);

  // Where to write one replicate's weights, padded with zeros.
  [[nodiscard]] std::uint64_t* words_of(std::size_t replicate) const {
    return vectors_[replicate * vectors_per_replicate_].words.data();
  }
  [[nodiscard]] std::uint8_t* of(std::size_t replicate) const {
    return reinterpret_cast<std::uint8_t*>(words_of(replicate));
  }

  // Adds the weighted features of `chunk` to the batch's values.
  void add_to(const Batch& batch, const FeatureTable& table, Range chunk,
              Checkpoint& checkpoint) const;

 private:
  struct alignas(kWideBytes) Vector {
    std::array<std::uint64_t, kWideLanes> words;
  };

  void add_many_features(const Batch& batch, const FeatureTable& table, Range chunk,
                         Checkpoint& checkpoint) const;

  Form form_;
  std::size_t vectors_per_replicate_;
  std::unique_ptr<Vector[]> vectors_;
};

}  // namespace statkern::resampling
