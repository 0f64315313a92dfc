#include "statkern/resampling/replicates.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <vector>

#include "statkern/resampling/intervals/jackknife.hpp"
#include "statkern/resampling/resample_builder.hpp"
#include "statkern/resampling/schemes/row_sampler.hpp"
#include "statkern/resampling/sums/of_sums.hpp"

namespace statkern::resampling {
namespace {

constexpr double kNoValue = std::numeric_limits<double>::quiet_NaN();

Engine undefined_engine() {
  return {[](const Batch& batch, Checkpoint&) { std::ranges::fill(batch.values, kNoValue); }};
}

// Rows `range` of a matrix that has `rows` in all.
std::span<double> rows_of(std::span<double> matrix, std::size_t rows, Range range) {
  const std::size_t width = matrix.size() / rows;
  return matrix.subspan(range.first * width, range.size * width);
}

void run_batch(const Engine& engine, const Scheme& scheme, std::span<Generator> generators,
               const Replicates& out, Range range, Checkpoint& checkpoint) {
  const std::size_t width = out.values.size() / out.sizes.size();
  const Batch batch{.size = range.size,
                    .width = width,
                    .generators = generators,
                    .values = out.values.subspan(range.first * width, range.size * width),
                    .sizes = out.sizes.subspan(range.first, range.size)};
  std::ranges::fill(batch.sizes, static_cast<double>(scheme.draws));
  engine.run(batch, checkpoint);
}

// The items are whole batches, which start at the multiples of kMaxBatch. So neither the workers
// nor the range decide which replicates share a stream.
void run_on_shared_streams(const Engine& engine, const Resamples& resamples, const Replicates& out,
                           const Control& control) {
  const std::size_t start = resamples.replicates.first;
  const std::size_t count = resamples.replicates.size;
  const std::size_t skipped = start % kMaxBatch;
  if (skipped > 0) {
    const std::size_t all = skipped + count;
    std::vector<double> values(all * (out.values.size() / count));
    std::vector<double> sizes(all);
    run_on_shared_streams(engine, {resamples.scheme, resamples.key, {start - skipped, all}},
                          {values, sizes},
                          counting(control, static_cast<double>(count) / static_cast<double>(all)));
    std::ranges::copy(rows_of(values, all, {skipped, count}), out.values.begin());
    std::ranges::copy(rows_of(sizes, all, {skipped, count}), out.sizes.begin());
    return;
  }
  const double cost = kMaxBatch * engine.nanoseconds_per_replicate;
  const Workload workload{divide_rounding_up(count, kMaxBatch), cost < 1e4 ? 2U : 1U, cost};
  const double each = static_cast<double>(count) / static_cast<double>(workload.items);
  parallel_for(workload, counting(control, each), [&](Range batches, Checkpoint& checkpoint) {
    for (std::size_t batch = batches.first; batch < batches.end(); ++batch) {
      const std::size_t first = batch * kMaxBatch;
      Generator generator(resamples.key, resamples.replicates.first + first);
      run_batch(engine, resamples.scheme, {&generator, 1}, out,
                {first, std::min(kMaxBatch, count - first)}, checkpoint);
    }
  });
}

void run_engine(const Engine& engine, const Resamples& resamples, const Replicates& out,
                const Control& control) {
  if (resamples.replicates.size == 0) return;
  if (engine.shares_stream || resamples.scheme.shares_streams) {
    run_on_shared_streams(engine, resamples, out, control);
    return;
  }
  const Workload workload = engine.workload(resamples.replicates.size, control);
  parallel_for(workload, control, [&](Range batch, Checkpoint& checkpoint) {
    std::vector<Generator> generators;
    generators.reserve(batch.size);
    for (std::size_t position = batch.first; position < batch.end(); ++position) {
      generators.emplace_back(resamples.key, resamples.replicates.first + position);
    }
    run_batch(engine, resamples.scheme, generators, out, batch, checkpoint);
  });
}

// One resample, copied out of the data.
struct Built {
  std::size_t position;  // In the job.
  Generator& generator;
  const ResampleBuilder& builder;
  const Table& resample;
  const BoundStatistic& bound;
};

// Builds each resample, writes its statistic to `out`, and then hands it to `examine`.
void build_resamples(const Job& job, double nanoseconds_per_value, const Replicates& out,
                     const Control& control,
                     const std::function<void(const Built&, Checkpoint&)>& examine) {
  const auto values = static_cast<double>(std::min(job.resamples.scheme.draws, job.table.rows) *
                                          job.table.columns.size());
  const Workload workload{.items = job.resamples.replicates.size,
                          .max_batch = 4,
                          .nanoseconds_per_item = nanoseconds_per_value * (values + 30)};
  parallel_for(workload, control, [&](Range batch, Checkpoint& checkpoint) {
    ResampleBuilder builder(job.statistic, job.table, job.resamples.scheme, checkpoint);
    for (std::size_t position = batch.first; position < batch.end(); ++position) {
      Generator generator(job.resamples.key, job.resamples.replicates.first + position);
      const Table resample = builder.build(generator, checkpoint);
      const auto bound = bind_statistic(job.statistic, resample, checkpoint);
      bound->estimate(rows_of(out.values, out.sizes.size(), {position, 1}), checkpoint);
      out.sizes[position] = row_weights_of(job.statistic, resample).observations(resample.rows);
      examine({position, generator, builder, resample, *bound}, checkpoint);
    }
  });
}

// The jackknife error of a linear statistic is a multiple of the standard deviation, which is
// itself a statistic of sums. So these resamples need not be built.
void replicate_with_deviations(const Job& job, const Replicates& out, std::span<double> errors,
                               const Control& control) {
  Checkpoint serial(control);
  const OfSums bound(std::array{job.statistic, Statistic{"std", {}, {}}}, job.table,
                     outline_of(job.table, serial), serial);
  std::vector<double> both(2 * errors.size());
  run_engine(bound.engine(job.resamples.scheme, serial), job.resamples, {both, out.sizes}, control);

  const auto rows = static_cast<double>(job.table.rows);
  const double factor = (job.statistic.traits().grows_with_rows ? rows : 1) / std::sqrt(rows - 1);
  const std::size_t width = job.table.columns.size();
  serial.for_each(errors.size(), [&](std::size_t i) {
    const std::size_t from = i + (i / width * width);
    out.values[i] = both[from];
    errors[i] = factor * both[from + width];
  });
}

}  // namespace

void replicate(const Job& job, const Replicates& out, const Control& control) {
  if (job.bound->is_quicker_built(job.resamples.scheme)) {
    build_resamples(job, 50, out, control, [](const Built&, Checkpoint&) {});
    return;
  }
  Checkpoint serial(control);
  run_engine(job.bound->engine(job.resamples.scheme, serial), job.resamples, out, control);
}

void replicate_with_errors(const Job& job, const Replicates& out, std::span<double> errors,
                           const Control& control) {
  const RowWeights weights = row_weights_of(job.statistic, job.table);
  if (job.statistic.traits().is_linear && weights.is_empty()) {
    replicate_with_deviations(job, out, errors, control);
    return;
  }
  const double factor = std::sqrt(1 - (1 / weights.observations(job.table.rows)));
  build_resamples(job, 15, out, control, [&](const Built& built, Checkpoint& checkpoint) {
    const std::span row = rows_of(errors, out.sizes.size(), {built.position, 1});
    if (!built.bound.fault().empty()) {
      std::ranges::fill(row, kNoValue);
      return;
    }
    const std::span counts(built.resample.columns.back().data(),
                           weights.counts ? built.resample.rows : 0);
    std::ranges::transform(jackknife(built.bound, counts, within(checkpoint)), row.begin(),
                           [&](const Influence& influence) { return factor * influence.norm; });
  });
}

void replicate_nested(const Job& job, const Replicates& out, const Replicates& inner,
                      const Control& control) {
  const std::size_t n_inner = inner.sizes.size() / out.sizes.size();
  const auto resample_again = [&](const Built& built, Checkpoint& checkpoint) {
    const Scheme scheme = built.builder.inner_scheme(checkpoint);
    const Engine engine =
        built.bound.fault().empty() ? built.bound.engine(scheme, checkpoint) : undefined_engine();
    for (std::size_t first = 0; first < n_inner; first += kMaxBatch) {
      const Range batch{(built.position * n_inner) + first, std::min(kMaxBatch, n_inner - first)};
      run_batch(engine, scheme, {&built.generator, 1}, inner, batch, checkpoint);
    }
  };
  build_resamples(job, 15 + static_cast<double>(n_inner), out, control, resample_again);
}

void draw_rows(const Resamples& resamples, std::span<std::int64_t> out, const Control& control) {
  const std::size_t draws = resamples.scheme.draws;
  const Workload workload{.items = resamples.replicates.size,
                          .max_batch = kMaxBatch,
                          .nanoseconds_per_item = 2 * static_cast<double>(draws)};
  parallel_for(workload, control, [&](Range batch, Checkpoint& checkpoint) {
    RowSampler sampler(resamples.scheme);
    for (std::size_t position = batch.first; position < batch.end(); ++position) {
      Generator generator(resamples.key, resamples.replicates.first + position);
      sampler.draw_into(generator.scalar, out.subspan(position * draws, draws), checkpoint);
    }
  });
}

}  // namespace statkern::resampling
