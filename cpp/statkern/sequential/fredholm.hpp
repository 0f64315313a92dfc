// Fredholm's integral equations for a test whose hypotheses differ by a constant, solved by the
// trapezoid rule of Kharin & Tu (2017, section 4.2). O(nodes^3) time and O(nodes^2) memory.
#pragma once

#include <array>
#include <cstddef>
#include <optional>
#include <vector>

#include "statkern/sequential/chain/linear_algebra.hpp"

namespace statkern::sequential {

struct FredholmProblem {
  double lower;  // The thresholds.
  double upper;
  double size;       // Of the difference between the hypotheses, in standard deviations.
  double deviation;  // Of a step.
  std::size_t nodes;
  // The paper takes alpha as one less the probability of accepting H0, and so gives it all the
  // error of the rule.
  bool takes_alpha_as_paper;
};

// Functions of the statistic's starting value. The arrays have one for each hypothesis.
struct FredholmSolution {
  std::vector<double> starts;
  std::size_t zero = 0;  // The index of the start at zero.
  std::array<std::vector<double>, 2> accepts_h0;
  std::array<std::vector<double>, 2> lengths;
  double imbalance = 0;  // The most by which the two decisions' probabilities miss a sum of one.
  double alpha = 0;
  bool is_accurate = true;
};

// Nothing if the equations are singular.
std::optional<FredholmSolution> solve_fredholm(const FredholmProblem& problem,
                                               const LinearAlgebra& algebra,
                                               Checkpoint& checkpoint);

}  // namespace statkern::sequential
