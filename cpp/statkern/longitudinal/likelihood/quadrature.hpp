// Integrates one subject's likelihood over its change, to about eight digits.
//
// The integrand has a kink at each visit, so each gap gets panels of its own. They are laid outward
// from the mean change until the normal tail rules out more, and then halved where they are rough.
// Narrow and multiple peaks are found, since the integrand's logarithm is smooth within a gap.
#pragma once

#include <span>
#include <vector>

#include "statkern/longitudinal/likelihood/panel_loops.hpp"

namespace statkern::longitudinal {

const PanelRule& panel_rule();

class Quadrature {
 public:
  // The logarithm of the integral. `tails` has an entry for each gap, from before the first time to
  // after the last.
  double integrate(const SubjectModel& model, std::span<const double> times,
                   std::span<const Tail> tails);

  // Over the posterior of the last integral. See PanelLoops::expect for `bends`.
  [[nodiscard]] Expectations expect(Line* bends) const;

  // The posterior probability that the change is in one of these gaps.
  [[nodiscard]] double probability(std::size_t first_gap, std::size_t end_gap) const;

 private:
  void lay_panels(std::span<const double> times, double direction);
  void add_panel(double start, double width, std::size_t gap);
  // Drops the negligible panels, and returns the sum of the others over exp(peak_).
  double total_mass();
  bool refine(double total);

  const PanelLoops& loops_ = active_loops<PanelLoops>();
  SubjectModel model_{};
  std::span<const Tail> tails_;
  std::vector<Panel> panels_;
  std::vector<double> scales_;  // Of each panel: exp(its peak - peak_).
  double peak_ = 0;
};

}  // namespace statkern::longitudinal
