// A change in the rate of counts, each over its exposure. The cost is the Poisson deviance.
#pragma once

#include <algorithm>
#include <cmath>
#include <span>
#include <string_view>

#include "statkern/changepoint/counts/count_model.hpp"

namespace statkern::changepoint {

struct Poisson {
  static constexpr std::string_view kParameter = "rate";

  static std::span<const double> amounts(const Observations& observations) {
    return observations.exposure;
  }

  static void check(double count, double exposure, bool /*has_amounts*/) {
    if (!is_count(count)) {
      refuse_value(
          "change='rate' needs counts, which are whole numbers that are not negative, but x has ",
          count,
          ". For rates, pass the counts and their exposure. For measurements, use "
          "change='mean'.");
    }
    if (exposure < 1e-145 || exposure > 1e145) {
      refuse_value("exposure must be positive, between 1e-145 and 1e145, but has ", exposure, ".");
    }
  }

  static void check_total(double events, double /*exposure*/) {
    require(events <= kLargestTotalCount,
            "change='rate' takes counts that add up to at most 1e14. For larger ones, use "
            "change='mean'.");
  }

  static double deviance(double events, double exposure, double rate) {
    return poisson_deviance(events, exposure * rate);
  }

  // Of the count over a unit of exposure.
  static double variance(double rate) { return rate; }

  // The log-likelihood of one value at its own rate.
  static double log_peak(double count, double /*exposure*/) { return log_poisson_peak(count); }

  // The transformation of Freeman & Tukey (1950), and the count that is nearest to its inverse.
  static double stabilise(double count, double /*exposure*/) {
    return std::sqrt(count) + std::sqrt(count + 1);
  }

  static double restore(double root, double /*exposure*/) {
    const double bounded = std::max(root, 1.0);
    return std::round(std::pow((bounded - 1 / bounded) / 2, 2));
  }
};

using RateModel = CountModel<Poisson>;

}  // namespace statkern::changepoint
