// What a search is asked, and how its answers are scored (Garza Venegas, section 3.3).
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "statkern/changepoint/gaussian/series.hpp"

namespace statkern::changepoint {

enum class Change : std::uint8_t { mean, variance, both };

// Ascending positions. A change at t splits the times before t from the rest.
using Changes = std::vector<std::size_t>;

// The series must have room for the changes: (count + 1) * min_size times.
struct Problem {
  Change change;
  std::size_t min_size;
  std::optional<std::size_t> count;
  double penalty = 0;  // For each change. Zero if their count is given.
};

struct Segmentation {
  Changes changes;
  double objective = kInfinity;  // The costs of the segments, and the penalties.
  double common_mean = 0;        // For Change::variance.
};

// Segment `index`, counted from zero, of a series of `size` times.
inline Range segment_of(std::span<const std::size_t> changes, std::size_t index, std::size_t size) {
  const std::size_t first = index == 0 ? 0 : changes[index - 1];
  return {first, (index == changes.size() ? size : changes[index]) - first};
}

// The two segments on either side of change `index`, as one.
inline Range span_around(std::span<const std::size_t> changes, std::size_t index,
                         std::size_t size) {
  const std::size_t first = segment_of(changes, index, size).first;
  return {first, segment_of(changes, index + 1, size).end() - first};
}

std::vector<Moments> segment_moments(const Series& series, std::span<const std::size_t> changes);

Cost cost_for(Change change, const Series& series, double common_mean = 0);

double total_cost(const Cost& cost, std::span<const Moments> segments);

// O(k). For Change::variance, at the nearest minimum to the common mean `start`.
Segmentation score(const Series& series, const Problem& problem, Changes changes, double start);

// The same, but looking further afield for the common mean.
Segmentation score_thoroughly(const Series& series, const Problem& problem, Changes changes,
                              double start, Checkpoint& checkpoint);

}  // namespace statkern::changepoint
