#include "statkern/changepoint/permutation.hpp"

#include <algorithm>
#include <atomic>
#include <cmath>
#include <utility>
#include <vector>

#include "statkern/changepoint/splits.hpp"
#include "statkern/core/buffers.hpp"
#include "statkern/core/distributions.hpp"

namespace statkern::changepoint {
namespace {

// A permutation that ties with the series counts, however the two are rounded.
constexpr double kTieFactor = 1 - 1e-9;

bool has_one_size(const Series& series) {
  for (std::size_t time = 1; time < series.size(); ++time) {
    if (series.at(time).weight != series.at(0).weight) return false;
  }
  return true;
}

// Where the subgroups have one size, both statistics for a level rise with the drift, the running
// sum of deviations. So a permutation is one pass, which ends when the drift crosses its limit.
class DriftTest {
 public:
  DriftTest(const Series& series, const SingleProblem& problem, Checkpoint& checkpoint) {
    const Range places = places_in({0, series.size()}, problem.min_size);
    const auto size = static_cast<double>(series.size());
    deviations_.reserve(series.size());
    limits_.reserve(places.end());
    double drift = 0;
    double peak = 0;
    checkpoint.for_each(series.size(), [&](std::size_t time) {
      drift += deviations_.emplace_back(series.at(time).mean - series.total().mean);
      if (time + 1 >= places.end()) return;
      const auto left = static_cast<double>(time + 1);
      const double scale =
          problem.estimator == Estimator::mle ? std::sqrt(left * (size - left)) : 1;
      limits_.push_back(scale);
      if (time + 1 >= places.first) peak = std::max(peak, std::abs(drift) / scale);
    });
    checkpoint.for_each(limits_.size(), [&](std::size_t time) {
      limits_[time] = time + 1 < places.first ? kInfinity : limits_[time] * peak * kTieFactor;
    });
  }

  bool is_reached(Stream stream, std::vector<double>& pool, Checkpoint& checkpoint) const {
    constexpr std::size_t kChunk = 4096;
    pool = deviations_;
    double drift = 0;
    const auto crosses = [&drift, values = pool.data(), limits = limits_.data()](
                             std::size_t time, std::size_t ahead) {
      drift += std::exchange(values[time + ahead], values[time]);
      return std::abs(drift) >= limits[time];
    };
    const std::size_t size = pool.size();
    const bool draws_pairs = size <= kMaxPairedBound;
    for (std::size_t time = 0; time < limits_.size();) {
      const std::size_t end = std::min(time + kChunk, limits_.size());
      checkpoint.pass(4 * (end - time));
      for (; draws_pairs && time + 1 < end; time += 2) {
        const auto [first, second] = stream.two_below(size - time, size - time - 1);
        if (crosses(time, first) || crosses(time + 1, second)) return true;
      }
      for (; time < end; ++time) {
        if (crosses(time, stream.below(size - time))) return true;
      }
    }
    return false;
  }

 private:
  std::vector<double> deviations_;
  std::vector<double> limits_;
};

// `make_trial()` gives a function of (stream, checkpoint), which may keep buffers of its own.
template <class MakeTrial>
std::size_t count_successes(std::size_t trials, double nanoseconds, Key key, const Control& control,
                            MakeTrial make_trial) {
  std::atomic<std::size_t> successes = 0;
  const Workload workload{.items = trials,
                          .max_batch = 8 + static_cast<std::size_t>(1e6 / nanoseconds),
                          .nanoseconds_per_item = nanoseconds};
  parallel_for(workload, control, [&](Range batch, Checkpoint& checkpoint) {
    auto trial = make_trial();
    std::size_t count = 0;
    for (std::size_t i = batch.first; i < batch.end(); ++i) {
      Stream stream(key, i);
      if (trial(stream, checkpoint)) ++count;
    }
    successes += count;
  });
  return successes;
}

}  // namespace

std::size_t count_as_extreme(const Series& series, const SingleProblem& problem, double height,
                             std::size_t permutations, Key key, const Control& control) {
  if (permutations == 0) return 0;
  const bool is_level = problem.estimator == Estimator::cusum ||
                        (problem.estimator == Estimator::mle && problem.change == Change::mean);
  if (is_level && has_one_size(series)) {
    Checkpoint setup(control);
    const DriftTest test(series, problem, setup);
    return count_successes(permutations, 3 * static_cast<double>(series.size()), key, control, [&] {
      return [&test, pool = std::vector<double>()](Stream& stream, Checkpoint& checkpoint) mutable {
        return test.is_reached(stream, pool, checkpoint);
      };
    });
  }
  return count_successes(permutations, 30 * static_cast<double>(series.size()), key, control, [&] {
    return [&, order = std::vector<std::int64_t>(), other = Series(series.units())](
               Stream& stream, Checkpoint& checkpoint) mutable {
      grow(order, series.size(), checkpoint);
      draw_permutation(stream, order, checkpoint);
      other.assign(series, order, checkpoint);
      return reaches(other, problem, height * kTieFactor, checkpoint);
    };
  });
}

}  // namespace statkern::changepoint
