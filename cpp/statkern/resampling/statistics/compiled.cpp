#include "statkern/resampling/statistics/compiled.hpp"

#include <algorithm>
#include <limits>

#include "statkern/core/buffers.hpp"
#include "statkern/resampling/schemes/row_sampler.hpp"

namespace statkern::resampling {
namespace {

// The function's cost is unknown. This guess lets a few dozen calls have two threads.
constexpr double kNanosecondsPerCall = 10'000;

}  // namespace

template <class ForRows>
void Compiled::evaluate(std::size_t rows, ForRows for_rows, std::vector<double>& copy,
                        std::span<double> out, Checkpoint& checkpoint) const {
  const std::size_t width = function_.takes_table ? table_.columns.size() : 1;
  const std::size_t calls = table_.columns.size() / width;
  grow(copy, rows * width + function_.outputs, checkpoint);
  const std::span values = std::span(copy).first(rows * width);
  const std::span results = std::span(copy).last(function_.outputs);
  for (std::size_t call = 0; call < calls; ++call) {
    for (std::size_t j = 0; j < width; ++j) {
      for_rows([width, into = &values[j], column = table_.columns[call + j]](
                   std::size_t i, std::size_t row) { into[i * width] = column[row]; });
    }
    // What the function leaves unwritten is undefined, and not the previous resample's value.
    std::ranges::fill(results, std::numeric_limits<double>::quiet_NaN());
    function_.call(values, rows, results);
    for (std::size_t k = 0; k < results.size(); ++k) out[k * calls + call] = results[k];
    checkpoint.poll();
  }
}

void Compiled::estimate(std::span<double> out, Checkpoint& checkpoint) const {
  std::vector<double> copy;
  const auto all = [&](auto take) {
    checkpoint.for_each(table_.rows, [&](std::size_t row) { take(row, row); });
  };
  evaluate(table_.rows, all, copy, out, checkpoint);
}

Engine Compiled::engine(const Scheme& scheme, Checkpoint& /*checkpoint*/) const {
  // One column needs no list of its rows, which would push the data out of the cache.
  const bool draws_directly =
      scheme.kind == SchemeKind::with_replacement && table_.columns.size() == 1;
  auto run = [this, scheme, draws_directly](const Batch& batch, Checkpoint& checkpoint) {
    RowSampler sampler(scheme);
    std::vector<double> copy;
    for (std::size_t replicate = 0; replicate < batch.size; ++replicate) {
      Stream& stream = batch.generator(replicate).scalar;
      if (draws_directly) {
        const auto draw = [&](auto take) {
          draw_with_replacement(stream, scheme.rows, scheme.draws, checkpoint, take);
        };
        evaluate(scheme.draws, draw, copy, batch.row(replicate), checkpoint);
      } else {
        const std::span rows = sampler.draw(stream, checkpoint);
        const auto drawn = [&](auto take) {
          checkpoint.for_each(rows.size(), [&](std::size_t i) { take(i, rows[i]); });
        };
        evaluate(rows.size(), drawn, copy, batch.row(replicate), checkpoint);
        batch.sizes[replicate] = static_cast<double>(rows.size());
      }
    }
  };
  const auto values = static_cast<double>(scheme.draws * table_.columns.size());
  return {.run = std::move(run), .nanoseconds_per_replicate = kNanosecondsPerCall + 4 * values};
}

}  // namespace statkern::resampling
