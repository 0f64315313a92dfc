// Lets a loop over a few covariates be unrolled, with its sums in registers.
#pragma once

#include <array>
#include <cstddef>
#include <span>
#include <type_traits>
#include <vector>

namespace statkern::censored {

inline constexpr std::size_t kMaxFixedWidth = 6;

template <std::size_t kWidth>
using Fixed = std::integral_constant<std::size_t, kWidth>;

// Calls action(width), with a Fixed if it is small enough.
template <std::size_t kWidth = 1, class Action>
auto with_width(std::size_t width, Action action) {
  if constexpr (kWidth > kMaxFixedWidth) {
    return action(width);
  } else {
    return width == kWidth ? action(Fixed<kWidth>{}) : with_width<kWidth + 1>(width, action);
  }
}

template <std::size_t kWidth>
std::array<double, kWidth> zeros(Fixed<kWidth> /*width*/) {
  return {};
}

inline std::vector<double> zeros(std::size_t width) { return std::vector<double>(width); }

template <class Width>
auto fixed_copy(Width width, std::span<const double> values) {
  auto copy = zeros(width);
  for (std::size_t j = 0; j != width; ++j) copy[j] = values[j];
  return copy;
}

template <std::size_t kWidth>
Fixed<kWidth * kWidth> squared(Fixed<kWidth> /*width*/) {
  return {};
}

inline std::size_t squared(std::size_t width) { return width * width; }

}  // namespace statkern::censored
