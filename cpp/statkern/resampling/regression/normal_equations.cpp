#include "statkern/resampling/regression/normal_equations.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>
#include <vector>

#include "statkern/core/numerics/vectors.hpp"

namespace statkern::resampling {
namespace {

// The matrix of a linear map that works in place, column by column.
template <class Map>
std::vector<double> matrix_of(std::size_t width, Map map) {
  std::vector<double> matrix(width * width);
  for (std::size_t j = 0; j < width; ++j) {
    matrix[j * width + j] = 1;
    map(std::span(matrix).subspan(j * width, width));
  }
  return matrix;
}

// out = the sum over k of matrix(row, k) times the values from columns[k * stride] on.
void multiply_row(std::span<const double> matrix, std::size_t width, std::size_t row,
                  const double* columns, std::size_t stride, std::span<double> out) {
  std::ranges::fill(out, 0.0);
  for (std::size_t k = 0; k < width; ++k) {
    const double factor = matrix[k * width + row];
    if (factor != 0) add_multiple(out, factor, {columns + k * stride, out.size()});
  }
}

}  // namespace

std::optional<Cholesky> factor_packed(const double* packed, std::size_t stride, std::size_t width,
                                      double least_pivot) {
  std::vector<double> matrix(width * width);
  for (std::size_t row = 0, i = 0; row < width; ++row) {
    for (std::size_t k = 0; k <= row; ++k) matrix[row * width + k] = packed[stride * i++];
  }
  Cholesky factor(std::move(matrix), width, 1e-11, least_pivot);
  if (factor.first_dependent()) return std::nullopt;
  return factor;
}

void leave_fitted_rows_out(const FittedRows& fit, const LeftOutSink& sink, Checkpoint& checkpoint) {
  constexpr std::size_t kRowsAtOnce = 256;
  constexpr double kFullLeverage = 1 - 1e-10;
  const Basis& basis = fit.basis;
  const std::size_t width = basis.size();
  const auto whiten = matrix_of(width, [&](auto values) { fit.information.solve_lower(values); });
  const auto finish = matrix_of(width, [&](auto values) {
    fit.information.solve_upper(values);
    basis.to_coefficients(values, fit.unit);
  });

  std::vector<double> whitened(width * kRowsAtOnce);
  std::vector<double> factors;
  std::vector<double> values;
  for (std::size_t first = 0; first < basis.rows(); first += kRowsAtOnce) {
    const std::size_t rows = std::min(kRowsAtOnce, basis.rows() - first);
    factors.assign(rows, 0);
    values.resize(rows);
    for (std::size_t j = 0; j < width; ++j) {
      const std::span column(&whitened[j * rows], rows);
      multiply_row(whiten, width, j, basis.column(0) + first, basis.rows(), column);
      for (std::size_t i = 0; i < rows; ++i) factors[i] += column[i] * column[i];
    }
    for (std::size_t i = 0; i < rows; ++i) {
      const double leverage = factors[i] * fit.variances[first + i];
      factors[i] = leverage < kFullLeverage ? fit.residuals[first + i] / (leverage - 1)
                                            : std::numeric_limits<double>::quiet_NaN();
    }
    for (std::size_t j = 0; j < width; ++j) {
      multiply_row(finish, width, j, whitened.data(), rows, values);
      for (std::size_t i = 0; i < rows; ++i) values[i] *= factors[i];
      sink({.output = j, .first = first, .offset = fit.coefficients[j], .values = values});
      checkpoint.pass(rows * width);
    }
  }
}

}  // namespace statkern::resampling
