#include "statkern/resampling/paired_difference.hpp"

#include <vector>

#include "statkern/core/require.hpp"

namespace statkern::resampling {
namespace {

void subtract_halves(std::span<const double> both, std::span<double> out) {
  for (std::size_t j = 0; j < out.size(); ++j) out[j] = both[j] - both[out.size() + j];
}

}  // namespace

PairedDifference::PairedDifference(std::unique_ptr<BoundStatistic> both) : both_(std::move(both)) {
  require(both_->outputs() % 2 == 0, "A difference needs an even number of outputs.");
}

void PairedDifference::estimate(std::span<double> out, Checkpoint& checkpoint) const {
  std::vector<double> both(both_->outputs());
  both_->estimate(both, checkpoint);
  subtract_halves(both, out);
}

void PairedDifference::leave_one_out(const LeftOutSink& sink, Checkpoint& checkpoint) const {
  std::vector<std::vector<double>> both(both_->outputs());
  const auto keep = [&](const LeftOut& chunk) {
    for (const double value : chunk.values) both[chunk.output].push_back(value + chunk.offset);
  };
  both_->leave_one_out(keep, checkpoint);
  for (std::size_t j = 0; j < outputs(); ++j) {
    checkpoint.for_each(both[j].size(),
                        [&](std::size_t i) { both[j][i] -= both[outputs() + j][i]; });
    sink({.output = j, .values = both[j]});
  }
}

Engine PairedDifference::engine(const Scheme& scheme, Checkpoint& checkpoint) const {
  Engine engine = both_->engine(scheme, checkpoint);
  engine.run = [run = std::move(engine.run)](const Batch& batch, Checkpoint& check) {
    std::vector<double> values(2 * batch.values.size());
    const Batch both = batch.writing_to(values);
    run(both, check);
    for (std::size_t i = 0; i < batch.size; ++i) subtract_halves(both.row(i), batch.row(i));
  };
  return engine;
}

}  // namespace statkern::resampling
