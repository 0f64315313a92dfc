#include "statkern/resampling/replicates.hpp"

#include <algorithm>
#include <cmath>
#include <vector>

#include "statkern/resampling/jackknife.hpp"
#include "statkern/resampling/moment_estimator.hpp"

namespace statkern::resampling {
namespace {

// Rows `range` of a matrix that has `rows` in all.
template <class Value>
std::span<Value> rows_of(std::span<Value> matrix, std::size_t rows, Range range) {
  const std::size_t width = matrix.size() / rows;
  return matrix.subspan(range.first * width, range.size * width);
}

// Builds each resample, writes its statistic to `values`, and calls `examine` with its position in
// the job, its estimator, and the generator that drew it.
template <class Examine>
void build_resamples(const Job& job, double nanoseconds_per_value, std::span<double> values,
                     const Control& control, Examine examine) {
  const std::size_t rows = job.table.rows;
  const std::size_t columns = job.table.columns.size();
  const Workload workload{
      .items = job.replicates.size,
      .max_batch = 4,
      .nanoseconds_per_item = 500 + (nanoseconds_per_value * static_cast<double>(rows * columns))};
  parallel_for(workload, control, [&](Range batch, Checkpoint& checkpoint) {
    const auto storage = std::make_unique_for_overwrite<double[]>(rows * columns);
    Table resample{.columns = {}, .rows = rows};
    for (std::size_t j = 0; j < columns; ++j) resample.columns.emplace_back(&storage[j * rows]);

    for (std::size_t position = batch.first; position < batch.end(); ++position) {
      Generator generator(job.key, job.replicates.first + position);
      for (std::size_t i = 0; i < rows; ++i) {
        const std::size_t row = generator.scalar.below(rows);
        for (std::size_t j = 0; j < columns; ++j)
          storage[(j * rows) + i] = job.table.columns[j][row];
        checkpoint.pass(columns);
      }
      const auto estimator = make_estimator(job.statistic, resample, checkpoint);
      estimator->estimate(rows_of(values, job.replicates.size, {position, 1}), checkpoint);
      examine(position, *estimator, generator, checkpoint);
    }
  });
}

void run_engine(const Job& job, const Engine& engine, std::span<double> values,
                const Control& control) {
  const Workload workload{.items = job.replicates.size,
                          .max_batch = kMaxBatch,
                          .nanoseconds_per_item = engine.nanoseconds_per_replicate};
  parallel_for(workload, control, [&](Range batch, Checkpoint& checkpoint) {
    std::vector<Generator> generators;
    generators.reserve(batch.size);
    for (std::size_t position = batch.first; position < batch.end(); ++position) {
      generators.emplace_back(job.key, job.replicates.first + position);
    }
    engine.run({.size = batch.size,
                .generators = generators,
                .values = rows_of(values, job.replicates.size, batch)},
               checkpoint);
  });
}

// The jackknife error of a mean or a sum is a multiple of the standard deviation, which is itself a
// statistic of sums. So these resamples need not be built.
void replicate_with_deviations(const Job& job, std::span<double> values, std::span<double> errors,
                               const Control& control) {
  Checkpoint serial(control);
  const MomentEstimator estimator({job.statistic.kind, StatisticKind::standard_deviation},
                                  job.table, serial);
  std::vector<double> both(2 * values.size());
  run_engine(job, estimator.engine(serial), both, control);

  const auto rows = static_cast<double>(job.table.rows);
  const double factor = (job.statistic.kind == StatisticKind::sum ? rows : 1) / std::sqrt(rows - 1);
  const std::size_t width = job.table.columns.size();
  serial.for_each(values.size(), [&](std::size_t i) {
    const std::size_t from = i + (i / width * width);
    values[i] = both[from];
    errors[i] = factor * both[from + width];
  });
}

}  // namespace

void replicate(const Job& job, std::span<double> values, const Control& control) {
  Checkpoint serial(control);
  run_engine(job, job.estimator->engine(serial), values, control);
}

void replicate_with_errors(const Job& job, std::span<double> values, std::span<double> errors,
                           const Control& control) {
  if (job.statistic.kind == StatisticKind::mean || job.statistic.kind == StatisticKind::sum) {
    replicate_with_deviations(job, values, errors, control);
    return;
  }
  const double factor = std::sqrt(1 - (1 / static_cast<double>(job.table.rows)));
  build_resamples(job, 15, values, control,
                  [&](std::size_t position, const Estimator& estimator, Generator& /*generator*/,
                      Checkpoint& checkpoint) {
                    const std::span out = rows_of(errors, job.replicates.size, {position, 1});
                    std::ranges::transform(
                        jackknife(estimator, out.size(), checkpoint), out.begin(),
                        [&](const Influence& influence) { return factor * influence.norm; });
                  });
}

void replicate_nested(const Job& job, std::size_t n_inner, std::span<double> values,
                      std::span<double> inner_values, const Control& control) {
  build_resamples(job, 5 + static_cast<double>(n_inner), values, control,
                  [&](std::size_t position, const Estimator& estimator, Generator& generator,
                      Checkpoint& checkpoint) {
                    const Engine engine = estimator.engine(checkpoint);
                    const std::span out = rows_of(inner_values, job.replicates.size, {position, 1});
                    for (std::size_t first = 0; first < n_inner; first += kMaxBatch) {
                      const Range batch{first, std::min(kMaxBatch, n_inner - first)};
                      engine.run({.size = batch.size,
                                  .generators = {&generator, 1},
                                  .values = rows_of(out, n_inner, batch)},
                                 checkpoint);
                    }
                  });
}

void draw_rows(std::size_t rows, Key key, Range replicates, std::span<std::int64_t> out,
               const Control& control) {
  const Workload workload{.items = replicates.size,
                          .max_batch = kMaxBatch,
                          .nanoseconds_per_item = static_cast<double>(rows)};
  parallel_for(workload, control, [&](Range batch, Checkpoint& checkpoint) {
    for (std::size_t position = batch.first; position < batch.end(); ++position) {
      Stream stream = Generator(key, replicates.first + position).scalar;
      checkpoint.for_each(rows, [&](std::size_t i) {
        out[(position * rows) + i] = static_cast<std::int64_t>(stream.below(rows));
      });
    }
  });
}

}  // namespace statkern::resampling
