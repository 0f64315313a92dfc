#include "statkern/resampling/schemes/block_length.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>
#include <vector>

#include "statkern/core/numerics/autocorrelation.hpp"

namespace statkern::resampling {
namespace {

// A given length is only checked, for which the start of a long series will do.
constexpr std::size_t kRowsToCheck = std::size_t{1} << 15;
constexpr double kSignificantCorrelation = 2.5;  // In standard errors.

// The autocorrelations of one series, under a flat-top window.
class Dependence {
 public:
  Dependence(Column series, std::size_t rows, Checkpoint& checkpoint)
      : rows_(static_cast<double>(rows)) {
    const auto run = static_cast<std::size_t>(
        std::max(5.0, std::ceil(std::sqrt(std::log10(rows_)))));  // The paper's K_N.
    const std::size_t max_lag = static_cast<std::size_t>(std::ceil(std::sqrt(rows_))) + run;
    const std::vector correlations = autocorrelations(series, rows, max_lag, checkpoint);

    // The paper's m-hat is the last lag before a whole run of negligible correlations.
    const double negligible = 2 * std::sqrt(std::log10(rows_) / rows_);
    std::size_t last = 1;
    for (std::size_t lag = 2; lag <= std::min(last + run, max_lag); ++lag) {
      if (std::abs(correlations[lag]) >= negligible) last = lag;
    }
    fades_ = last + run <= max_lag;
    const std::size_t bandwidth = fades_ ? std::min(2 * last, max_lag) : max_lag;
    for (std::size_t lag = 1; lag <= bandwidth; ++lag) {
      const double window = 2 * (1 - static_cast<double>(lag) / static_cast<double>(bandwidth));
      weighted_.push_back(std::min(1.0, window) * correlations[lag]);
    }
  }

  [[nodiscard]] bool fades() const { return fades_; }

  // The length that minimises the mean squared error of the variance.
  [[nodiscard]] double optimal_length(bool is_stationary) const {
    const double moment = two_sided_sum([](double lag) { return lag; });  // The paper's G,
    const double variance = (is_stationary ? 2 : 4.0 / 3) * spectrum() * spectrum();  // and its D.
    return variance > 0 ? std::cbrt(2 * moment * moment * rows_ / variance)
                        : std::numeric_limits<double>::infinity();
  }

  [[nodiscard]] double missed_share(double length, bool is_stationary) const {
    if (weighted_[0] < kSignificantCorrelation / std::sqrt(rows_) && weighted_.size() <= 2)
      return 0;
    const double missed = two_sided_sum([&](double lag) {
      return is_stationary ? 1 - std::pow(1 - 1 / length, lag) : std::min(1.0, lag / length);
    });
    return std::min(missed, spectrum()) > 0 ? std::min(missed / spectrum(), 1.0) : 0;
  }

 private:
  template <class Factor>
  [[nodiscard]] double two_sided_sum(Factor factor) const {
    double sum = 0;
    for (std::size_t i = 0; i < weighted_.size(); ++i)
      sum += factor(static_cast<double>(i + 1)) * weighted_[i];
    return 2 * sum;
  }

  // At frequency zero, relative to the variance.
  [[nodiscard]] double spectrum() const {
    return 1 + 2 * std::accumulate(weighted_.begin(), weighted_.end(), 0.0);
  }

  double rows_;
  bool fades_ = false;
  std::vector<double> weighted_;  // From lag 1.
};

double choose_length(const std::vector<Dependence>& columns, double rows, bool is_stationary) {
  double length = 1;
  for (const Dependence& column : columns)
    length = std::max(length, column.optimal_length(is_stationary));
  length = std::min(length, std::ceil(std::min(3 * std::sqrt(rows), rows / 3)));
  // Rounded, so that a change of units cannot move the draws through the last bits.
  return is_stationary ? std::round(10 * length) / 10 : std::ceil(length);
}

}  // namespace

BlockLength settle_block_length(const Table& table, std::optional<double> given, bool is_stationary,
                                Checkpoint& checkpoint) {
  std::vector<Dependence> columns;
  columns.reserve(table.columns.size());
  for (const Column column : table.columns) {
    columns.emplace_back(column, given ? std::min(table.rows, kRowsToCheck) : table.rows,
                         checkpoint);
  }
  const double length =
      given ? *given : choose_length(columns, static_cast<double>(table.rows), is_stationary);
  if (!given && !std::ranges::all_of(columns, &Dependence::fades)) return {length, 0, false};
  double missed = 0;
  for (const Dependence& column : columns)
    missed = std::max(missed, column.missed_share(length, is_stationary));
  return {length, missed, true};
}

}  // namespace statkern::resampling
