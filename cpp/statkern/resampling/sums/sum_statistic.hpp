// The interface of a statistic of sums: the features of a row, and a formula from their sums to its
// outputs. Every sum engine and scheme, the jackknife and partitioned data work through it.
#pragma once

#include <cstddef>
#include <memory>
#include <span>
#include <vector>

#include "statkern/resampling/sums/features.hpp"

namespace statkern::resampling {

// The columns that one statistic is computed from: one for each of its samples.
class SumInputs {
 public:
  // The columns are `first`, `first + stride` and so on.
  SumInputs(const Table& table, const Outline& outline, std::size_t first, std::size_t stride)
      : table_(&table), outline_(&outline), first_(first), stride_(stride) {}

  [[nodiscard]] Factor factor(std::size_t sample, Centring centring) const {
    const std::size_t column = first_ + sample * stride_;
    return {table_->columns[column], outline_->columns[column], centring};
  }

  // Of all the data, of which the table may be one partition.
  [[nodiscard]] double rows() const { return static_cast<double>(outline_->rows); }

 private:
  const Table* table_;
  const Outline* outline_;
  std::size_t first_;
  std::size_t stride_;
};

template <class Value>
struct MatrixView {
  Value* first;
  std::size_t row_stride;
  std::size_t column_stride = 1;

  Value& operator()(std::size_t row, std::size_t column) const {
    return first[row * row_stride + column * column_stride];
  }
};

// Its row of the table says how many outputs it has.
class SumStatistic {
 public:
  SumStatistic() = default;
  SumStatistic(const SumStatistic&) = delete;
  SumStatistic& operator=(const SumStatistic&) = delete;
  virtual ~SumStatistic() = default;

  [[nodiscard]] virtual std::vector<Feature> features() const = 0;

  // A constant part of an output. It is kept apart, so that data far from zero loses none of the
  // small differences between leave-one-out values.
  [[nodiscard]] virtual double offset(std::size_t output) const = 0;

  // Row i of `sums` has the features' sums, side by side, over sizes[i] rows. Row i of `out` gets
  // the outputs less their offsets, with NaN or infinity where they are undefined.
  virtual void evaluate(MatrixView<const double> sums, std::span<const double> sizes,
                        MatrixView<double> out) const = 0;
};

template <class Formula>
double offset_of(const Formula& formula) {
  if constexpr (requires { formula.offset(); }) return formula.offset();
  return 0;
}

// Makes a SumStatistic of a formula with one output, which is constructed from SumInputs and has:
//   std::vector<Feature> features() const;
//   double operator()(const double* sums, double size) const;
//   double offset() const;  // Optional.
template <class Formula>
std::unique_ptr<SumStatistic> scalar(const SumInputs& inputs) {
  class Scalar final : public SumStatistic {
   public:
    explicit Scalar(const Formula& formula) : formula_(formula) {}

    [[nodiscard]] std::vector<Feature> features() const override { return formula_.features(); }
    [[nodiscard]] double offset(std::size_t /*output*/) const override {
      return offset_of(formula_);
    }

    void evaluate(MatrixView<const double> sums, std::span<const double> sizes,
                  MatrixView<double> out) const override {
      for (std::size_t i = 0; i < sizes.size(); ++i) out(i, 0) = formula_(&sums(i, 0), sizes[i]);
    }

   private:
    Formula formula_;
  };
  return std::make_unique<Scalar>(Formula(inputs));
}

}  // namespace statkern::resampling
