// Estimates of a distribution from censored or weighted values. Each costs one sort.
#pragma once

#include <span>
#include <vector>

#include "statkern/censored/losses/ordered_response.hpp"
#include "statkern/censored/sample.hpp"

namespace statkern::censored {

class Distribution {
 public:
  // Kaplan and Meier's, for left censoring. A value within `tie` of a limit counts as equal to it.
  // What lies below all detected values is put at the lowest value or limit.
  void estimate_product_limit(const Response& sample, double tie, Checkpoint& checkpoint);

  // With mass in proportion to the weights (Datta 2017, equation 5).
  void estimate_weighted(const Response& sample, std::span<const double> weights,
                         Checkpoint& checkpoint);

  // The midpoint, if the distribution function is one half on an interval.
  [[nodiscard]] double median() const;

  // The share that lies below all detected values. From a half on, the median is only a bound.
  [[nodiscard]] double unseen() const { return unseen_; }

  // From the highest value down, with the share of the distribution at or below each.
  [[nodiscard]] std::span<const double> values() const { return values_; }
  [[nodiscard]] std::span<const double> shares() const { return shares_; }

 private:
  void sort(const Response& sample, Checkpoint& checkpoint);

  OrderedResponse order_;
  std::vector<double> values_;
  std::vector<double> shares_;
  double unseen_ = 0;
};

// Datta's estimated ranks: n times the share of the weight on values at most as large. The weights
// must not be negative, nor all zero.
void weighted_ranks(std::span<const double> values, std::span<const double> weights,
                    std::span<double> out, Checkpoint& checkpoint);

}  // namespace statkern::censored
