// Sums and products to about 106 bits, as pairs of doubles (Dekker 1971). No fused multiply-add is
// needed. Magnitudes must stay below 2^995.
#pragma once

namespace statkern {

struct DoubleDouble {
  double high = 0;
  double low = 0;
};

inline DoubleDouble exact_sum(double left, double right) {
  const double sum = left + right;
  const double from_right = sum - left;
  return {sum, (left - (sum - from_right)) + (right - from_right)};
}

inline DoubleDouble exact_product(double left, double right) {
  const auto halves = [](double value) {
    const double stretched = value * (0x1p27 + 1);
    const double high = stretched - (stretched - value);
    return DoubleDouble{high, value - high};
  };
  const auto [a, b] = halves(left);
  const auto [c, d] = halves(right);
  const double product = left * right;
  return {product, (a * c - product) + a * d + b * c + b * d};
}

// The error is relative to the larger operand.
inline DoubleDouble operator+(DoubleDouble left, DoubleDouble right) {
  const DoubleDouble sum = exact_sum(left.high, right.high);
  return exact_sum(sum.high, sum.low + (left.low + right.low));
}

inline DoubleDouble operator-(DoubleDouble left, DoubleDouble right) {
  return left + DoubleDouble{-right.high, -right.low};
}

inline DoubleDouble operator*(DoubleDouble left, double right) {
  const DoubleDouble product = exact_product(left.high, right);
  return {product.high, product.low + left.low * right};
}

}  // namespace statkern
