// One convex rank-regression problem: its rows, and how their residuals are scored.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "statkern/core/buffers.hpp"

namespace statkern::censored {

// Every loss is the sum of score * residual, with scores that depend on the residuals' order alone
// and add up to zero. It is convex and piecewise linear in the coefficients.
struct Loss {
  enum class Kind : std::uint8_t {
    gehan,      // The sum over all pairs of w_i (e_i - e_j)+, where w is 1 if detected, and else 0.
    wilcoxon,   // The same with w_i w_j.
    tabulated,  // A row's score is the integral of a step function over its share of the weight.
  };

  Kind kind = Kind::gehan;
  // The integral of that function, less its mean, at even steps from 0 to 1.
  std::span<const double> integral;
};

// Rows of a response, a weight and covariates, side by side so that one read fetches all.
class Design {
 public:
  void reset(std::size_t width, std::size_t most_rows) {
    width_ = width;
    rows_ = 0;
    restart(cells_, most_rows * stride());
  }

  // Returns its covariates, for the caller to fill.
  std::span<double> add_row(double response, double weight) {
    if (cells_.size() < (rows_ + 1) * stride()) {
      cells_.resize(std::min(cells_.capacity(), (rows_ + kRowsAtOnce) * stride()));
    }
    const std::span row = std::span(cells_).subspan(rows_++ * stride(), stride());
    row[0] = response;
    row[1] = weight;
    return row.subspan(2);
  }

  [[nodiscard]] std::size_t rows() const { return rows_; }
  [[nodiscard]] std::size_t width() const { return width_; }
  [[nodiscard]] std::size_t stride() const { return width_ + 2; }
  [[nodiscard]] const double* cells() const { return cells_.data(); }

  [[nodiscard]] double response(std::size_t row) const { return cells_[row * stride()]; }
  [[nodiscard]] double weight(std::size_t row) const { return cells_[row * stride() + 1]; }
  [[nodiscard]] std::span<const double> covariates(std::size_t row) const {
    return std::span(cells_).subspan(row * stride() + 2, width_);
  }

 private:
  static constexpr std::size_t kRowsAtOnce = 256;

  std::size_t width_ = 0;
  std::size_t rows_ = 0;
  std::vector<double> cells_;
};

}  // namespace statkern::censored
