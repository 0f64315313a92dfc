// An orthogonal basis for the covariates of a regression, by a QR decomposition in O(n p^2).
//
// Every fit works in its coordinates, where the normal equations of a resample are near the
// identity whatever the units, the origins and the correlations of the covariates.
//
// The exception is a covariate with extreme outliers, such as a code for missing values. Rotating
// it would spread them over the other columns, and drown the resamples that lack them in rounding.
// So it is only centred and scaled, unless the table is a partition.
#pragma once

#include <cstddef>
#include <span>
#include <string>
#include <vector>

#include "statkern/resampling/statistic.hpp"
#include "statkern/resampling/sums/features.hpp"

namespace statkern::resampling {

// In all of this folder, a table has the response and then the covariates, and a statistic's one
// parameter tells whether there is an intercept.
bool has_intercept(const Statistic& statistic);

// The Triangle of the intercept, the covariates and the response, as the outline centres and scales
// them.
std::vector<double> triangle_of(const Statistic& statistic, const Table& table,
                                const Outline& outline, Checkpoint& checkpoint);

// That of a whole table, from those of its partitions, one after another.
std::vector<double> merge_triangles(std::span<const double> triangles, std::size_t width);

class Basis {
 public:
  // The table may be a partition, if the outline has the triangle of the whole.
  Basis(const Statistic& statistic, const Table& table, const Outline& outline,
        Checkpoint& checkpoint);

  [[nodiscard]] std::size_t size() const { return size_; }  // One for each coefficient.
  [[nodiscard]] std::size_t rows() const { return rows_; }

  // Why the coefficients are not identified, if they are not. The columns are then zero.
  [[nodiscard]] const std::string& fault() const { return fault_; }

  [[nodiscard]] bool is_orthogonal() const { return is_orthogonal_; }

  // Orthogonal ones have a mean square of one. They lie one after another, and column size() has
  // the residuals of least squares, in response_unit().
  [[nodiscard]] const double* column(std::size_t j) const { return &columns_[j * rows_]; }
  [[nodiscard]] double response_unit() const { return factors_.back().unit(); }

  [[nodiscard]] std::vector<double> least_squares() const;

  // Replaces coordinates, in this unit, with the coefficients of the same linear predictor.
  void to_coefficients(std::span<double> values, double unit = 1) const;

  // Lists the covariates that take part in a direction, for a message.
  [[nodiscard]] std::string name_covariates(std::vector<double> coordinates) const;

 private:
  [[nodiscard]] double at(std::size_t row, std::size_t j) const {
    return triangle_[row * (size_ + 1) + j];
  }
  [[nodiscard]] double root_mean_square(std::size_t j) const;
  [[nodiscard]] std::vector<double> coordinates_of(std::size_t j) const;  // In earlier columns.
  void solve(std::span<double> values) const;
  [[nodiscard]] std::string find_collinear(const Outline& outline,
                                           std::span<const double> bulks) const;
  void set_outliers_apart(std::span<const double> bulks);
  void orthogonalise(Checkpoint& checkpoint);

  std::vector<Factor> factors_;
  std::size_t size_;
  std::size_t rows_;
  bool has_intercept_;
  bool is_orthogonal_ = true;
  std::vector<std::string> names_;  // Of the covariates.
  std::vector<double> triangle_;    // Over the root of the number of rows.
  std::vector<double> columns_;
  std::string fault_;
};

}  // namespace statkern::resampling
