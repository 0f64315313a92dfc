#include "statkern/resampling/ranks/rank_metric.hpp"

#include <algorithm>
#include <array>
#include <utility>

namespace statkern::resampling {
namespace {

class ReweighedMetric final : public Reweighing {
 public:
  explicit ReweighedMetric(std::span<const std::unique_ptr<const RankFormula>> formulas)
      : formulas_(formulas) {}

  void evaluate(const RealTile& tile, std::span<double> out,
                Checkpoint& checkpoint) const override {
    for (std::size_t j = 0; j < out.size(); ++j)
      out[j] = formulas_[j]->reweighed(tile.weights, {}, checkpoint);
  }

  void leave_one_out(const RealTile& data, Column removed, const LeftOutSink& sink,
                     Checkpoint& checkpoint) const override {
    std::vector<double> changes(data.rows);
    for (std::size_t j = 0; j < formulas_.size(); ++j) {
      const double estimate = formulas_[j]->reweighed(data.weights, changes, checkpoint);
      checkpoint.for_each(data.rows, [&](std::size_t row) { changes[row] *= -removed[row]; });
      sink({.output = j, .offset = estimate, .values = changes});
    }
  }

 private:
  std::span<const std::unique_ptr<const RankFormula>> formulas_;
};

// A tile in which each lane has every cluster but one.
std::vector<double> without_each_cluster(const RankFormula& formula, std::size_t rows,
                                         const Grouping& clusters, Checkpoint& checkpoint) {
  const std::vector cluster_of_row = clusters.group_of_each_row(checkpoint);
  const RankFormula::OfTile of_tile = formula.prepare(cluster_of_row, checkpoint);
  std::vector<double> values(clusters.size() + kTileLanes);
  std::vector<std::int32_t> scratch;
  for (std::size_t first = 0; first < clusters.size(); first += kTileLanes) {
    std::vector<std::uint8_t> counts(clusters.size() * kTileLanes, 1);
    std::array<double, kTileLanes> sizes{};
    for (std::size_t lane = 0; lane < std::min(kTileLanes, clusters.size() - first); ++lane) {
      counts[(first + lane) * kTileLanes + lane] = 0;
      sizes[lane] = static_cast<double>(rows - clusters.range(first + lane).size);
    }
    of_tile(counts.data(), sizes.data(), &values[first], scratch, checkpoint);
  }
  values.resize(clusters.size());
  return values;
}

std::vector<double> without_the_rows_of_each_cluster(const RankFormula& formula,
                                                     const Grouping& clusters,
                                                     Checkpoint& checkpoint) {
  const std::vector<double> by_row = formula.leave_one_out(checkpoint);
  const double estimate = formula.estimate();
  std::vector<double> values(clusters.size());
  checkpoint.for_each(clusters.size(), [&](std::size_t cluster) {
    double change = 0;
    for (const std::size_t row : clusters.members(cluster)) change += by_row[row] - estimate;
    values[cluster] = estimate + change;
  });
  return values;
}

}  // namespace

void RankMetric::estimate(std::span<double> out, Checkpoint& /*checkpoint*/) const {
  std::ranges::transform(formulas_, out.begin(), &RankFormula::estimate);
}

void RankMetric::leave_one_out(const LeftOutSink& sink, Checkpoint& checkpoint) const {
  for (std::size_t j = 0; j < outputs(); ++j)
    sink({.output = j, .values = formulas_[j]->leave_one_out(checkpoint)});
}

void RankMetric::leave_cluster_out(const Grouping& clusters, const LeftOutSink& sink,
                                   Checkpoint& checkpoint) const {
  for (std::size_t j = 0; j < outputs(); ++j) {
    sink({.output = j,
          .values = clusters.size() <= kMaxExactClusters
                        ? without_each_cluster(*formulas_[j], rows_, clusters, checkpoint)
                        : without_the_rows_of_each_cluster(*formulas_[j], clusters, checkpoint)});
  }
}

WeightedStatistic::Preparation RankMetric::prepare(const WeightSource& source,
                                                   Checkpoint& checkpoint) const {
  std::vector<RankFormula::OfTile> prepared;
  prepared.reserve(outputs());
  for (const auto& formula : formulas_)
    prepared.push_back(formula->prepare(source.units(), checkpoint));
  auto start_batch = [of_tiles = std::move(prepared)]() -> VisitTile {
    return [&of_tiles, scratch = std::vector<std::int32_t>()](
               const std::uint8_t* counts, const Batch& tile, Checkpoint& check) mutable {
      std::array<double, kTileLanes> sizes{};
      std::array<double, kTileLanes> values{};
      std::ranges::copy(tile.sizes, sizes.begin());
      for (std::size_t j = 0; j < of_tiles.size(); ++j) {
        of_tiles[j](counts, sizes.data(), values.data(), scratch, check);
        for (std::size_t lane = 0; lane < tile.size; ++lane) tile.row(lane)[j] = values[lane];
      }
    };
  };
  return {std::move(start_batch), kTileLanes,
          200 + static_cast<double>(rows_ * (outputs() + 1)) / 3};
}

std::shared_ptr<const Reweighing> RankMetric::reweigh(const RealTile& /*data*/,
                                                      Checkpoint& /*checkpoint*/) const {
  return std::make_shared<ReweighedMetric>(formulas_);
}

void RankPath::reverse(Checkpoint& checkpoint) {
  const std::span steps = std::span(steps_).first(steps_.size() - kStepsAhead);
  std::ranges::reverse(steps);
  checkpoint.for_each(steps.size(), [&](std::size_t i) {
    steps[i].ends_tie = i + 1 == steps.size() || steps[i + 1].ends_tie != 0;
  });
}

void RankPath::order_ties(bool has_zeros_first, Checkpoint& checkpoint) {
  auto first = steps_.begin();
  checkpoint.for_each(steps_.size() - kStepsAhead, [&](std::size_t i) {
    if (steps_[i].ends_tie == 0) return;
    const auto end = steps_.begin() + static_cast<std::ptrdiff_t>(i + 1);
    steps_[i].ends_tie = 0;
    std::partition(first, end, [=](RankStep step) { return (step.value == 0) == has_zeros_first; });
    steps_[i].ends_tie = 1;
    first = end;
  });
}

RankSums RankPath::walk(const std::uint8_t* counts,
                        const std::function<void(const RankWalk&)>& loop,
                        Checkpoint& checkpoint) const {
  const std::size_t size = steps_.size() - kStepsAhead;
  RankSums sums{};
  for (std::size_t first = 0; first < size; first += kMaxSteps) {
    loop({&steps_[first], std::min(kMaxSteps, size - first), counts, &sums});
    checkpoint.pass(8 * kMaxSteps);
  }
  return sums;
}

}  // namespace statkern::resampling
