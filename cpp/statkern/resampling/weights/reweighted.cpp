#include "statkern/resampling/weights/reweighted.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>
#include <stdexcept>
#include <utility>

#include "statkern/core/numerics/scaling.hpp"
#include "statkern/core/sorting/selection.hpp"

namespace statkern::resampling {

Reweighted::Reweighted(std::unique_ptr<BoundStatistic> plain, const RowWeights& weights,
                       std::size_t rows, Checkpoint& checkpoint)
    : plain_(std::move(plain)), weights_(weights) {
  const auto* const weighted = dynamic_cast<const WeightedStatistic*>(plain_.get());
  if (weighted == nullptr) throw std::invalid_argument("The statistic cannot take weights.");
  if (weights.weights) {
    scaled_ = copy_column(*weights.weights, rows, checkpoint);
    double mean = 0;
    checkpoint.for_each(rows,
                        [&](std::size_t row) { mean += scaled_[row] / static_cast<double>(rows); });
    const double scale = std::ldexp(1.0, -binary_exponent(mean));
    checkpoint.for_each(rows, [&](std::size_t row) { scaled_[row] *= scale; });
    weights_.weights = Column(scaled_.data());
  }
  of_data_ = weights_of_data(weights_, rows, checkpoint);
  if (plain_->fault().empty()) reweighing_ = weighted->reweigh(tile_of(of_data_), checkpoint);
}

std::string Reweighted::fault() const {
  return reweighing_ ? reweighing_->fault() : plain_->fault();
}

void Reweighted::estimate(std::span<double> out, Checkpoint& checkpoint) const {
  std::ranges::fill(out, std::numeric_limits<double>::quiet_NaN());
  if (fault().empty()) reweighing_->evaluate(tile_of(of_data_), out, checkpoint);
}

void Reweighted::leave_one_out(const LeftOutSink& sink, Checkpoint& checkpoint) const {
  const double one = 1;
  reweighing_->leave_one_out(tile_of(of_data_), weights_.weights.value_or(Column(&one, 0)), sink,
                             checkpoint);
}

void Reweighted::leave_cluster_out(const Grouping& clusters, const LeftOutSink& sink,
                                   Checkpoint& checkpoint) const {
  std::vector<double> values(outputs());
  if (clusters.size() <= kMaxExactClusters) {
    for (std::size_t cluster = 0; cluster < clusters.size(); ++cluster) {
      std::vector<double> others = of_data_;
      for (const std::size_t row : clusters.members(cluster)) others[row] = 0;
      reweighing_->evaluate(tile_of(others), values, checkpoint);
      for (std::size_t j = 0; j < values.size(); ++j)
        sink({.output = j, .first = cluster, .values = {&values[j], 1}});
    }
    return;
  }
  const std::vector cluster_of_row = clusters.group_of_each_row(checkpoint);
  estimate(values, checkpoint);
  std::vector changes(outputs(), std::vector<double>(clusters.size()));
  const auto add = [&](const LeftOut& chunk) {
    const double gap = chunk.offset - values[chunk.output];
    for (std::size_t row = chunk.first; const double value : chunk.values) {
      changes[chunk.output][cluster_of_row[row]] += weights_.count(row) * (gap + value);
      ++row;
    }
  };
  leave_one_out(add, checkpoint);
  for (std::size_t j = 0; j < values.size(); ++j)
    sink({.output = j, .offset = values[j], .values = changes[j]});
}

Engine Reweighted::engine(const Scheme& scheme, Checkpoint& checkpoint) const {
  return reweighing_engine(reweighing_, {scheme, weights_, checkpoint});
}

RealTile Reweighted::tile_of(std::span<const double> weights) const {
  return {weights, weights.size(), !weights_.weights};
}

}  // namespace statkern::resampling
