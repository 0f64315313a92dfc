// The distribution of the stopping time, by carrying the density of the undecided walk forward on a
// mesh. This evaluates the multiple integrals (20) to (22) of Kharin & Tu (2017).
//
// If a few even panels resolve every step, one pass is accurate to about 1e-11. Otherwise the mesh
// is graded toward the thresholds, and halved until two passes agree. A step costs O(m^2) for m
// nodes, or O(m) if it is small, and far less if an equal one has come before.
#pragma once

#include "statkern/core/parallel.hpp"
#include "statkern/sequential/walk.hpp"

namespace statkern::sequential {

Stops integrate_walk(const Walk& walk, Checkpoint& checkpoint);

}  // namespace statkern::sequential
