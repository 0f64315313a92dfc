// A model of the caller's series that is ready to be searched, with whatever the default adds.
#pragma once

#include <cstddef>
#include <memory>
#include <optional>

#include "statkern/changepoint/inference/default_penalty.hpp"
#include "statkern/changepoint/models/multivariate.hpp"
#include "statkern/changepoint/models/table.hpp"

namespace statkern::changepoint {

// Throws std::invalid_argument if they have a part that this kind of change cannot use.
void check_covariates(const Observations& observations, ModelName change);

class PreparedModel {
 public:
  // The observations must outlive it. The name is not "auto".
  PreparedModel(const Observations& observations, ModelName name, std::size_t min_size,
                Checkpoint& checkpoint);

  // The two steps of the default, in order. With `is_wary`, any model tests its changes against
  // none.
  void set_outliers_aside(Checkpoint& checkpoint);
  void choose_penalty(bool is_wary, Checkpoint& checkpoint);

  [[nodiscard]] ModelName name() const { return name_; }
  [[nodiscard]] const SegmentModel& whole() const { return *whole_; }
  [[nodiscard]] const SegmentModel& searched() const { return cleaned_ ? *cleaned_ : *whole_; }
  [[nodiscard]] const Outliers& outliers() const { return outliers_; }
  [[nodiscard]] const std::optional<DefaultPenalty>& chosen() const { return chosen_; }

  // What is searched, if it has several signals, and else null.
  [[nodiscard]] const MultivariateModel* multivariate() const {
    return dynamic_cast<const MultivariateModel*>(&searched());
  }

 private:
  std::unique_ptr<SegmentModel> make(const Observations& observations,
                                     Checkpoint& checkpoint) const;

  Observations observations_;
  ModelName name_;
  std::size_t min_size_;
  std::unique_ptr<SegmentModel> whole_;
  Outliers outliers_;
  std::unique_ptr<SegmentModel> cleaned_;  // Null if there are no outliers.
  std::optional<DefaultPenalty> chosen_;
};

}  // namespace statkern::changepoint
