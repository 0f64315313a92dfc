#include "statkern/resampling/statistic.hpp"

#include <algorithm>
#include <limits>
#include <stdexcept>
#include "statkern/core/names.hpp"

namespace statkern::resampling {
namespace {

std::string_view name_of_kind(StatisticKind kind) {
  switch (kind) {
    case StatisticKind::mean:
      return "mean";
    case StatisticKind::sum:
      return "sum";
    case StatisticKind::variance:
      return "var";
    case StatisticKind::standard_deviation:
      return "std";
    case StatisticKind::ratio:
      return "ratio";
    case StatisticKind::correlation:
      return "correlation";
    case StatisticKind::weighted_mean:
      return "weighted_mean";
    case StatisticKind::quantile:
      return "quantile";
    case StatisticKind::trimmed_mean:
      return "trimmed_mean";
    case StatisticKind::compiled:
      return "compiled";
  }
  throw std::invalid_argument("statistic is not a StatisticKind.");
}

}  // namespace

StatisticName::StatisticName(std::string_view name)
    : traits_(&find_named(statistic_table(), name, "statistic")) {}

StatisticName::StatisticName(StatisticKind kind) : StatisticName(name_of_kind(kind)) {}

std::span<const double> Statistic::parameters_in_use() const {
  const std::optional<double>& fixed = traits().fixed_parameter;
  if (fixed) return {&*fixed, 1};
  return parameters;
}

double Statistic::tail_probability() const {
  double least = std::numeric_limits<double>::infinity();
  if (!traits().is_quantile) return least;
  for (const double q : parameters_in_use()) least = std::min({least, q, 1 - q});
  return least;
}

}  // namespace statkern::resampling
