// The hot loops of a generalised linear model, for kRealLanes fits at once. Each array of a strip
// has a value for every lane of one row, and then those of the next.
#pragma once

#include <cstddef>

#include "statkern/resampling/weights/tile_loops.hpp"

namespace statkern::resampling {

struct Strip {
  std::size_t rows;
  const double* response;  // One for each row.
  const double* weights;
  const double* predictors;
  // These get each row's weighted log-likelihood but for a constant, unless that is null; its first
  // derivative; and minus its second.
  double* log_likelihoods;
  double* residuals;
  double* variances;
};

using ScoreStrip = void (*)(const Strip& strip);

struct ScoreLoops {
  // out[i][lane] = offset + the sum of columns[j * stride + i] * coordinates[j][lane], j < width.
  void (*predict)(const double* columns, std::size_t stride, std::size_t rows, std::size_t width,
                  const double* coordinates, double offset, double* out);

  // out[i][lane] = values[i][lane] * factors[i].
  void (*scale_rows)(const double* values, const double* factors, std::size_t rows, double* out);

  ScoreStrip logistic;  // The response is -1 or 1.
  ScoreStrip poisson;

  template <InstructionSet>
  static const ScoreLoops& build();
};

}  // namespace statkern::resampling
