// The ordinary bootstrap from end to end, for callers without Python. A key gives the same bits
// here as it does there.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "statkern/core/intervals.hpp"
#include "statkern/core/parallel.hpp"
#include "statkern/core/random.hpp"
#include "statkern/resampling/statistics/statistic.hpp"

namespace statkern::resampling {

using intervals::Method;

enum class Alternative : std::uint8_t { two_sided, less, greater };

struct Request {
  Statistic statistic;
  Method method = Method::bca;  // Any other, for a compiled statistic.
  std::size_t n_resamples = 9999;
  double confidence_level = 0.95;
  Alternative alternative = Alternative::two_sided;
};

struct Interval {
  double estimate;
  double low;
  double high;
  double standard_error;
  double bias;
  unsigned doubts;
};

struct Analysis {
  std::vector<Interval> intervals;  // One for each output.
  std::vector<double> replicates;   // A row of outputs for each resample.
};

// The table must be finite. Throws std::invalid_argument for a bad request, and std::domain_error
// if the statistic is undefined on the data, or in all resamples but one.
Analysis bootstrap(const Table& table, const Request& request, Key key, const Control& control);

}  // namespace statkern::resampling
