// The parallel loops over replicates.
//
// Replicate b draws from the stream (key, b), so any range of replicates can be computed anywhere,
// on any number of threads, with the same result. Outputs have a row for each replicate.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

#include "statkern/core/parallel.hpp"
#include "statkern/core/random.hpp"
#include "statkern/core/table.hpp"
#include "statkern/resampling/estimator.hpp"
#include "statkern/resampling/statistic.hpp"

namespace statkern::resampling {

struct Job {
  Statistic statistic;
  Table table;
  const Estimator* estimator;  // Of that statistic on that table.
  Key key;
  Range replicates;
};

// The statistic of each resample, by the fastest engine for it.
void replicate(const Job& job, std::span<double> values, const Control& control);

// Also each resample's jackknife standard error, at O(n) a replicate.
void replicate_with_errors(const Job& job, std::span<double> values, std::span<double> errors,
                           const Control& control);

// Also the statistic of `n_inner` resamples of each resample, as [replicate][inner][output].
void replicate_nested(const Job& job, std::size_t n_inner, std::span<double> values,
                      std::span<double> inner_values, const Control& control);

// The rows of each resample in the order drawn, for statistics that are not native.
void draw_rows(std::size_t rows, Key key, Range replicates, std::span<std::int64_t> out,
               const Control& control);

}  // namespace statkern::resampling
