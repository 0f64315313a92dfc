// What a search for changes is asked, and what it answers.
#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <vector>

#include "statkern/changepoint/constants.hpp"
#include "statkern/core/table.hpp"

namespace statkern::changepoint {

// Ascending positions. A change at t splits the times before t from the rest.
using Changes = std::vector<std::size_t>;

// The series must have room for the changes: (count + 1) * min_size times.
struct SearchProblem {
  std::size_t min_size;
  std::optional<std::size_t> count;
  double penalty = 0;  // For each change. Zero if their count is given.
};

struct Segmentation {
  Changes changes;
  double objective = kInfinity;  // The costs of the segments, and the penalties.
  double shared = 0;             // The value of the model's SharedParameter, if it has one.
};

// Segment `index`, counted from zero, of a series of `size` times.
inline Range segment_of(std::span<const std::size_t> changes, std::size_t index, std::size_t size) {
  const std::size_t first = index == 0 ? 0 : changes[index - 1];
  return {first, (index == changes.size() ? size : changes[index]) - first};
}

// Calls visit(index, segment) for each segment in order.
template <class Visit>
void for_each_segment(std::span<const std::size_t> changes, std::size_t size, Visit visit) {
  for (std::size_t j = 0; j <= changes.size(); ++j) visit(j, segment_of(changes, j, size));
}

// The two segments on either side of change `index`, as one.
inline Range span_around(std::span<const std::size_t> changes, std::size_t index,
                         std::size_t size) {
  const std::size_t first = segment_of(changes, index, size).first;
  return {first, segment_of(changes, index + 1, size).end() - first};
}

// The splits that leave `min_size` times on each side. There may be none.
inline Range places_in(Range segment, std::size_t min_size) {
  return {segment.first + min_size,
          segment.size < 2 * min_size ? 0 : segment.size - 2 * min_size + 1};
}

}  // namespace statkern::changepoint
