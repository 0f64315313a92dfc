// The long-run variance of residuals, as that of an AR(1) process with their lag-one correlation.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <span>

#include "statkern/changepoint/segment_model.hpp"

namespace statkern::changepoint {

// Of terms with mean zero.
class LongRunVariance {
 public:
  LongRunVariance() = default;
  explicit LongRunVariance(std::span<const double> terms) {
    for (const double term : terms) add(term);
  }

  void add(double term) {
    count_ += 1;
    squares_ += term * term;
    products_ += term * last_;
    last_ = term;
  }

  [[nodiscard]] double mean_square() const { return count_ > 0 ? squares_ / count_ : 0; }

  [[nodiscard]] double correlation() const {
    return squares_ > 0 ? std::clamp(products_ / squares_, 0.0, 0.999) : 0;
  }

  // Each fitted parameter lowers the correlation by about (1 + 3r) / n (Kendall 1954). The place of
  // a change is chosen to fit, and counts as two.
  [[nodiscard]] double variance(std::size_t changes, std::size_t per_segment = 1) const {
    const auto parameters = static_cast<double>((2 + per_segment) * changes + per_segment);
    const double bias = std::min(parameters / count_, 0.25) * (1 + 3 * correlation());
    // As a factor on the odds, the correction cannot carry the correlation past one.
    const double growth = 1 + 2 * bias / (1 - correlation() * correlation());
    // About lines it would price out even a plain turn in a wandering series.
    const double limit = per_segment > 1 ? 1.7 : kInfinity;
    return squares_ / count_ * std::min(growth, limit) * (1 + correlation()) / (1 - correlation());
  }

  // For residuals of a measurement, which at a variance of `floor` or less are only rounding.
  [[nodiscard]] NoiseEstimate estimate_in_units(std::size_t changes, std::size_t per_segment,
                                                double dispersion, double floor) const {
    if (mean_square() <= floor) {
      return {{}, dispersion, count_ * std::log(std::max(mean_square(), floor / count_))};
    }
    const double r = correlation();
    return {{variance(changes, per_segment) / mean_square(), r},
            dispersion,
            count_ * std::log(mean_square() * (1 - r * r))};
  }

  // For Pearson residuals, whose variance is at least one: a quasi-likelihood's dispersion.
  [[nodiscard]] double dispersion() const {
    return count_ > 0 ? std::max(squares_ / count_, 1.0) : 1;
  }

  // Whether their variance is significantly below one, and below a half. Zero is a perfect fit.
  [[nodiscard]] bool is_underdispersed() const {
    return squares_ > 0 && squares_ / count_ < std::min(0.5, 1 - 3.3 * std::sqrt(2 / count_));
  }

  // Likewise, for a fit with so many changes to so many times, and this deviance.
  [[nodiscard]] NoiseEstimate estimate(std::size_t changes, double times, double deviance) const {
    const double r = correlation();
    const double inflation = count_ > 0 ? std::max(variance(changes) / dispersion(), 1.0) : 1;
    // The extended quasi-likelihood of Nelder & Pregibon (1987). Its dispersion may be below one,
    // or the correlation would count for more than a perfect fit.
    return {{inflation, r},
            dispersion(),
            times * std::log(std::max(deviance, 0.1) / times * (1 - r * r))};
  }

 private:
  double count_ = 0;
  double squares_ = 0;
  double products_ = 0;
  double last_ = 0;
};

}  // namespace statkern::changepoint
