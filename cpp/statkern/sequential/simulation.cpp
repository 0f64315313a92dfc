#include "statkern/sequential/simulation.hpp"

#include <algorithm>
#include <array>
#include <mutex>
#include <vector>

#include "statkern/core/sampling/ziggurat.hpp"

namespace statkern::sequential {
namespace {

// How many runs stop at each step, by the lower and by the upper threshold.
using Counts = std::vector<std::array<std::size_t, 2>>;

// All the runs take each step together, and those that go on close ranks. So no branch depends on
// when a run stops.
template <class DrawNoise>
void simulate(const Walk& walk, std::size_t runs, Stream stream, DrawNoise draw_noise,
              Counts& counts, Checkpoint& checkpoint) {
  std::array<double, kRunsPerStream> places{};
  for (std::size_t step = 0; step < walk.steps() && runs > 0; ++step) {
    if (counts.size() == step) counts.emplace_back();
    if (walk.is_idle(step)) continue;
    const double mean = walk.means[step];
    const double size = walk.sizes[step];
    const double lower = walk.lower_at(step);
    const double upper = walk.upper_at(step);
    std::size_t kept = 0;
    std::size_t below = 0;
    for (std::size_t run = 0; run < runs; ++run) {
      const double place = places[run] + (mean + size * draw_noise(stream));
      places[kept] = place;
      below += static_cast<std::size_t>(place <= lower);
      kept += static_cast<std::size_t>(place > lower) & static_cast<std::size_t>(place < upper);
    }
    counts[step][0] += below;
    counts[step][1] += runs - kept - below;
    checkpoint.pass(4 * runs);
    runs = kept;
  }
}

}  // namespace

Stops simulate_walk(const Walk& walk, std::size_t runs, Key key, const Control& control) {
  const Ziggurat& normals = Ziggurat::instance();
  const Component narrow = walk.noise.front();
  const Component wide = walk.noise.back();
  const auto draw_plain = [&normals, narrow](Stream& stream) {
    return narrow.deviation * normals.draw(stream);
  };
  const auto draw_mixed = [&normals, narrow, wide](Stream& stream) {
    const double deviation = stream.uniform() < wide.share ? wide.deviation : narrow.deviation;
    return deviation * normals.draw(stream);
  };

  Counts total;
  std::mutex mutex;
  const Workload workload{divide_rounding_up(runs, kRunsPerStream), 16, 100 * kRunsPerStream};
  parallel_for(workload, control, [&](Range batch, Checkpoint& checkpoint) {
    Counts counts;
    for (std::size_t i = batch.first; i < batch.end(); ++i) {
      const std::size_t stream_runs = std::min(kRunsPerStream, runs - i * kRunsPerStream);
      if (walk.noise.size() == 1) {
        simulate(walk, stream_runs, Stream(key, i), draw_plain, counts, checkpoint);
      } else {
        simulate(walk, stream_runs, Stream(key, i), draw_mixed, counts, checkpoint);
      }
    }
    const std::scoped_lock lock(mutex);
    total.resize(std::max(total.size(), counts.size()));
    for (std::size_t step = 0; step < counts.size(); ++step) {
      total[step] = {total[step][0] + counts[step][0], total[step][1] + counts[step][1]};
    }
  });

  Stops stops;
  const auto share = [runs](std::size_t count) {
    return static_cast<double>(count) / static_cast<double>(runs);
  };
  std::size_t undecided = runs;
  for (const auto [lower, upper] : total) {
    stops.add(share(lower), share(upper));
    undecided -= lower + upper;
  }
  stops.undecided = share(undecided);
  return stops;
}

}  // namespace statkern::sequential
