// The area under the ROC curve: the share of the pairs of a positive and a negative row in which
// the positive has the higher score, with a tie as half. It is NaN without both classes.
#pragma once

#include <limits>

#include "statkern/resampling/ranks/scored_labels.hpp"

namespace statkern::resampling {

class RocAuc final : public RankFormula {
 public:
  RocAuc(Column labels, Column scores, std::size_t rows, Checkpoint& checkpoint)
      : data_(labels, scores, rows, checkpoint) {
    checkpoint.for_each(data_.ties(), [&](std::size_t tie) {
      wins_ += data_.positives_in(tie) * placement(tie, true);
    });
  }

  [[nodiscard]] double estimate() const override {
    return share(wins_, data_.positives(), data_.rows());
  }

  std::vector<double> leave_one_out(Checkpoint& checkpoint) const override {
    return data_.by_row(checkpoint, [&](std::size_t tie, bool is_positive) {
      return share(wins_ - placement(tie, is_positive), data_.positives() - (is_positive ? 1 : 0),
                   data_.rows() - 1);
    });
  }

  OfTile prepare(std::span<const std::size_t> units, Checkpoint& checkpoint) const override {
    return
        [path = data_.path(units, checkpoint)](const std::uint8_t* counts, const double* /*sizes*/,
                                               double* out, auto& /*scratch*/, Checkpoint& check) {
          const RankSums sums = path.walk(counts, active_loops<RankLoops>().sum_ranks, check);
          for (std::size_t lane = 0; lane < kTileLanes; ++lane) {
            // Mann and Whitney's U, from the sum of the ranks.
            const double positives = sums.values[lane];
            out[lane] =
                share((sums.result[lane] - positives * positives) / 2, positives, sums.rows[lane]);
          }
        };
  }

 private:
  static double share(double wins, double positives, double rows) {
    const double pairs = positives * (rows - positives);
    return pairs > 0 ? wins / pairs : std::numeric_limits<double>::quiet_NaN();
  }

  // How many of a row's pairs are in order (DeLong, DeLong & Clarke-Pearson 1988).
  [[nodiscard]] double placement(std::size_t tie, bool is_positive) const {
    if (is_positive) return (data_.negatives_below(tie) + data_.negatives_below(tie + 1)) / 2;
    return data_.positives() - (data_.positives_below(tie) + data_.positives_below(tie + 1)) / 2;
  }

  ScoredLabels data_;
  double wins_ = 0;
};

}  // namespace statkern::resampling
