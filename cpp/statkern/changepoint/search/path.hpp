// Every segmentation that is optimal for some penalty in a range, by CROPS (Haynes, Eckley &
// Fearnhead 2017).
//
// They are the lower convex hull of cost against count. A search at the slope of the chord between
// two of them finds another between them, or shows that there is none. So m of them take at most
// 2m.
#pragma once

#include <algorithm>
#include <cstddef>
#include <functional>
#include <numeric>
#include <vector>

#include "statkern/changepoint/segment_model.hpp"

namespace statkern::changepoint {

// The upper end may be infinite.
struct PenaltyRange {
  double low;
  double high;

  [[nodiscard]] double inner() const {
    return high < kInfinity ? std::midpoint(low, high) : std::max(2 * low, low == 0 ? 1.0 : 0.0);
  }
};

struct PathEntry {
  Changes changes;
  double cost;             // Without penalties.
  PenaltyRange penalties;  // For which it is the best.
};

struct Path {
  std::vector<PathEntry> entries;  // Fewest changes first.
  std::size_t searches = 0;
};

// If `search` can miss the optimum, the path has the best of what it finds.
Path trace_path(const SegmentModel& model, PenaltyRange range,
                const std::function<Changes(double penalty)>& search, Checkpoint& checkpoint);

// From a third of the default penalty, or less if it takes that to show a few changes more than the
// default does.
PenaltyRange default_range(const SegmentModel& model, std::size_t min_size, Checkpoint& checkpoint);

}  // namespace statkern::changepoint
