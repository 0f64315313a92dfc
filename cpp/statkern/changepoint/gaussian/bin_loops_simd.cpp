#include "statkern/changepoint/gaussian/bin_loops.hpp"

#include "statkern/core/simd/lane_math.hpp"

namespace statkern::changepoint {
namespace {

struct LaneNumbers {
  double of[kBinSize];
};

constexpr LaneNumbers kLaneNumbers = [] {
  LaneNumbers numbers{};
  for (std::size_t lane = 0; lane < kBinSize; ++lane) numbers.of[lane] = static_cast<double>(lane);
  return numbers;
}();

struct WideMoments {
  Doubles weight;
  Doubles mean;
  Doubles squares;
};

WideMoments load(const Lanes& lanes, std::size_t at) {
  return {load_doubles(lanes.weight + at), load_doubles(lanes.mean + at),
          load_doubles(lanes.squares + at)};
}

void store(const WideMoments& moments, Lanes& lanes, std::size_t at) {
  store_doubles(moments.weight, lanes.weight + at);
  store_doubles(moments.mean, lanes.mean + at);
  store_doubles(moments.squares, lanes.squares + at);
}

WideMoments widen(const Moments& moments) {
  return {broadcast(moments.weight), broadcast(moments.mean), broadcast(moments.squares)};
}

Doubles per_value(Doubles weight) { return 1 / larger(weight, broadcast(1)); }

[[gnu::always_inline]] inline WideMoments join(const WideMoments& left, const WideMoments& right) {
  const Doubles weight = left.weight + right.weight;
  const Doubles share = right.weight * per_value(weight);
  const Doubles step = right.mean - left.mean;
  return {weight, left.mean + step * share,
          left.squares + right.squares + step * step * share * left.weight};
}

// From sums of deviations from `anchor`. It is one of the values, so little can cancel.
WideMoments centre(Doubles weight, Doubles sum, Doubles squares, Doubles anchor) {
  const Doubles shift = sum * per_value(weight);
  return {weight, anchor + shift, larger(squares - sum * shift, broadcast(0))};
}

// As MomentCost::of.
[[gnu::always_inline]] inline Doubles cost_of(const MomentCost& cost, const WideMoments& moments) {
  if (!cost.logarithmic) return moments.squares;
  const Doubles miss = moments.mean - smaller(larger(moments.mean, broadcast(cost.lowest_mean)),
                                              broadcast(cost.highest_mean));
  const Doubles variance =
      moments.squares * per_value(moments.weight) + miss * miss - cost.discount;
  const Doubles held = larger(variance, broadcast(cost.floor));
  return moments.weight * (logarithm(held) + (variance - held) * (1 / cost.floor));
}

struct Sums {
  double weight = 0;
  double sum = 0;
  double squares = 0;

  void add(const Bin& bin, std::size_t time, double anchor) {
    const double deviation = bin.mean[time] - anchor;
    const double weighted = bin.weight[time] * deviation;
    weight += bin.weight[time];
    sum += weighted;
    squares += weighted * deviation + bin.squares[time];
  }

  void put(Lanes& lanes, std::size_t lane) const {
    lanes.weight[lane] = weight;
    lanes.mean[lane] = sum;
    lanes.squares[lane] = squares;
  }
};

// Turns lanes of Sums into moments, each with `rest` merged in.
void finish(Lanes& lanes, double anchor, const Moments& rest) {
  for (std::size_t at = 0; at < kBinSize; at += kDoubleLanes) {
    const WideMoments sums = load(lanes, at);
    const WideMoments centred = centre(sums.weight, sums.mean, sums.squares, broadcast(anchor));
    store(rest.weight == 0 ? centred : join(widen(rest), centred), lanes, at);
  }
}

void prefixes(const Moments& before, const Bin& bin, Lanes& out) {
  const Bin times = bin;
  const double anchor = times.mean[0];
  Sums sums;
  for (std::size_t lane = 0; lane < kBinSize; ++lane) {
    if (lane < times.size) sums.add(times, lane, anchor);
    sums.put(out, lane);
  }
  finish(out, anchor, before);
}

void suffixes(const Bin& bin, std::size_t skip, const Moments& after, Lanes& out) {
  const Bin times = bin;
  const double anchor = times.mean[times.size - 1];
  Sums sums;
  for (std::size_t lane = kBinSize; lane-- > 0;) {
    if (lane + skip < times.size) sums.add(times, lane + skip, anchor);
    sums.put(out, lane);
  }
  finish(out, anchor, after);
}

void add_costs(const MomentCost& cost, const Lanes& lanes, double* totals) {
  for (std::size_t at = 0; at < kBinSize; at += kDoubleLanes) {
    store_doubles(load_doubles(totals + at) + cost_of(cost, load(lanes, at)), totals + at);
  }
}

double least_total(const MomentCost& cost, const Lanes& lanes, const double* base) {
  Doubles least = broadcast(kInfinity);
  for (std::size_t at = 0; at < kBinSize; at += kDoubleLanes) {
    least = smaller(least, load_doubles(base + at) + cost_of(cost, load(lanes, at)));
  }
  return least_lane(least);
}

void extend(const MomentCost& cost, const Moments& more, const Stretches& stretches) {
  const auto [weight, mean, squares, base, value, size] = stretches;
  const WideMoments wide = widen(more);
  for (std::size_t at = 0; at < size; at += kDoubleLanes) {
    const WideMoments longer = join(
        {load_doubles(weight + at), load_doubles(mean + at), load_doubles(squares + at)}, wide);
    store_doubles(longer.weight, weight + at);
    store_doubles(longer.mean, mean + at);
    store_doubles(longer.squares, squares + at);
    store_doubles(load_doubles(base + at) + cost_of(cost, longer), value + at);
  }
}

void take_if_better(const Source& source, Doubles segment_cost, Targets& targets, std::size_t at) {
  const Doubles total = load_doubles(targets.latest + at) >= source.clock
                            ? source.value + segment_cost
                            : broadcast(kInfinity);
  const Doubles best = load_doubles(targets.best + at);
  store_doubles(total < best ? broadcast(source.position) : load_doubles(targets.from + at),
                targets.from + at);
  store_doubles(smaller(total, best), targets.best + at);
}

void offer(const MomentCost& cost, const Source& source, const Moments& head, const Lanes& tails,
           Targets& targets) {
  const WideMoments wide = widen(head);
  // With no store between them, the long chains of the costs overlap.
  Doubles costs[kBinSize / kDoubleLanes];
  for (std::size_t at = 0; at < kBinSize; at += kDoubleLanes) {
    costs[at / kDoubleLanes] = cost_of(cost, join(wide, load(tails, at)));
  }
  for (std::size_t at = 0; at < kBinSize; at += kDoubleLanes) {
    take_if_better(source, costs[at / kDoubleLanes], targets, at);
  }
}

bool would_improve(const MomentCost& cost, double value, const Moments& head, const Lanes& tails,
                   const Targets& targets) {
  const WideMoments wide = widen(head);
  Doubles margin = broadcast(kInfinity);
  for (std::size_t at = 0; at < kBinSize; at += kDoubleLanes) {
    const Doubles total = value + cost_of(cost, join(wide, load(tails, at)));
    margin = smaller(margin, total - load_doubles(targets.best + at));
  }
  return least_lane(margin) < 0;
}

double break_even(const MomentCost& cost, const Lanes& tails, const Targets& targets) {
  Doubles least = broadcast(kInfinity);
  for (std::size_t at = 0; at < kBinSize; at += kDoubleLanes) {
    least = smaller(least, cost_of(cost, load(tails, at)) - load_doubles(targets.best + at));
  }
  return -least_lane(least);
}

// Sums of squares are never negative, so a source that is dearer than every target helps none.
bool is_hopeless(const InnerSources& sources, const Targets& targets) {
  Doubles cheapest = broadcast(sources.values[0]);
  Doubles dearest = broadcast(-kInfinity);
  for (std::size_t at = 0; at < kBinSize; at += kDoubleLanes) {
    const Doubles best = load_doubles(targets.best + at);
    cheapest = smaller(
        cheapest, sources.chained ? best + sources.penalty : load_doubles(sources.values + at));
    dearest = larger(dearest, best);
  }
  return least_lane(cheapest) >= -least_lane(-dearest);
}

// table[s][i] gets the cost of the times from s to i, wherever that is a segment.
void tabulate(const MomentCost& cost, const Bin& bin, const double* clocks, const Targets& targets,
              double (&table)[kBinSize][kBinSize]) {
  double anchors[kBinSize] = {};
  for (std::size_t time = 0; time < bin.size; ++time) anchors[time] = bin.mean[time];
  const Doubles zero = broadcast(0);
  for (std::size_t at = 0; at < bin.size; at += kDoubleLanes) {
    const std::size_t end = at + kDoubleLanes < bin.size ? at + kDoubleLanes : bin.size;
    const Doubles anchor = load_doubles(anchors + at);
    const Doubles lane = load_doubles(kLaneNumbers.of + at);
    WideMoments sums{zero, zero, zero};
    for (std::size_t start = end; start-- > 0;) {
      const auto is_inside = lane >= kLaneNumbers.of[start];
      const Doubles weight = is_inside ? broadcast(bin.weight[start]) : zero;
      const Doubles deviation = bin.mean[start] - anchor;
      sums.weight += weight;
      sums.mean += weight * deviation;
      sums.squares +=
          weight * deviation * deviation + (is_inside ? broadcast(bin.squares[start]) : zero);
      store_doubles(clocks[start] > targets.latest[end - 1]
                        ? zero
                        : cost_of(cost, centre(sums.weight, sums.mean, sums.squares, anchor)),
                    table[start] + at);
    }
  }
}

void offer_inner(const MomentCost& cost, const Bin& bin, const InnerSources& sources,
                 Targets& targets) {
  const double latest = targets.latest[bin.size - 1];
  if (sources.clocks[0] > latest || (!cost.logarithmic && is_hopeless(sources, targets))) return;
  double table[kBinSize][kBinSize];
  tabulate(cost, bin, sources.clocks, targets, table);
  for (std::size_t start = 0; start < bin.size && sources.clocks[start] <= latest; ++start) {
    const bool is_target = sources.chained && start > 0;
    if (is_target && targets.from[start - 1] < 0) continue;
    const Source source{
        .value = is_target ? targets.best[start - 1] + sources.penalty : sources.values[start],
        .position = sources.first_position + kLaneNumbers.of[start],
        .clock = sources.clocks[start]};
    for (std::size_t at = start - start % kDoubleLanes; at < bin.size; at += kDoubleLanes) {
      take_if_better(source, load_doubles(table[start] + at), targets, at);
    }
  }
}

constexpr BinLoops kLoops{prefixes, suffixes,      add_costs,  least_total, extend,
                          offer,    would_improve, break_even, offer_inner};

}  // namespace

template <InstructionSet>
const BinLoops& BinLoops::build() {
  return kLoops;
}

template const BinLoops& BinLoops::build<InstructionSet::STATKERN_INSTRUCTION_SET>();

}  // namespace statkern::changepoint
