#include "statkern/resampling/statistics/table.hpp"

#include "statkern/resampling/statistics/compiled.hpp"
#include "statkern/resampling/statistics/correlation.hpp"
#include "statkern/resampling/statistics/mean.hpp"
#include "statkern/resampling/statistics/quantile.hpp"
#include "statkern/resampling/statistics/ratio.hpp"
#include "statkern/resampling/statistics/skew.hpp"
#include "statkern/resampling/statistics/standard_deviation.hpp"
#include "statkern/resampling/statistics/sum.hpp"
#include "statkern/resampling/statistics/trimmed_mean.hpp"
#include "statkern/resampling/statistics/variance.hpp"
#include "statkern/resampling/statistics/weighted_mean.hpp"

namespace statkern::resampling {
namespace {

template <class Bound>
std::unique_ptr<BoundStatistic> construct(const Statistic& statistic, const Table& table) {
  return std::make_unique<Bound>(statistic, table);
}

constexpr StatisticTraits numpy_quantile(std::string_view name, double probability) {
  return {.name = name,
          .bind = construct<Quantile>,
          .fixed_parameter = probability,
          .is_quantile = true,
          .is_in_numpy = true};
}

constexpr StatisticTraits kStatistics[] = {
    {.name = "mean", .of_sums = scalar<Mean>, .is_linear = true, .is_in_numpy = true},
    {.name = "sum",
     .of_sums = scalar<Sum>,
     .is_linear = true,
     .grows_with_rows = true,
     .is_in_numpy = true},
    {.name = "var", .of_sums = scalar<Variance>, .unit_powers = {2}, .is_in_numpy = true},
    {.name = "std", .of_sums = scalar<StandardDeviation>, .is_in_numpy = true},
    {.name = "skew", .of_sums = scalar<Skew>, .unit_powers = {0}},
    numpy_quantile("median", 0.5),
    numpy_quantile("min", 0),
    numpy_quantile("max", 1),
    {.name = "ratio", .of_sums = scalar<Ratio>, .samples = 2, .unit_powers = {1, -1}},
    {.name = "correlation", .of_sums = scalar<Correlation>, .samples = 2, .unit_powers = {0, 0}},
    {.name = "weighted_mean", .of_sums = scalar<WeightedMean>, .samples = 2, .unit_powers = {1, 0}},
    {.name = "quantile",
     .bind = construct<Quantile>,
     .argument = Argument::parameters,
     .is_quantile = true},
    {.name = "trimmed_mean", .bind = construct<TrimmedMean>, .argument = Argument::parameters},
    {.name = "compiled",
     .bind = construct<Compiled>,
     .unit_powers = {0},
     .argument = Argument::function,
     .has_leave_one_out = false},
};

}  // namespace

std::span<const StatisticTraits> statistic_table() { return kStatistics; }

}  // namespace statkern::resampling
