// The jackknife: a statistic's standard error, and the skewness of its influence values, from which
// BCa takes its acceleration.
#pragma once

#include <cmath>
#include <cstddef>
#include <span>
#include <vector>

#include "statkern/resampling/bound_statistic.hpp"

namespace statkern::resampling {

// With d the mean of the left-out values less each of them:
struct Influence {
  double norm = 0;      // sqrt(sum of d^2), and zero where the values differ by rounding alone.
  double skewness = 0;  // sum of d^3 / norm^3, and zero where that is 0/0.
  double tail = 0;      // The tail_shape on the side of a notable skewness, and else zero.
};

// Gathers the influence in one pass and O(1) memory. Values that are not finite are skipped.
class InfluenceSums {
 public:
  // Each value occurs as often as `counts` says, if there are any.
  void add(std::span<const double> values, std::span<const double> counts, Checkpoint& checkpoint);
  [[nodiscard]] Influence result() const;
  [[nodiscard]] std::size_t seen() const { return seen_; }
  [[nodiscard]] double mean() const { return origin_ + std::ldexp(first_ / count_, exponent_); }

 private:
  template <class CountOf>
  void add_chunk(std::span<const double> values, CountOf count_of);

  std::size_t seen_ = 0;  // Finite or not.
  // Sums of the powers of (value - origin_) / 2^exponent_.
  double count_ = 0;
  double first_ = 0;
  double second_ = 0;
  double third_ = 0;
  double origin_ = 0;
  double magnitude_ = 0;
  int exponent_ = 0;
};

// One for each output, in O(n). A notable skewness takes a second pass, and O(n) memory. Here
// and below, `counts` has those of the rows, or is empty.
std::vector<Influence> jackknife(const BoundStatistic& bound, std::span<const double> counts,
                                 const Control& control);

// One for each column of leave-one-out values that were computed elsewhere. The rows are in strata
// that end at `ends`, and each value is measured from the mean of its own stratum.
std::vector<Influence> jackknife(const Table& left_out, std::span<const std::size_t> ends,
                                 std::span<const double> counts, Checkpoint& checkpoint);

// Leave-one-out values of several groups, which may be empty. No stratum is in two.
struct GroupedLeftOut {
  Table values;
  std::vector<std::size_t> strata;  // Where each ends among the values, and so for the groups.
  std::vector<std::size_t> groups;
  std::span<const double> counts;
};

// One for each column of each group in turn.
std::vector<Influence> jackknife(const GroupedLeftOut& left_out, Checkpoint& checkpoint);

// Of two strata, or of two samples, together.
Influence pool(const Influence& first, const Influence& second);

// The jackknife of one independent sample.
struct SampleInfluence {
  double units;  // How many rows, clusters or sets were left out in turn.
  std::vector<Influence> outputs;
};

// For an output of several independent samples (Efron & Tibshirani 1993, equation 15.36). The tail
// is the heaviest of theirs.
Influence pool_samples(std::span<const SampleInfluence> samples, std::size_t output);
double jackknife_standard_error(std::span<const SampleInfluence> samples, std::size_t output);

// Each sample's share of the variance, on average over the outputs that vary. Empty if none does.
std::vector<double> variance_shares(std::span<const SampleInfluence> samples);

// Of the finite leave-one-out values of one partition, for one output.
struct PartitionInfluence {
  double count;
  double mean;  // Less a centre that all partitions share.
  Influence influence;
};

// One for each column, which has its own centre.
std::vector<PartitionInfluence> jackknife_partition(const Table& left_out,
                                                    std::span<const double> centres,
                                                    Checkpoint& checkpoint);

// The influence about the mean of all the partitions.
Influence pool_partitions(std::span<const PartitionInfluence> partitions);

// The statistic without each of these sets of rows, which may overlap, as a row of `out` for each.
// O(n) a set.
void leave_sets_out(const Statistic& statistic, const Table& table, const Grouping& sets,
                    std::span<double> out, const Control& control);

}  // namespace statkern::resampling
