// Binds statistics of sums to a table. One pass of a sum engine serves all their features.
#pragma once

#include <memory>
#include <vector>

#include "statkern/resampling/bound_statistic.hpp"
#include "statkern/resampling/sums/features.hpp"
#include "statkern/resampling/sums/sum_statistic.hpp"
#include "statkern/resampling/weights/row_weights.hpp"

namespace statkern::resampling {

class OfSums final : public BoundStatistic {
 public:
  // The outputs of each statistic follow those of the one before. `outline` is that of the table,
  // or of a larger one of which it is a partition.
  OfSums(std::span<const Statistic> statistics, const Table& table, const Outline& outline,
         Checkpoint& checkpoint);

  [[nodiscard]] std::size_t outputs() const override { return offsets_.size(); }
  [[nodiscard]] std::string fault() const override { return parts_[0].statistic->fault(); }
  void estimate(std::span<double> out, Checkpoint& checkpoint) const override;
  void leave_one_out(const LeftOutSink& sink, Checkpoint& checkpoint) const override;
  void leave_one_out_on_threads(const ThreadedSink& sink, const Control& control) const override;
  void leave_cluster_out(const Grouping& clusters, const LeftOutSink& sink,
                         Checkpoint& checkpoint) const override;
  [[nodiscard]] Engine engine(const Scheme& scheme, Checkpoint& checkpoint) const override;

  // The rest is for partitions. Under weights or counts the last feature is the weight itself.
  [[nodiscard]] const FeatureTable& features() const { return table_; }
  std::vector<double> sum_features(Range rows, Checkpoint& checkpoint) const;

  // A row of outputs for each row of sums, which are over `sizes` rows.
  void evaluate(std::span<const double> sums, std::span<const double> sizes,
                std::span<double> out) const;

  // Leaves out each of the table's rows. `outside` has the sums of the other partitions.
  void leave_one_out_of_whole(std::span<const double> outside, const LeftOutSink& sink,
                              Checkpoint& checkpoint) const;

 private:
  // What a jackknife leaves out in turn.
  struct Units {
    const FeatureTable& table;  // A row for each, with the features of table_.
    // How many rows of the data each stands for. Without them it is one observation, and any others
    // of its row stay.
    std::optional<Column> sizes;
    std::span<const double> outside;  // The sums of all other data, if there is any.
  };

  struct LeftOutRoom {
    std::vector<double> sums;
    std::vector<double> values;
  };

  // One statistic of one column, or of one pair of them.
  struct Part {
    std::unique_ptr<SumStatistic> statistic;
    Range features;
    Range outputs;       // The first of them, and their number.
    std::size_t stride;  // From one of them to the next.
    double scale = 1;    // Of the outputs, if they grow with the weights.
  };

  void weigh_features(const RowWeights& weights, const Outline& outline, std::size_t column,
                      Checkpoint& checkpoint);

  void hand_over(const Part& part, std::size_t first, std::span<const double> sizes,
                 LeftOutRoom& room, const LeftOutSink& sink) const;

  // The parts in bands, each of which takes one pass over the units.
  [[nodiscard]] std::size_t bands() const;
  void leave_each_out(const Units& units, Range some_bands, const LeftOutSink& sink,
                      Checkpoint& checkpoint) const;
  void pass_over(const Units& units, std::span<const Part> parts, const LeftOutSink& sink,
                 Checkpoint& checkpoint) const;

  FeatureTable table_;           // Of whole rows.
  FeatureTable of_observation_;  // Of one observation in each row, if the rows have counts.
  std::optional<Column> counts_;
  std::optional<Derived> row_weights_;
  bool is_weighted_ = false;
  double whole_rows_;
  std::vector<Part> parts_;
  std::vector<double> offsets_;  // Of each output.
};

}  // namespace statkern::resampling
