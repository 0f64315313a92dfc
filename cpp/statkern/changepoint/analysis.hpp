// The change-point analyses from end to end, in the caller's units.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "statkern/changepoint/diagnostics/diagnosis.hpp"
#include "statkern/changepoint/gaussian/fit.hpp"
#include "statkern/changepoint/inference/default_penalty.hpp"
#include "statkern/changepoint/inference/profile.hpp"
#include "statkern/changepoint/search/genetic.hpp"

namespace statkern::changepoint {

enum class Method : std::uint8_t { exact, greedy, genetic };

// Above this the noise drifts so slowly that steps in it cannot be told from changes.
inline constexpr double kMaxAutocorrelation = 0.95;

// With neither a count nor a penalty, outliers are set aside and the series sets the penalty.
struct Request {
  Change change;
  Method method;
  std::size_t min_size;
  std::optional<std::size_t> count;
  std::optional<double> penalty;
  GeneticSettings genetic;
};

struct Analysis {
  Changes changes;
  Fit fit;  // Of all the values, outliers too.
  bool is_optimal = false;
  bool converged = true;
  double objective = 0;
  double penalty = 0;
  Noise noise;
  Diagnosis diagnosis;
  std::vector<std::size_t> outliers;
  std::vector<double> history;
  std::size_t as_extreme = 0;  // Permutations, for a single change.
};

Analysis find_changes(const Observations& observations, const Request& request, Key key,
                      const Control& control);

// `profile` has a place for each time. Under Bartlett's estimator each side keeps its own mean.
Analysis single_change(const Observations& observations, const SingleProblem& problem,
                       std::size_t permutations, Key key, std::span<double> profile,
                       const Control& control);

// For changes that one of those found. `inflation` is that of its noise.
std::vector<Changes> confidence_sets(const Observations& observations, const Problem& problem,
                                     const Changes& changes, double level, double inflation,
                                     bool has_outliers, Checkpoint& checkpoint);

}  // namespace statkern::changepoint
