#include "statkern/core/simd/lane_math.hpp"
#include "statkern/resampling/ranks/rank_loops.hpp"

namespace statkern::resampling {
namespace {

// One vector of each of the RankSums.
struct LaneSums {
  Doubles rows;
  Doubles values;
  Doubles result;
  Doubles tie_rows;
  Doubles tie_values;
};

// Calls value_of(step, lane) for each row, and end_tie(sums, step, lane) at the end of each tie. It
// takes kRealLanes at a time, so that their sums stay in registers.
template <class ValueOf, class EndTie>
void walk_ties(const RankWalk& shared_walk, ValueOf value_of, EndTie end_tie) {
  constexpr std::size_t kVectors = kRealLanes / kDoubleLanes;
  const RankWalk walk = shared_walk;  // A copy can stay in registers.
  RankSums& kept = *walk.sums;
  for (std::size_t first = 0; first < kTileLanes; first += kRealLanes) {
    LaneSums sums[kVectors];
#pragma GCC unroll 8
    for (std::size_t at = 0; at < kVectors; ++at) {
      const std::size_t lane = first + at * kDoubleLanes;
      sums[at] = {load_doubles(kept.rows + lane), load_doubles(kept.values + lane),
                  load_doubles(kept.result + lane), load_doubles(kept.tie_rows + lane),
                  load_doubles(kept.tie_values + lane)};
    }
    for (const RankStep* next = walk.steps; next != walk.steps + walk.size; ++next) {
      const RankStep step = *next;
      fetch_early(walk.tile + std::size_t{next[kStepsAhead].unit} * kTileLanes);
#pragma GCC unroll 8
      for (std::size_t at = 0; at < kVectors; ++at) {
        const std::size_t lane = first + at * kDoubleLanes;
        const Doubles counts = load_bytes(walk.tile + std::size_t{step.unit} * kTileLanes + lane);
        sums[at].tie_rows += counts;
        sums[at].tie_values += counts * value_of(next, lane);
      }
      if (step.ends_tie == 0) continue;
#pragma GCC unroll 8
      for (std::size_t at = 0; at < kVectors; ++at) {
        end_tie(sums[at], step, first + at * kDoubleLanes);
        sums[at].rows += sums[at].tie_rows;
        sums[at].tie_rows = sums[at].tie_values = broadcast(0);
      }
    }
#pragma GCC unroll 8
    for (std::size_t at = 0; at < kVectors; ++at) {
      const std::size_t lane = first + at * kDoubleLanes;
      store_doubles(sums[at].rows, kept.rows + lane);
      store_doubles(sums[at].values, kept.values + lane);
      store_doubles(sums[at].result, kept.result + lane);
      store_doubles(sums[at].tie_rows, kept.tie_rows + lane);
      store_doubles(sums[at].tie_values, kept.tie_values + lane);
    }
  }
}

void count_pairs(const RankWalk& walk) {
  // NOLINTNEXTLINE(bugprone-sizeof-expression)
  constexpr std::size_t kLanes = sizeof(HalfWords) / sizeof(std::uint32_t);
  constexpr std::size_t kVectors = kTileLanes / kLanes;
  HalfWords negatives[kVectors] = {};
  HalfWords positives[kVectors] = {};
  HalfWords pairs[kVectors] = {};
  for (const RankStep* step = walk.steps; step != walk.steps + walk.size; ++step) {
    fetch_early(walk.tile + std::size_t{step[kStepsAhead].unit} * kTileLanes);
    const std::uint8_t* const row = walk.tile + std::size_t{step->unit} * kTileLanes;
    const std::uint32_t if_positive = 0U - step->value;
#pragma GCC unroll 2
    for (std::size_t at = 0; at < kVectors; ++at) {
      const HalfWords counts = load_half_words(row + at * kLanes);
      const HalfWords positive = counts & if_positive;
      pairs[at] += positive * negatives[at];
      positives[at] += positive;
      negatives[at] += counts - positive;
    }
  }
  std::uint32_t found[3][kTileLanes];
  std::memcpy(found[0], negatives, sizeof negatives);
  std::memcpy(found[1], positives, sizeof positives);
  std::memcpy(found[2], pairs, sizeof pairs);
  RankSums& sums = *walk.sums;
  for (std::size_t lane = 0; lane < kTileLanes; ++lane) {
    sums.result[lane] += found[2][lane] + found[1][lane] * (sums.rows[lane] - sums.values[lane]);
    sums.values[lane] += found[1][lane];
    sums.rows[lane] += found[0][lane] + found[1][lane];
  }
}

void sum_precisions(const RankWalk& walk) {
  const auto label_of = [](const RankStep* step, std::size_t /*lane*/) {
    static constexpr double kLabels[] = {0, 1};
    return kLabels[step->value];
  };
  walk_ties(walk, label_of, [](LaneSums& sums, RankStep /*step*/, std::size_t /*lane*/) {
    sums.values += sums.tie_values;
    sums.result += sums.tie_values * sums.values / larger(sums.rows + sums.tie_rows, broadcast(1));
  });
}

// Returns the rank of the tie, and adds its squares.
Doubles rank_tie(LaneSums& sums, const double* sizes) {
  const Doubles rank = sums.rows + (sums.rows + sums.tie_rows) - load_doubles(sizes);
  sums.result += sums.tie_rows * rank * rank;
  return rank;
}

void write_ranks(const RankWalk& walk, const double* sizes, std::int32_t* ranks) {
  const auto nothing = [](const RankStep* /*step*/, std::size_t /*lane*/) { return 0.0; };
  walk_ties(walk, nothing, [=](LaneSums& sums, RankStep step, std::size_t lane) {
    store_integers(rank_tie(sums, sizes + lane),
                   ranks + std::size_t{step.value} * kTileLanes + lane);
  });
}

void multiply_ranks(const RankWalk& walk, const double* sizes, const std::int32_t* ranks) {
  const auto other_rank = [=](const RankStep* step, std::size_t lane) {
    if (lane == 0) fetch_early(ranks + std::size_t{step[kStepsAhead].value} * kTileLanes);
    return load_integers(ranks + std::size_t{step->value} * kTileLanes + lane);
  };
  walk_ties(walk, other_rank, [=](LaneSums& sums, RankStep /*step*/, std::size_t lane) {
    sums.values += sums.tie_values * rank_tie(sums, sizes + lane);
  });
}

}  // namespace

template <InstructionSet>
const RankLoops& RankLoops::build() {
  static constexpr RankLoops kLoops{.count_pairs = resampling::count_pairs,
                                    .sum_precisions = resampling::sum_precisions,
                                    .write_ranks = resampling::write_ranks,
                                    .multiply_ranks = resampling::multiply_ranks};
  return kLoops;
}

template const RankLoops& RankLoops::build<InstructionSet::STATKERN_INSTRUCTION_SET>();

}  // namespace statkern::resampling
