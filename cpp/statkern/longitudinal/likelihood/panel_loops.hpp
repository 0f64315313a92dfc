// The likelihood of one subject at eight values of its change at once.
//
// With h = (t - change)+, the subject's values are a random line, plus a random bend times h, plus
// noise. Every vector is split into its own least-squares line and a remainder. Given the change,
// the line is then integrated out by a 2 x 2 product, and the bend by one division.
#pragma once

#include <cstddef>

#include "statkern/core/simd/simd.hpp"
#include "statkern/longitudinal/line.hpp"

namespace statkern::longitudinal {

inline constexpr std::size_t kPanelNodes = 8;

// Gauss-Legendre on (0, 1).
struct PanelRule {
  double nodes[kPanelNodes];
  double weights[kPanelNodes];
  double to_legendre[kPanelNodes][kPanelNodes];  // By node and degree: values to coefficients.
};

// Time counts from the subject's mean. The bend is mean_bend + bend_spread * e, and moves the line
// by carried * e, where e varies as the noise does.
struct SubjectModel {
  const PanelRule* rule;
  double inverse_count;
  double inverse_time_squares;
  double remainder_squares;  // Of the values.
  Line deviation;            // Their line, less the cohort's.
  Symmetric information;     // See Pooling.
  Line carried;
  double mean_bend;
  double bend_spread;
  double variance;  // Of the noise.
  double change_mean;
  double change_sd;
};

// Sums over the visits after a gap: of 1, t, t^2, and the values' remainder r and r t.
struct Tail {
  double count;
  double times;
  double time_squares;
  double remainders;
  double products;
};

// A stretch of z = (change - change_mean) / change_sd with no visit inside.
struct Panel {
  double start;
  double width;
  std::size_t gap;  // The visits before it.

  double peak;                 // The largest logarithm of the integrand at a node,
  double ceiling;              // and a bound on it between them.
  double mass;                 // The integral, over exp(peak).
  double roughness;            // The share of the last two Legendre coefficients in the integrand.
  double shares[kPanelNodes];  // Of the mass.
};

// Posterior expectations. With W the inverse covariance given the bend, and Z = [1, t], the pull is
// Z' W and the lift is h' W, times the residuals given the bend.
struct Expectations {
  double z;
  double z_squared;
  double e;
  double squares;  // In the exponent of the likelihood.
  Line pull;
  Line pull_by_e;
  Symmetric pull_squared;
  double lift;
  double lift_by_e;
};

struct PanelLoops {
  // Fills in the rest of a panel. One whose ceiling is below `floor` gets no mass.
  void (*assess)(const SubjectModel& model, const Tail& tail, double floor, Panel& panel);
  // The shares must add up to one over all panels. `bends`, unless it is null, gets each gap's part
  // of the expected line bend * (t - change).
  Expectations (*expect)(const SubjectModel& model, const Tail* tails, const Panel* panels,
                         std::size_t count, Line* bends);

  template <InstructionSet>
  static const PanelLoops& build();
};

}  // namespace statkern::longitudinal
