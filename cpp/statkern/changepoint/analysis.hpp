// The entry to the change-point analyses, for Python and the C interface. They run from end to end,
// in the caller's units.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "statkern/changepoint/inference/default_penalty.hpp"
#include "statkern/changepoint/inference/profile.hpp"
#include "statkern/changepoint/models/table.hpp"
#include "statkern/changepoint/search/genetic.hpp"
#include "statkern/changepoint/search/path.hpp"

namespace statkern::changepoint {

enum class Method : std::uint8_t { exact, greedy, genetic };

inline constexpr Named<Method> kMethods[] = {
    {"exact", Method::exact}, {"greedy", Method::greedy}, {"genetic", Method::genetic}};

// Above this the noise drifts so slowly that steps in it cannot be told from changes.
inline constexpr double kMaxAutocorrelation = 0.95;

// With neither a count nor a penalty, outliers are set aside and the series sets the penalty.
struct Request {
  ModelName change;
  Method method;
  std::size_t min_size;
  std::optional<std::size_t> count;
  std::optional<double> penalty;
  GeneticSettings genetic;
};

// What the places of the changes rest on, where that is not the model.
enum class Degeneracy : std::uint8_t { none, rounding, constant_series, constant_segment };

// What there is to say of each of several signals.
struct SignalFindings {
  std::vector<double> weights;            // Of their objectives in the joint one.
  std::vector<std::uint8_t> has_changed;  // A row for each change.
  // These two are what a caller should be warned of.
  std::vector<std::size_t> constant;
  bool are_too_many = false;  // For the series, or for a segment that has its own variances.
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
  ModelName model;             // That was fitted.
  // With the diagnosis, these are what a caller should be warned of.
  Degeneracy degeneracy = Degeneracy::none;
  bool drifts = false;             // The autocorrelation is above kMaxAutocorrelation.
  bool is_cut_short = false;       // The genetic search was still improving.
  std::optional<ModelName> rival;  // As in ModelChoice.
  SignalFindings signals;          // Empty for one signal.
};

Analysis find_changes(const Observations& observations, const Request& request, Key key,
                      const Control& control);

struct PathAnalysis {
  ModelName model;
  Path path;
  bool is_optimal = true;
  bool is_cut_short = false;
  bool is_rounded = false;  // As in Fit, for the most changes.
  SignalFindings signals;   // For no change.
};

// The request has neither a count nor a penalty.
PathAnalysis penalty_path(const Observations& observations, const Request& request,
                          std::optional<PenaltyRange> penalties, Key key, const Control& control);

// For one entry of a path. The request has the path's model, and the count of the changes.
Analysis evaluate(const Observations& observations, const Request& request, const Changes& changes,
                  Checkpoint& checkpoint);

// `profile` has a place for each time. Under Bartlett's estimator each side keeps its own mean.
Analysis single_change(const Observations& observations, const SingleProblem& problem,
                       std::size_t permutations, Key key, std::span<double> profile,
                       const Control& control);

struct Problem {
  ModelName change;
  std::size_t min_size;
  std::optional<std::size_t> count;
  double penalty = 0;
};

// For changes that one of those found. `inflation` is that of its noise. `was_altered` says whether
// the default set outliers aside, or weighed several signals.
std::vector<Changes> confidence_sets(const Observations& observations, const Problem& problem,
                                     const Changes& changes, double level, double inflation,
                                     bool was_altered, Checkpoint& checkpoint);

}  // namespace statkern::changepoint
