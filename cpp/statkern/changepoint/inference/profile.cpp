#include "statkern/changepoint/inference/profile.hpp"

#include <algorithm>
#include <cmath>
#include <stdexcept>

#include "statkern/changepoint/gaussian/common_mean.hpp"
#include "statkern/changepoint/gaussian/splits.hpp"

namespace statkern::changepoint {
namespace {

// Heights this close, relatively, tie but for rounding.
constexpr double kTie = 1e-13;

using Heights = std::array<double, kBinSize>;

// Each statistic but the CUSUM is a function of the moments on the two sides.
class SplitStatistic {
 public:
  SplitStatistic(const Series& series, const SingleProblem& problem)
      : problem_(problem),
        total_(series.total()),
        free_(cost_for(Change::both, series)),
        unsplit_(free_.of(total_)) {}

  // Where a height is below `wanted`, the result may be any value that is too.
  Heights operator()(Splits& splits, double wanted) const {
    if (problem_.estimator == Estimator::bartlett) return bartlett(splits);
    Heights costs = problem_.change == Change::mean ? pooled_costs(splits, 0) : splits.costs(free_);
    for (std::size_t lane = 0; lane < splits.places.size; ++lane) {
      // A common mean can only raise the cost.
      if (problem_.change == Change::variance && unsplit_ - costs[lane] >= wanted) {
        const Moments left = lane_of(splits.left, lane);
        const Moments right = lane_of(splits.right, lane);
        const MomentCost cost =
            cost_about(common_mean_of_pair(left, right, free_.floor), free_.floor);
        costs[lane] = cost.of(left) + cost.of(right);
      }
      costs[lane] = std::max(unsplit_ - costs[lane], 0.0);
    }
    return costs;
  }

 private:
  // Of one variance about the two means, with `lost` degrees of freedom fewer than values.
  [[nodiscard]] Heights pooled_costs(const Splits& splits, double lost) const {
    Lanes pooled{};
    for (std::size_t lane = 0; lane < kBinSize; ++lane) {
      pooled.weight[lane] = total_.weight - lost;
      pooled.squares[lane] = splits.left.squares[lane] + splits.right.squares[lane];
    }
    Heights costs{};
    active_loops<BinLoops>().add_costs(free_, pooled, costs.data());
    return costs;
  }

  Heights bartlett(Splits& splits) const {
    for (std::size_t lane = 0; lane < kBinSize; ++lane) {
      splits.left.weight[lane] -= 1;
      splits.right.weight[lane] -= 1;
    }
    const Heights apart = splits.costs(free_);
    Heights heights = pooled_costs(splits, 2);
    for (std::size_t lane = 0; lane < splits.places.size; ++lane) {
      const double left = splits.left.weight[lane];
      const double right = splits.right.weight[lane];
      heights[lane] = left < 1 || right < 1
                          ? kUndefined
                          : std::max(heights[lane] - apart[lane], 0.0) /
                                (1 + (1 / left + 1 / right - 1 / (left + right)) / 3);
    }
    return heights;
  }

  SingleProblem problem_;
  Moments total_;
  MomentCost free_;
  double unsplit_;
};

// Calls visit(place, height) at every place, in order. visit returns the least height that it still
// wants to see exactly.
template <class Visit>
void visit_heights(const Series& series, const SingleProblem& problem, double wanted,
                   Checkpoint& checkpoint, Visit visit) {
  const Range all{0, series.size()};
  const Range places = places_in(all, problem.min_size);
  if (problem.estimator == Estimator::cusum) {
    double sum = 0;
    checkpoint.for_each(all.size, [&](std::size_t time) { sum += series.at(time).mean; });
    const double mean = sum / static_cast<double>(all.size);
    double drift = 0;
    checkpoint.for_each(places.end() - 1, [&](std::size_t time) {
      drift += series.at(time).mean - mean;
      if (time + 1 >= places.first) visit(time + 1, std::abs(drift) * series.units().scale);
    });
    return;
  }
  const SplitStatistic statistic(series, problem);
  visit_splits(series, all, places, checkpoint, [&](Splits& splits) {
    const Heights heights = statistic(splits, wanted);
    for (std::size_t lane = 0; lane < splits.places.size; ++lane) {
      wanted = visit(splits.places.first + lane, heights[lane]);
    }
  });
}

}  // namespace

Peak best_single_change(const Series& series, const SingleProblem& problem,
                        std::span<double> profile, Checkpoint& checkpoint) {
  checkpoint.for_each(profile.size(), [&](std::size_t place) { profile[place] = kUndefined; });
  Peak peak{.place = 0, .height = -1};
  visit_heights(series, problem, -kInfinity, checkpoint, [&](std::size_t place, double height) {
    if (height > peak.height * (1 + kTie)) peak = {place, height};
    if (profile.empty()) return peak.height;
    profile[place] = height;
    return -kInfinity;
  });
  if (peak.place == 0) {
    throw std::invalid_argument(
        "x is too short for estimator='bartlett', which needs two values on each side.");
  }
  return peak;
}

bool reaches(const Series& series, const SingleProblem& problem, double height,
             Checkpoint& checkpoint) {
  bool found = false;
  visit_heights(series, problem, height, checkpoint, [&](std::size_t, double other) {
    found = found || other >= height;
    return found ? kInfinity : height;
  });
  return found;
}

}  // namespace statkern::changepoint
