#include "statkern/changepoint/inference/permutation.hpp"

#include <algorithm>
#include <array>
#include <atomic>
#include <cmath>
#include <utility>
#include <vector>

#include "statkern/changepoint/gaussian/splits.hpp"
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
    if (series.size() <= kMaxSharedBound<2>) crosses_ = &DriftTest::crosses<2>;
    if (series.size() <= kMaxSharedBound<4>) crosses_ = &DriftTest::crosses<4>;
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

  bool is_reached(Stream& stream, std::vector<double>& pool, Checkpoint& checkpoint) const {
    constexpr std::size_t kChunk = 4096;
    pool = deviations_;
    double drift = 0;
    for (std::size_t time = 0; time < limits_.size(); time += kChunk) {
      const Range times{time, std::min(kChunk, limits_.size() - time)};
      checkpoint.pass(4 * times.size);
      if ((this->*crosses_)(stream, pool, times, drift)) return true;
    }
    return false;
  }

 private:
  // Shuffles on through `times`, with `Count` draws from each random word.
  template <std::size_t Count>
  bool crosses(Stream& shared_stream, std::span<double> pool, Range times,
               double& shared_drift) const {
    // Copies can stay in registers.
    Stream stream = shared_stream;
    double drift = shared_drift;
    const double* const limits = limits_.data();
    double excess = -1;
    const auto step = [&](std::size_t time, std::size_t ahead) {
      drift += std::exchange(pool[time + ahead], pool[time]);
      excess = std::max(excess, std::abs(drift) - limits[time]);
    };
    std::size_t time = times.first;
    for (; excess < 0 && time + Count <= times.end(); time += Count) {
      std::array<std::uint64_t, Count> left{};
      for (std::size_t i = 0; i < Count; ++i) left[i] = pool.size() - time - i;
      const std::array aheads = stream.digits_below(left);
      for (std::size_t i = 0; i < Count; ++i) step(time + i, aheads[i]);
    }
    for (; excess < 0 && time < times.end(); ++time) step(time, stream.below(pool.size() - time));
    shared_stream = stream;
    shared_drift = drift;
    return excess >= 0;
  }

  std::vector<double> deviations_;
  std::vector<double> limits_;
  bool (DriftTest::*crosses_)(Stream&, std::span<double>, Range,
                              double&) const = &DriftTest::crosses<1>;
};

// `make_trial()` gives a function of (stream, checkpoint), which may keep buffers of its own.
template <class MakeTrial>
std::size_t count_successes(std::size_t trials, double nanoseconds, Key key, const Control& control,
                            MakeTrial make_trial) {
  std::atomic<std::size_t> successes = 0;
  // Seeding a stream would be a tenth of a short trial, so several of those share one.
  const std::size_t per_stream = 1 + static_cast<std::size_t>(2000 / nanoseconds);
  const Workload workload{.items = divide_rounding_up(trials, per_stream),
                          .max_batch = 8 + static_cast<std::size_t>(1e6 / (nanoseconds + 2000)),
                          .nanoseconds_per_item = nanoseconds * static_cast<double>(per_stream)};
  const auto count_trials = [&](std::size_t streams) {
    if (control.monitor) control.monitor(streams * per_stream);
  };
  const Control by_trial{control.workers, count_trials, control.is_eager};
  parallel_for(workload, by_trial, [&](Range batch, Checkpoint& checkpoint) {
    auto trial = make_trial();
    std::size_t count = 0;
    for (std::size_t index = batch.first; index < batch.end(); ++index) {
      Stream stream(key, index);
      for (std::size_t i = index * per_stream; i < std::min(trials, (index + 1) * per_stream);
           ++i) {
        count += trial(stream, checkpoint) ? 1U : 0U;
      }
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
