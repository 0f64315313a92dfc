// What the models of counts have in common. Each value counts the events in some amount: an
// exposure, or a number of trials. The cost is the deviance, and the default penalty and the
// confidence sets allow for overdispersion by quasi-likelihood (Wedderburn 1974).
#pragma once

#include <algorithm>
#include <cmath>
#include <span>
#include <sstream>
#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

#include "statkern/changepoint/diagnostics/diagnosis.hpp"
#include "statkern/changepoint/gaussian/outliers.hpp"
#include "statkern/changepoint/inference/residuals.hpp"
#include "statkern/changepoint/segment_model.hpp"
#include "statkern/core/numerics/double_double.hpp"
#include "statkern/core/numerics/stirling.hpp"
#include "statkern/core/require.hpp"

namespace statkern::changepoint {

inline bool is_count(double value) { return value >= 0 && value == std::floor(value); }

// The rounding error of a deviance is about 1e-16 of the total.
inline constexpr double kLargestTotalCount = 1e14;

inline double poisson_deviance(double events, double expected) {
  return 2 * ((events > 0 ? events * std::log(events / expected) : 0) - (events - expected));
}

// The logarithm of the Poisson probability of a count at its own mean.
inline double log_poisson_peak(double count) {
  return count > 0 ? -(kLogRootTwoPi + std::log(count) / 2 + stirling_remainder(count)) : 0;
}

// Throws std::invalid_argument, with the value between the two texts.
[[noreturn]] inline void refuse_value(std::string_view before, double value,
                                      std::string_view after) {
  std::ostringstream message;
  message.precision(std::abs(value - std::round(value)) < 1e-6 ? 17 : 12);
  message << before << value << after;
  throw std::invalid_argument(message.str());
}

// A Family has these static members, as models/rate.hpp shows: kParameter, amounts, check,
// check_total, deviance, variance, log_peak, stabilise and restore.
template <class Family>
class CountModel final : public SegmentModel {
 public:
  CountModel(const Observations& observations, Checkpoint& checkpoint)
      : observations_(observations), amounts_(Family::amounts(observations)) {
    const std::span counts = observations.values;
    totals_.reserve(observations.times() + 1);
    Totals total = totals_.emplace_back();
    checkpoint.for_each(observations.times(), [&](std::size_t time) {
      const Range indices = observations.indices_at(time);
      for (std::size_t i = indices.first; i < indices.end(); ++i) {
        check(i, time);
        total = {total.events + counts[i], total.amount + DoubleDouble{amount_at(i)}};
      }
      totals_.push_back(total);
    });
    Family::check_total(total.events, total.amount.high);
    require(amounts_.empty() || total.amount.high <= 1e20 * std::ranges::min(amounts_),
            "The total exposure must be at most 1e20 times the smallest. Look for fill values.");
    overall_rate_ = total.events / total.amount.high;
    sum_likelihoods(checkpoint);
  }

  [[nodiscard]] std::size_t size() const override { return totals_.size() - 1; }

  // The segment's deviance less that under the overall rate, which keeps the terms small.
  [[nodiscard]] double cost(Range segment) const override {
    const auto [events, amount] = within(segment);
    return -Family::deviance(events, amount, overall_rate_);
  }

  void costs(std::span<const std::size_t> starts, std::size_t end,
             std::span<double> out) const override {
    for (std::size_t i = 0; i < starts.size(); ++i) out[i] = cost({starts[i], end - starts[i]});
  }

  [[nodiscard]] std::size_t changing_parameters() const override { return 1; }

  [[nodiscard]] CostUnits units() const override {
    return {.offset = null_deviance_, .prohibitive_penalty = 2 * null_deviance_ + 1};
  }

  Fit fit(const Segmentation& segmentation, Checkpoint& checkpoint) const override {
    const Changes& changes = segmentation.changes;
    Fit fit;
    for_each_segment(changes, size(), [&](std::size_t, Range segment) {
      fit.means.push_back(rate_of(segment));
      fit.variances.push_back(Family::variance(fit.means.back()));
    });
    fit.observed = fit.variances;
    fit.log_likelihood = saturated_ - (null_deviance_ + total(changes)) / 2;
    fit.dispersion = pearson(changes, checkpoint).dispersion();
    fit.parameters = {{Family::kParameter, fit.means}};
    return fit;
  }

  std::vector<double> residuals(const Segmentation& segmentation,
                                Checkpoint& checkpoint) const override {
    std::vector<double> all(size());
    visit_residuals(segmentation.changes, checkpoint,
                    [&](std::size_t time, double residual) { all[time] = residual; });
    return all;
  }

  NoiseEstimate estimate_noise(const Segmentation& segmentation,
                               Checkpoint& checkpoint) const override {
    const Changes& changes = segmentation.changes;
    return pearson(changes, checkpoint)
        .estimate(changes.size(), static_cast<double>(size()), deviance_of_times_ + total(changes));
  }

  // These two are the checks for a normal mean, on transformed counts.

  Diagnosis diagnose(const SegmentModel& whole, std::size_t min_size, const Changes& changes,
                     Allowance allowance, Checkpoint& checkpoint) const override {
    const std::vector own = stabilised(changes, checkpoint);
    const std::vector all =
        &whole == this ? std::vector<double>()
                       : dynamic_cast<const CountModel&>(whole).stabilised(changes, checkpoint);
    Diagnosis diagnosis =
        diagnose_levels({own, observations_.ends}, all, min_size, changes, allowance, checkpoint);
    const LongRunVariance noise = pearson(changes, checkpoint);
    if (allowance == Allowance::estimated && noise.is_underdispersed())
      diagnosis.misfit = Misfit::underdispersion;
    // Without overdispersion, that is only the transformation failing at low rates.
    if (diagnosis.misfit == Misfit::unequal_spreads && noise.dispersion() < 1.5) {
      diagnosis.misfit = Misfit::none;
    }
    return diagnosis;
  }

  Outliers find_outliers(const Observations& observations, std::size_t min_size,
                         Checkpoint& checkpoint) const override {
    const std::vector roots = stabilised({}, checkpoint);
    const Observations transformed{roots, observations.ends};
    Outliers outliers = changepoint::find_outliers(transformed, Series(transformed, checkpoint),
                                                   min_size, checkpoint, 1);
    checkpoint.for_each(outliers.cleaned.size(), [&](std::size_t i) {
      const double count = observations.values[i];
      const double pull = outliers.cleaned[i] - roots[i];
      outliers.cleaned[i] =
          pull == 0 ? count
                    : Family::restore(Family::stabilise(count, amount_at(i)) + pull, amount_at(i));
    });
    return outliers;
  }

 private:
  // Small exposures would be lost beside large ones in a plain running sum.
  struct Totals {
    double events = 0;
    DoubleDouble amount;
  };

  struct Tally {
    double events;
    double amount;
  };

  [[nodiscard]] double amount_at(std::size_t index) const {
    return amounts_.empty() ? 1 : amounts_[index];
  }

  void check(std::size_t index, std::size_t time) const {
    try {
      Family::check(observations_.values[index], amount_at(index), !amounts_.empty());
    } catch (const std::invalid_argument& error) {
      throw std::invalid_argument(std::string(error.what()) + " The first such value is in row " +
                                  std::to_string(time) + ", from 0 and without any omitted rows.");
    }
  }

  [[nodiscard]] Tally within(Range times) const {
    const Totals& before = totals_[times.first];
    const Totals& after = totals_[times.end()];
    return {after.events - before.events,
            (after.amount.high - before.amount.high) + (after.amount.low - before.amount.low)};
  }

  [[nodiscard]] double rate_of(Range times) const {
    const auto [events, amount] = within(times);
    return events / amount;
  }

  // Small counts recur, so their terms are kept until one comes with another amount.
  void sum_likelihoods(Checkpoint& checkpoint) {
    struct Terms {
      double count = -1;
      double amount = 0;
      double deviance = 0;
      double log_peak = 0;
    };
    std::vector<Terms> known(64);
    for (std::size_t i = 0; i < observations_.values.size(); ++i) {
      const double count = observations_.values[i];
      const double amount = amount_at(i);
      Terms& terms = known[static_cast<std::size_t>(count) % known.size()];
      if (terms.count != count || terms.amount != amount) {
        terms = {count, amount, Family::deviance(count, amount, overall_rate_),
                 Family::log_peak(count, amount)};
      }
      null_deviance_ += terms.deviance;
      saturated_ += terms.log_peak;
      checkpoint.pass(50);
    }
    if (observations_.ends.empty()) {
      deviance_of_times_ = null_deviance_;
    } else {
      checkpoint.for_each(size(), [&](std::size_t time) { deviance_of_times_ -= cost({time, 1}); });
    }
  }

  // With a variance near one. Each is shifted to where its segment's mean amount would put it.
  std::vector<double> stabilised(const Changes& changes, Checkpoint& checkpoint) const {
    std::vector<double> roots(observations_.values.size());
    for_each_segment(changes, size(), [&](std::size_t, Range segment) {
      const Range indices = observations_.indices_in(segment);
      const auto expected = [rate = rate_of(segment)](double amount) {
        return Family::stabilise(rate * amount, amount);
      };
      const double level = expected(within(segment).amount / static_cast<double>(indices.size));
      checkpoint.for_each(indices.size, [&](std::size_t offset) {
        const std::size_t i = indices.first + offset;
        roots[i] = Family::stabilise(observations_.values[i], amount_at(i));
        if (!amounts_.empty()) roots[i] += level - expected(amounts_[i]);
      });
    });
    return roots;
  }

  // Pearson's, but all on their segment's mean amount. Overdispersion can grow with the amount, and
  // their mean square is then still that of the segment's total. A constant segment has none.
  template <class Visit>
  void visit_residuals(const Changes& changes, Checkpoint& checkpoint, Visit visit) const {
    for_each_segment(changes, size(), [&](std::size_t, Range segment) {
      const double rate = rate_of(segment);
      const double deviation = std::sqrt(Family::variance(rate) * within(segment).amount /
                                         static_cast<double>(segment.size));
      checkpoint.for_each(deviation > 0 ? segment.size : 0, [&](std::size_t i) {
        const auto [events, amount] = within({segment.first + i, 1});
        visit(segment.first + i, (events - amount * rate) / deviation);
      });
    });
  }

  LongRunVariance pearson(const Changes& changes, Checkpoint& checkpoint) const {
    LongRunVariance noise;
    visit_residuals(changes, checkpoint,
                    [&](std::size_t, double residual) { noise.add(residual); });
    return noise;
  }

  Observations observations_;
  std::span<const double> amounts_;  // Empty if all are one.
  std::vector<Totals> totals_;       // Over the times before each position.
  double overall_rate_ = 0;
  double null_deviance_ = 0;
  double deviance_of_times_ = 0;  // The part of that which is not within subgroups.
  double saturated_ = 0;          // The log-likelihood with a rate for each value.
};

}  // namespace statkern::changepoint
