// The interface of a kind of change: a model of the values within a segment. Every search, the
// default penalty and the confidence sets work through it. docs/architecture.md shows how to add
// one.
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <string_view>
#include <utility>
#include <vector>

#include "statkern/changepoint/observations.hpp"
#include "statkern/changepoint/search/segment_cost.hpp"

namespace statkern::changepoint {

struct SegmentParameter {
  std::string_view name;
  std::vector<double> values;  // One for each segment.
  bool is_variance = false;    // A table then shows its square root.
};

// The maximum-likelihood fit of given segments. What they share is repeated for each. With several
// signals, each segment has a row of values here and in its parameters.
struct Fit {
  std::vector<double> means;
  std::vector<double> variances;  // At least the floor of a normal model, as in its likelihood.
  std::vector<double> observed;   // The same without that floor.
  double log_likelihood = 0;
  bool is_floored = false;  // Whether a variance is the floor,
  bool is_rounded = false;  // and whether that is one of floating point, above the resolution.
  bool has_constant_segment = false;  // Whether the floor decides a segment's cost.
  // What a unit of deviance costs: the variance for a sum of squares, or a factor of
  // overdispersion.
  double dispersion = 1;
  std::vector<SegmentParameter> parameters{};
};

struct Noise {
  // How much more the gain of a split varies than it would for independent values. At least 1.
  double inflation = 1;
  double autocorrelation = 0;
};

// What the residuals of a segmentation say to the default penalty.
struct NoiseEstimate {
  Noise noise;
  double dispersion;  // As in Fit.
  double deviance;    // Minus twice the log-likelihood with AR(1) noise, less any constant.
};

// The dispersions from which the default penalty iterates: one that takes all the variation for
// noise, and perhaps one that takes as little as it can.
struct StartingScales {
  double high;
  std::optional<double> low;
};

// An objective in the caller's units is factor * cost + offset.
struct CostUnits {
  double factor = 1;
  double offset = 0;
  // More than any changes could gain. A larger penalty would only drown the costs in its rounding.
  double prohibitive_penalty = kInfinity;
};

// Isolated values that would pass for short segments.
struct Outliers {
  std::vector<std::size_t> times;
  std::vector<double> cleaned;  // All the values, with those pulled in. Empty if there are none.
};

// The first that applies, since each can also cause those after it.
enum class Misfit : std::uint8_t {
  none,
  underdispersion,  // The default penalty is then too high.
  trend,            // Lines fit better than levels.
  curve,            // One smooth curve fits as well as the lines.
  unequal_means,    // Where the segments should share one.
  unequal_spreads,  // Likewise.
  autocorrelation,  // It could explain the weakest change.
};

struct Diagnosis {
  Misfit misfit = Misfit::none;
  double autocorrelation = 0;
  // The last times, if they stand apart but are too few for a segment.
  std::size_t closing_run = 0;
};

// How far the number of changes has already been defended against autocorrelation.
enum class Allowance : std::uint8_t { none, estimated, not_needed };

struct ExactAnswer {
  Segmentation best;
  bool is_optimal;
};

// A parameter that all segments share, and that their costs depend on. The objective is then no sum
// over segments, and the searches alternate between the changes and this parameter.
class SharedParameter {
 public:
  SharedParameter() = default;
  SharedParameter(const SharedParameter&) = delete;
  SharedParameter& operator=(const SharedParameter&) = delete;
  virtual ~SharedParameter() = default;

  [[nodiscard]] virtual double overall() const = 0;  // Its estimate without any change.

  // At the local optimum that lies downhill from `start`, or at the best of several.
  [[nodiscard]] virtual Segmentation score(const SearchProblem& problem, Changes changes,
                                           double start) const = 0;
  virtual Segmentation score_thoroughly(const SearchProblem& problem, Changes changes, double start,
                                        Checkpoint& checkpoint) const = 0;

  // The place of the best single change, and what it gains.
  virtual std::pair<std::size_t, double> first_split(std::size_t min_size,
                                                     Checkpoint& checkpoint) const = 0;

  virtual ExactAnswer search(const SearchProblem& problem, bool wants_proof,
                             Checkpoint& checkpoint) const = 0;
};

// Its costs are twice a negative log-likelihood, less any constant, unless Fit::dispersion says
// otherwise. It may be called from many threads at once. Its observations must outlive it.
class SegmentModel : public SegmentCost {
 public:
  // How many of a segment's parameters change.
  [[nodiscard]] virtual std::size_t changing_parameters() const = 0;
  [[nodiscard]] virtual CostUnits units() const = 0;

  // In the caller's units, but for the dispersion.
  virtual Fit fit(const Segmentation& segmentation, Checkpoint& checkpoint) const = 0;

  // One for each time, in any unit, but all of about one variance.
  virtual std::vector<double> residuals(const Segmentation& segmentation,
                                        Checkpoint& checkpoint) const = 0;

  // inference/residuals.hpp has what this needs.
  virtual NoiseEstimate estimate_noise(const Segmentation& segmentation,
                                       Checkpoint& checkpoint) const = 0;

  // The rest is optional.

  // `whole` is the same model of the series with its outliers, or else this one.
  virtual Diagnosis diagnose(const SegmentModel& whole, std::size_t min_size,
                             const Changes& changes, Allowance allowance,
                             Checkpoint& checkpoint) const;

  // Among the observations that it was made from.
  virtual Outliers find_outliers(const Observations& observations, std::size_t min_size,
                                 Checkpoint& checkpoint) const;

  virtual StartingScales starting_scales(Checkpoint& checkpoint) const;

  // About Fit::dispersion if the noise is independent, whatever the changes. It weighs one signal
  // against another.
  virtual double rough_dispersion(Checkpoint& /*checkpoint*/) const { return 1; }

  // As NoiseEstimate::deviance, but with noise that may drift smoothly, if more changes could mimic
  // that.
  virtual std::optional<double> deviance_with_drift(const Changes& /*changes*/,
                                                    Checkpoint& /*checkpoint*/) const {
    return std::nullopt;
  }

  // How far the cost rises when the deviance rises by so much.
  [[nodiscard]] virtual double cost_of_deviance(double deviance, double dispersion) const {
    return deviance * dispersion;
  }

  [[nodiscard]] virtual const SharedParameter* shared_parameter() const { return nullptr; }

  // What the searches work on, at a value of that parameter. The model must outlive it.
  [[nodiscard]] virtual std::shared_ptr<const SegmentCost> cost_given(double shared) const;

  // These three serve with a shared parameter and without one. The scores take O(k) costs.
  [[nodiscard]] double overall_shared() const;
  [[nodiscard]] Segmentation score(const SearchProblem& problem, Changes changes,
                                   double start) const;
  Segmentation score_thoroughly(const SearchProblem& problem, Changes changes, double start,
                                Checkpoint& checkpoint) const;

  // Changes that came from elsewhere, with no penalty.
  Segmentation rescore(const Changes& changes, Checkpoint& checkpoint) const;
};

}  // namespace statkern::changepoint
