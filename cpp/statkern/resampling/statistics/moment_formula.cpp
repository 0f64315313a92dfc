#include "statkern/resampling/statistics/moment_formula.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

namespace statkern::resampling {
namespace {

// Zero where only rounding is left, so that a constant resample is known as such.
double variance_from(double sum, double sum_of_squares, double size) {
  constexpr double kRounding = 32 * std::numeric_limits<double>::epsilon();
  const double deviations = sum_of_squares - (sum * sum / size);
  return deviations > kRounding * sum_of_squares ? deviations / size : 0;
}

double correlation_from(std::span<const double> sums, double size) {
  const double scale = std::sqrt(variance_from(sums[0], sums[2], size)) *
                       std::sqrt(variance_from(sums[1], sums[3], size));
  if (scale == 0) return std::numeric_limits<double>::quiet_NaN();
  return std::clamp((sums[4] - sums[0] * sums[1] / size) / size / scale, -1.0, 1.0);
}

}  // namespace

MomentFormula::MomentFormula(StatisticKind kind, const Table& table, const Outline& outline,
                             std::size_t output, std::vector<Feature>& features)
    : kind_(kind), rows_(static_cast<double>(outline.rows)), features_{features.size(), 0} {
  const auto factor = [&](std::size_t column, Centring centring) {
    return Factor(table.columns[column], outline.columns[column], centring);
  };
  const auto unit_of = [](const Factor& x) { return std::ldexp(1.0, x.exponent()); };
  const std::size_t partner = output + (table.columns.size() / 2);

  if (kind == StatisticKind::mean || kind == StatisticKind::sum) {
    const Factor x = factor(output, Centring::toward_zero);
    features.push_back({x});
    centre_ = x.centre();
    offset_ = kind == StatisticKind::sum ? rows_ * centre_ : centre_;
    first_unit_ = unit_of(x);
  } else if (kind == StatisticKind::ratio) {
    const Factor x = factor(output, Centring::none);
    const Factor y = factor(partner, Centring::none);
    features.insert(features.end(), {{x}, {y}});
    const int exponent = x.exponent() - y.exponent();
    first_unit_ = std::ldexp(1.0, exponent / 2);
    second_unit_ = std::ldexp(1.0, exponent - (exponent / 2));
  } else if (kind == StatisticKind::weighted_mean) {
    const Factor x = factor(output, Centring::toward_zero);
    const Factor weight = factor(partner, Centring::none);
    features.insert(features.end(), {{x, weight}, {weight}});
    offset_ = x.centre();
    first_unit_ = unit_of(x);
  } else if (kind == StatisticKind::correlation) {
    const Factor x = factor(output, Centring::middle);
    const Factor y = factor(partner, Centring::middle);
    features.insert(features.end(), {{x}, {y}, {x, x}, {y, y}, {x, y}});
  } else {
    const Factor x = factor(output, Centring::middle);
    features.insert(features.end(), {{x}, {x, x}});
    first_unit_ = unit_of(x);
    if (kind == StatisticKind::variance) second_unit_ = first_unit_;
  }
  features_.size = features.size() - features_.first;
}

double MomentFormula::from_sums(std::span<const double> sums, double size) const {
  switch (kind_) {
    case StatisticKind::mean:
      return sums[0] / size * first_unit_;
    case StatisticKind::sum:
      return (sums[0] * first_unit_) + ((size - rows_) * centre_);
    case StatisticKind::variance:
      return variance_from(sums[0], sums[1], size) * first_unit_ * second_unit_;
    case StatisticKind::standard_deviation:
      return std::sqrt(variance_from(sums[0], sums[1], size)) * first_unit_;
    case StatisticKind::correlation:
      return correlation_from(sums, size);
    default:
      return sums[0] / sums[1] * first_unit_ * second_unit_;
  }
}

void MomentFormula::finish(const Batch& sums, std::size_t output, const Batch& out) const {
  for (std::size_t replicate = 0; replicate < out.size; ++replicate) {
    const std::span selected = sums.row(replicate).subspan(features_.first, features_.size);
    out.row(replicate)[output] = offset_ + from_sums(selected, sums.sizes[replicate]);
  }
}

}  // namespace statkern::resampling
