#include "statkern/resampling/features.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "statkern/core/scaling.hpp"

namespace statkern::resampling {
namespace {

// The median of a few evenly spaced values.
double rough_median(Column column, std::size_t rows) {
  std::array<double, 31> values{};
  const std::span picked = std::span(values).first(std::min(values.size(), rows));
  for (std::size_t i = 0; i < picked.size(); ++i) {
    picked[i] = column[even_part(rows, picked.size(), i).first];
  }
  const auto middle = picked.begin() + (std::ssize(picked) / 2);
  std::ranges::nth_element(picked, middle);
  return *middle;
}

}  // namespace

Factor::Factor(Column column, std::size_t rows, Centring centring, Checkpoint& checkpoint)
    : column_(column) {
  double lowest = column[0];
  double highest = column[0];
  checkpoint.for_each(rows, [&](std::size_t row) {
    lowest = std::min(lowest, column[row]);
    highest = std::max(highest, column[row]);
  });
  if (centring == Centring::toward_zero) centre_ = std::max(lowest, std::min(0.0, highest));
  if (centring == Centring::middle) centre_ = rough_median(column, rows);

  exponent_ = binary_exponent(std::max(highest - centre_, centre_ - lowest));
  scale_ = std::ldexp(1.0, -exponent_);
  scaled_centre_ = centre_ * scale_;
}

void Feature::fill(std::size_t first_row, std::span<double> out) const {
  // A copy cannot alias `out`, which lets the loop be vectorised.
  const Feature feature = *this;
  for (std::size_t i = 0; i < out.size(); ++i) out[i] = feature[first_row + i];
}

}  // namespace statkern::resampling
