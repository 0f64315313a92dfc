// Bounds how much one growing least-squares line can gain on another. O(rivals + times to the
// horizon).
//
// New values add to a segment their own squares, and a misfit g between their line and its line.
// The root of g is a seminorm of the difference between the two. So a rival's is at least the
// leader's, less the distance between their lines over the new times. A shorter rival also bends
// more easily, which divides g by at most one plus the further leverage that it gives those times.
#pragma once

#include <span>

#include "statkern/changepoint/lines/line_table.hpp"
#include "statkern/changepoint/search/segment_cost.hpp"

namespace statkern::changepoint {

// As SegmentCost::bound_catching_up.
void bound_race_of_lines(const LineTable& lines, const Race& race, std::span<double> out,
                         Checkpoint& checkpoint);

}  // namespace statkern::changepoint
