// What every method of fitting returns.
#pragma once

#include <cstddef>
#include <cstdint>
#include <limits>
#include <vector>

namespace statkern::longitudinal {

inline constexpr double kUndefined = std::numeric_limits<double>::quiet_NaN();
inline constexpr double kInfinity = std::numeric_limits<double>::infinity();

struct Sides {
  double before = 0;
  double after = 0;
};

struct BrokenLine {
  double change = 0;
  double level = 0;  // At the change, or at the cohort's mean time if there is none.
  Sides slopes;
};

struct SubjectEstimate {
  BrokenLine line;
  double change_error = 0;
  bool is_flagged = false;  // Its own visits do not locate its change.
};

enum class Misfit : std::uint8_t {
  none,
  two_clumps,      // Of the changes.
  no_common_bend,  // The subjects do not bend one way, and the noise or the slopes could be why.
  pattern_left,    // The residuals are smooth, and about as large as the bend.
  faint_bend,
  mingled_changes,  // Of two, the later on average comes first in many subjects.
};

struct Diagnosis {
  Misfit misfit = Misfit::none;
  Sides clumps;  // Their mean changes.
};

// What does not depend on the number of changes.
struct Findings {
  double residual_sd = 0;
  std::vector<double> effects;  // Of the covariates.
  std::vector<double> effect_errors;
  bool converged = true;
  bool has_bend = true;
  bool is_exact = false;     // The noise is at its floor.
  bool is_at_bound = false;  // The changes crowd against one.
  Diagnosis diagnosis;

  // Of the likelihood alone.
  double log_likelihood = kUndefined;
  bool has_common_change = false;        // The changes' standard deviation is at zero.
  std::vector<double> shifts;            // Of the change, for each risk factor.
  std::vector<double> shift_covariance;  // Of the mean change and then the shifts, row by row.

  // Of the two-step methods alone.
  bool has_negative_variance = false;
  bool has_bare_side = false;  // Dropping the visits near the changes left too few.
  std::size_t kept_lines = 0;  // Subjects that could not be fitted again without those visits.
  std::size_t failed_resamples = 0;
};

struct Estimate : Findings {
  std::vector<SubjectEstimate> subjects;
  BrokenLine mean;
  double change_sd = 0;
  Sides slope_sds;
  Sides slope_errors;
};

}  // namespace statkern::longitudinal
