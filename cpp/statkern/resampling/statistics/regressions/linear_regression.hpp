// The coefficients of least squares, as a statistic of sums.
//
// With Q the basis and e the residuals, a resample with the counts W moves the coordinates by
// (Q'WQ)^-1 Q'We. So the features are the products of Q's columns with each other and with e. It is
// NaN where Q'WQ is singular, as when a resample loses a category.
#pragma once

#include <limits>
#include <memory>
#include <string>
#include <vector>

#include "statkern/resampling/regression/normal_equations.hpp"
#include "statkern/resampling/sums/sum_statistic.hpp"

namespace statkern::resampling {

class LinearRegression final : public SumStatistic {
 public:
  static std::unique_ptr<SumStatistic> make(const SumInputs& inputs) {
    return std::make_unique<LinearRegression>(inputs);
  }

  explicit LinearRegression(const SumInputs& inputs)
      : basis_(inputs.statistic, inputs.table, inputs.outline, inputs.checkpoint),
        coefficients_(basis_.least_squares()),
        rows_(inputs.rows()) {}

  [[nodiscard]] std::size_t outputs() const override { return basis_.size(); }
  [[nodiscard]] double offset(std::size_t output) const override { return coefficients_[output]; }
  [[nodiscard]] std::string fault() const override { return basis_.fault(); }

  [[nodiscard]] std::vector<Feature> features() const override {
    std::vector<Feature> products;
    for (std::size_t j = 0; j <= outputs(); ++j) {
      for (std::size_t k = 0; k <= j && k < outputs(); ++k)
        products.push_back({Factor(Column(basis_.column(j))), Factor(Column(basis_.column(k)))});
    }
    return products;
  }

  void evaluate(MatrixView<const double> sums, std::span<const double> sizes,
                MatrixView<double> out) const override {
    const std::size_t width = outputs();
    std::vector<double> step;
    for (std::size_t i = 0; i < sizes.size(); ++i) {
      step.assign(width, std::numeric_limits<double>::quiet_NaN());
      if (const auto gram = factor_packed(&sums(i, 0), 1, width, kLeastPivot * sizes[i])) {
        for (std::size_t j = 0; j < width; ++j) step[j] = sums(i, packed_size(width) + j);
        gram->solve(step);
        basis_.to_coefficients(step, basis_.response_unit());
      }
      for (std::size_t j = 0; j < width; ++j) out(i, j) = step[j];
    }
  }

  bool leave_one_out(const LeftOutSink& sink, Checkpoint& checkpoint) const override {
    // An extreme outlier's leverage rounds to one.
    if (!basis_.is_orthogonal()) return false;
    const std::size_t width = outputs();
    std::vector<double> gram(width * width);
    for (std::size_t j = 0; j < width; ++j) gram[j * width + j] = rows_;
    const double one = 1;
    leave_fitted_rows_out({basis_, Cholesky(gram, width, 0), Column(basis_.column(width)),
                           Column(&one, 0), coefficients_, basis_.response_unit()},
                          sink, checkpoint);
    return true;
  }

 private:
  // For each row drawn. A column that a resample loses keeps far less from rounding.
  static constexpr double kLeastPivot = 1e-17;

  Basis basis_;
  std::vector<double> coefficients_;
  double rows_;
};

}  // namespace statkern::resampling
