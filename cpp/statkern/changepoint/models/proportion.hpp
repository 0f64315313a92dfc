// A change in the probability of success, in values of 0 and 1 or in successes out of trials. The
// cost is the binomial deviance.
#pragma once

#include <algorithm>
#include <cmath>
#include <numbers>
#include <span>
#include <string>
#include <string_view>

#include "statkern/changepoint/counts/count_model.hpp"

namespace statkern::changepoint {

struct Binomial {
  static constexpr std::string_view kParameter = "proportion";

  static std::span<const double> amounts(const Observations& observations) {
    return observations.trials;
  }

  static void check(double successes, double trials, bool has_trials) {
    if (!has_trials && successes != 0 && successes != 1) {
      refuse_value("change='proportion' needs values of 0 and 1, but x has ", successes,
                   ". For other data, pass the counts of successes, and their trials.");
    }
    if (!is_count(successes)) {
      refuse_value(
          "With trials, x must count successes, in whole numbers that are not negative, "
          "but it has ",
          successes, ". Multiply proportions by their trials, and round.");
    }
    if (!is_count(trials) || trials == 0) {
      refuse_value("trials must be positive whole numbers, but has ", trials, ".");
    }
    if (successes > trials) {
      refuse_value("x has more successes than trials: ", successes,
                   " out of " + std::to_string(std::llround(trials)) + ".");
    }
  }

  static void check_total(double /*successes*/, double trials) {
    require(trials <= kLargestTotalCount,
            "trials must add up to at most 1e14. For more, search the proportions with "
            "change='mean'.");
  }

  // Successes and failures are two Poisson counts with a given total.
  static double deviance(double successes, double trials, double proportion) {
    return poisson_deviance(successes, trials * proportion) +
           poisson_deviance(trials - successes, trials * (1 - proportion));
  }

  static double variance(double proportion) { return proportion * (1 - proportion); }

  static double log_peak(double successes, double trials) {
    return log_poisson_peak(successes) + log_poisson_peak(trials - successes) -
           log_poisson_peak(trials);
  }

  // The transformation of Anscombe (1948), and the count that is nearest to its inverse.
  static double stabilise(double successes, double trials) {
    return 2 * std::sqrt(trials + 0.5) *
           std::asin(std::sqrt((successes + 0.375) / (trials + 0.75)));
  }

  static double restore(double root, double trials) {
    const double angle =
        std::clamp(root / (2 * std::sqrt(trials + 0.5)), 0.0, std::numbers::pi / 2);
    const double successes = std::pow(std::sin(angle), 2) * (trials + 0.75) - 0.375;
    return std::clamp(std::round(successes), 0.0, trials);
  }
};

using ProportionModel = CountModel<Binomial>;

}  // namespace statkern::changepoint
