// The base of the generalised linear models. It fits the data once, starts each resample from that
// fit, and leaves out rows or clusters by one Newton step. The coefficients are NaN where the
// likelihood has no unique maximum.
#pragma once

#include <cstddef>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "statkern/resampling/regression/likelihood.hpp"
#include "statkern/resampling/weights/weighted_statistic.hpp"

namespace statkern::resampling {

class GeneralisedLinear : public WeightedStatistic {
 public:
  // `separation` says what that means in this family, for the message of the fault.
  GeneralisedLinear(const Statistic& statistic, const Table& table, Response response,
                    std::string_view separation, Checkpoint& checkpoint);

  [[nodiscard]] std::size_t outputs() const final { return basis_.size(); }
  [[nodiscard]] std::string fault() const final { return fault_; }
  void estimate(std::span<double> out, Checkpoint& checkpoint) const final;
  void leave_one_out(const LeftOutSink& sink, Checkpoint& checkpoint) const final;
  // O(n p^2), and O(p^3) for each cluster.
  void leave_cluster_out(const Grouping& clusters, const LeftOutSink& sink,
                         Checkpoint& checkpoint) const final;
  Preparation prepare(const WeightSource& source, Checkpoint& checkpoint) const final;
  [[nodiscard]] bool is_quicker_built(const Scheme& scheme) const final {
    return scheme.is_sparse();
  }

 private:
  void fit(std::string_view separation, Checkpoint& checkpoint);
  void refit(const LaneCounts& counts, const Batch& lanes, Checkpoint& checkpoint) const;

  Basis basis_;
  Response response_;
  std::string fault_;
  double largest_row_ = 0;
  // The rest is of the fit to the data.
  std::vector<double> point_;
  std::vector<double> coefficients_;
  std::vector<double> information_;  // The lower triangle, row by row.
  RowTerms terms_;
  double dispersion_ = 1;
};

}  // namespace statkern::resampling
