// The SIMD loops of the searches under a normal cost. Each works on the kBinSize positions of one
// bin at once.
#pragma once

#include <cstddef>

#include "statkern/changepoint/gaussian/moments.hpp"
#include "statkern/core/simd/simd.hpp"

namespace statkern::changepoint {

inline constexpr std::size_t kBinSize = 16;

// From 1 to kBinSize consecutive times.
struct Bin {
  const double* weight;
  const double* mean;
  const double* squares;
  std::size_t size;
};

struct Lanes {
  double weight[kBinSize];
  double mean[kBinSize];
  double squares[kBinSize];
};

// The positions at which the times of a bin end, and the best way found so far to reach each.
struct Targets {
  double latest[kBinSize];  // The clock of the last source that leaves a segment long enough.
  double best[kBinSize];    // Minus infinity where no way is wanted.
  double from[kBinSize];    // Negative where none has been found.
};

// A position at which a segment may start.
struct Source {
  double value;
  double position;
  double clock;
};

// The positions at which the times of a bin start.
struct InnerSources {
  const double* values;  // If `chained`, only the first is known: the rest are targets as well.
  const double* clocks;
  double first_position;
  bool chained;
  double penalty;  // What a target costs on top, as a source.
};

// Stretches that all end at one position, as arrays padded to a multiple of kBinSize.
struct Stretches {
  double* weight;
  double* mean;
  double* squares;
  const double* base;
  double* value;
  std::size_t size;
};

struct BinLoops {
  // Lane i gets `before` and the times up to i. Lanes past the bin's size repeat the last.
  void (*prefixes)(const Moments& before, const Bin& bin, Lanes& out);
  // Lane i gets the times from i + skip on, and `after`.
  void (*suffixes)(const Bin& bin, std::size_t skip, const Moments& after, Lanes& out);
  // Adds the cost of each lane to `totals`.
  void (*add_costs)(const MomentCost& cost, const Lanes& lanes, double* totals);
  // The least of base[i] + the cost of lane i.
  double (*least_total)(const MomentCost& cost, const Lanes& lanes, const double* base);
  // Appends `more` to each stretch, and sets its value to its base plus its cost.
  void (*extend)(const MomentCost& cost, const Moments& more, const Stretches& stretches);

  // In these three, the segment to target i is `head` and then lane i of `tails`.
  // Takes the way from `source` wherever it is better.
  void (*offer)(const MomentCost& cost, const Source& source, const Moments& head,
                const Lanes& tails, Targets& targets);
  // Whether a source of this value would be better anywhere.
  bool (*would_improve)(const MomentCost& cost, double value, const Moments& head,
                        const Lanes& tails, const Targets& targets);
  // The value below which one would, were its head empty.
  double (*break_even)(const MomentCost& cost, const Lanes& tails, const Targets& targets);

  // Offers every source within the bin, in order.
  void (*offer_inner)(const MomentCost& cost, const Bin& bin, const InnerSources& sources,
                      Targets& targets);

  template <InstructionSet>
  static const BinLoops& build();
};

}  // namespace statkern::changepoint
