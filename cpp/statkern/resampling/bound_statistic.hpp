// The interface of a statistic that is bound to its data: its estimate, its jackknife, and an
// engine that draws its replicates.
#pragma once

#include <cstddef>
#include <functional>
#include <memory>
#include <span>
#include <string>

#include "statkern/core/parallel.hpp"
#include "statkern/core/table.hpp"
#include "statkern/resampling/engine.hpp"
#include "statkern/resampling/schemes/scheme.hpp"
#include "statkern/resampling/statistic.hpp"

namespace statkern::resampling {

// The statistic with each of some consecutive rows, or clusters, left out in turn. Each is `offset
// + values[i]`, kept apart so that data far from zero loses none of the small differences.
struct LeftOut {
  std::size_t output = 0;
  std::size_t first = 0;
  double offset = 0;
  std::span<const double> values;
};

using LeftOutSink = std::function<void(const LeftOut&)>;
using ThreadedSink = std::function<void(const LeftOut&, Checkpoint& of_this_thread)>;

// Writes a row of `values` for each unit, and the offset of each output.
LeftOutSink writing_to(std::span<double> values, std::span<double> offsets);

class BoundStatistic {
 public:
  BoundStatistic() = default;
  BoundStatistic(const BoundStatistic&) = delete;
  BoundStatistic& operator=(const BoundStatistic&) = delete;
  virtual ~BoundStatistic() = default;

  [[nodiscard]] virtual std::size_t outputs() const = 0;
  virtual void estimate(std::span<double> out, Checkpoint& checkpoint) const = 0;

  // Why the estimate is undefined, if the statistic can tell. It must then be asked for no more.
  [[nodiscard]] virtual std::string fault() const { return {}; }

  // Every leave-one-out value, in the order of the rows: O(n log n) in all. A row with
  // a count loses one observation. A statistic whose traits deny has_leave_one_out need not supply
  // this or leave_cluster_out.
  virtual void leave_one_out(const LeftOutSink& sink, Checkpoint& checkpoint) const;

  // The same, with different outputs on different threads where that pays.
  virtual void leave_one_out_on_threads(const ThreadedSink& sink, const Control& control) const;

  // The same for whole clusters, of which there are at least two.
  virtual void leave_cluster_out(const Grouping& clusters, const LeftOutSink& sink,
                                 Checkpoint& checkpoint) const;

  // One or the other, as the scheme has its units.
  void leave_units_out(const Scheme& scheme, const LeftOutSink& sink, Checkpoint& checkpoint) const;

  // The fastest engine for these data. This object must outlive it.
  [[nodiscard]] virtual Engine engine(const Scheme& scheme, Checkpoint& checkpoint) const = 0;

  // Whether binding the statistic to a copy of each resample beats that engine.
  [[nodiscard]] virtual bool is_quicker_built(const Scheme& /*scheme*/) const { return false; }
};

// The table's data must be finite, and outlive the result. Throws std::invalid_argument if the
// statistic's arguments do not fit.
std::unique_ptr<BoundStatistic> bind_statistic(const Statistic& statistic, const Table& table,
                                               Checkpoint& checkpoint);

// The same for a caller's data, and not a resample of it. It also throws std::invalid_argument for
// values that the statistic does not take, and std::domain_error for a fault.
std::unique_ptr<BoundStatistic> check_and_bind(const Statistic& statistic, const Table& table,
                                               Checkpoint& checkpoint);

}  // namespace statkern::resampling
