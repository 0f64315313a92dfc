#include "statkern/longitudinal/likelihood/panel_loops.hpp"

#include "statkern/core/simd/lane_math.hpp"

namespace statkern::longitudinal {
namespace {

constexpr std::size_t kParts = kPanelNodes / kDoubleLanes;

struct Lines {
  Doubles intercept;
  Doubles slope;
};

inline Doubles dot(Lines left, Lines right) {
  return left.intercept * right.intercept + left.slope * right.slope;
}

inline Lines times(const Symmetric& matrix, Lines lines) {
  return {matrix.intercept * lines.intercept + matrix.cross * lines.slope,
          matrix.cross * lines.intercept + matrix.slope * lines.slope};
}

// The model given the change, at some nodes.
struct Conditional {
  Doubles z;
  Doubles change;
  Lines hinge;            // The line of h,
  Doubles hinge_squares;  // and its remainder times itself
  Doubles hinge_product;  // and times that of the values.
  Lines pull_per_e;       // With the sign reversed.
  Doubles precision;      // Of e, times the noise's variance.
  Doubles e;              // From here on, at the expected e.
  Doubles bend;
  Lines pull;
  Doubles squares;
};

[[gnu::always_inline]] inline Conditional condition(const SubjectModel& model, const Tail& tail,
                                                    const Panel& panel, std::size_t part) {
  const Doubles z =
      panel.start + panel.width * load_doubles(model.rule->nodes + part * kDoubleLanes);
  const Doubles change = model.change_mean + model.change_sd * z;
  const Doubles total = tail.times - change * tail.count;
  const Doubles moment = tail.time_squares - change * tail.times;
  const Lines hinge{total * model.inverse_count, moment * model.inverse_time_squares};
  const Doubles hinge_squares =
      larger(moment - change * total - dot(hinge, {total, moment}), broadcast(0));
  const Doubles hinge_product = tail.products - change * tail.remainders;

  const double spread = model.bend_spread;
  const Lines per_e{model.carried.intercept + spread * hinge.intercept,
                    model.carried.slope + spread * hinge.slope};
  const Lines residual{model.deviation.intercept - model.mean_bend * hinge.intercept,
                       model.deviation.slope - model.mean_bend * hinge.slope};
  const Lines pull_per_e = times(model.information, per_e);
  const Doubles precision = 1 + spread * spread * hinge_squares + dot(per_e, pull_per_e);
  const Doubles e =
      (spread * (hinge_product - model.mean_bend * hinge_squares) + dot(residual, pull_per_e)) /
      precision;
  const Doubles bend = model.mean_bend + spread * e;
  const Lines left{residual.intercept - per_e.intercept * e, residual.slope - per_e.slope * e};
  const Lines pull = times(model.information, left);
  const Doubles squares = model.remainder_squares -
                          bend * (2 * hinge_product - bend * hinge_squares) + dot(left, pull) +
                          e * e;
  return {z,         change, hinge, hinge_squares, hinge_product, pull_per_e,
          precision, e,      bend,  pull,          squares};
}

inline double magnitude(double value) { return value < 0 ? -value : value; }

inline void expand(const PanelRule& rule, const double (&values)[kPanelNodes],
                   double (&coefficients)[kPanelNodes]) {
  for (std::size_t first = 0; first < kPanelNodes; first += kDoubleLanes) {
    Doubles sums[2] = {};
    for (std::size_t node = 0; node < kPanelNodes; ++node) {
      sums[node % 2] += values[node] * load_doubles(rule.to_legendre[node] + first);
    }
    store_doubles(sums[0] + sums[1], coefficients + first);
  }
}

// Exact for the quadratic part, which is nearly all of the logarithm of a narrow peak.
inline double upper_bound(const double (&coefficients)[kPanelNodes]) {
  const double linear = magnitude(coefficients[1]);
  const double square = 1.5 * coefficients[2];
  double bound = coefficients[0] - coefficients[2] / 2 +
                 (linear < -2 * square ? linear * linear / (-4 * square) : linear + square);
  for (std::size_t degree = 3; degree < kPanelNodes; ++degree) {
    bound += 2 * magnitude(coefficients[degree]);
  }
  return bound;
}

void assess(const SubjectModel& model, const Tail& tail, double floor, Panel& panel) {
  const PanelRule& rule = *model.rule;
  const double inverse_variance = 1 / model.variance;
  double values[kPanelNodes];
  Doubles lowest = broadcast(1e300);
  for (std::size_t part = 0; part < kParts; ++part) {
    const Conditional given = condition(model, tail, panel, part);
    const Doubles cost =
        (logarithm(given.precision) + given.squares * inverse_variance + given.z * given.z) / 2;
    lowest = smaller(lowest, cost);
    store_doubles(-cost, values + part * kDoubleLanes);
  }
  double coefficients[kPanelNodes];
  expand(rule, values, coefficients);
  panel.peak = -least_lane(lowest);
  panel.ceiling = upper_bound(coefficients);
  panel.mass = 0;
  if (!(panel.ceiling >= floor)) return;

  for (std::size_t first = 0; first < kPanelNodes; first += kDoubleLanes) {
    const Doubles heights = exponential(load_doubles(values + first) - panel.peak);
    store_doubles(heights, values + first);
    store_doubles(heights * load_doubles(rule.weights + first) * panel.width, panel.shares + first);
  }
  expand(rule, values, coefficients);
  panel.mass = coefficients[0] * panel.width;
  panel.roughness = (magnitude(coefficients[6]) + magnitude(coefficients[7])) / coefficients[0];
}

Expectations expect(const SubjectModel& model, const Tail* tails, const Panel* panels,
                    std::size_t count, Line* bends) {
  constexpr std::size_t kTerms = sizeof(Expectations) / sizeof(double);
  Doubles sums[kTerms][kParts] = {};
  for (const Panel* panel = panels; panel != panels + count; ++panel) {
    Doubles bend[kParts];
    Doubles bend_by_change[kParts];
    for (std::size_t part = 0; part < kParts; ++part) {
      const Conditional given = condition(model, tails[panel->gap], *panel, part);
      const Doubles share = load_doubles(panel->shares + part * kDoubleLanes);
      const Doubles e_variance = model.variance / given.precision;
      const Lines pull = given.pull;
      const Lines shake{given.pull_per_e.intercept * e_variance,
                        given.pull_per_e.slope * e_variance};
      const Doubles lift =
          given.hinge_product - given.bend * given.hinge_squares + dot(given.hinge, pull);
      // In the order of the members of Expectations.
      const Doubles terms[kTerms] = {
          given.z,
          given.z * given.z,
          given.e,
          given.squares,
          pull.intercept,
          pull.slope,
          pull.intercept * given.e - shake.intercept,
          pull.slope * given.e - shake.slope,
          pull.intercept * pull.intercept + shake.intercept * given.pull_per_e.intercept,
          pull.intercept * pull.slope + shake.intercept * given.pull_per_e.slope,
          pull.slope * pull.slope + shake.slope * given.pull_per_e.slope,
          lift,
          lift * given.e - model.bend_spread * given.hinge_squares * e_variance -
              dot(given.hinge, shake)};
      for (std::size_t term = 0; term < kTerms; ++term) sums[term][part] += share * terms[term];
      bend[part] = share * given.bend;
      bend_by_change[part] = bend[part] * given.change;
    }
    if (bends != nullptr) {
      bends[panel->gap].slope += sum_of_eight(bend);
      bends[panel->gap].intercept -= sum_of_eight(bend_by_change);
    }
  }
  double totals[kTerms];
  for (std::size_t term = 0; term < kTerms; ++term) totals[term] = sum_of_eight(sums[term]);
  return __builtin_bit_cast(Expectations, totals);
}

constexpr PanelLoops kLoops{assess, expect};

}  // namespace

template <InstructionSet>
const PanelLoops& PanelLoops::build() {
  return kLoops;
}

template const PanelLoops& PanelLoops::build<InstructionSet::STATKERN_INSTRUCTION_SET>();

}  // namespace statkern::longitudinal
