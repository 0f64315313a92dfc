#include "statkern/changepoint/segment_model.hpp"

#include <utility>

namespace statkern::changepoint {

Diagnosis SegmentModel::diagnose(const SegmentModel& /*whole*/, std::size_t /*min_size*/,
                                 const Changes& /*changes*/, Allowance /*allowance*/,
                                 Checkpoint& /*checkpoint*/) const {
  return {};
}

Outliers SegmentModel::find_outliers(const Observations& /*observations*/, std::size_t /*min_size*/,
                                     Checkpoint& /*checkpoint*/) const {
  return {};
}

StartingScales SegmentModel::starting_scales(Checkpoint& checkpoint) const {
  const double overall = fit({.changes = {}, .shared = overall_shared()}, checkpoint).dispersion;
  return {overall, overall > 1 ? std::optional(1.0) : std::nullopt};
}

std::shared_ptr<const SegmentCost> SegmentModel::cost_given(double /*shared*/) const {
  return {std::shared_ptr<void>(), this};  // It owns nothing.
}

double SegmentModel::overall_shared() const {
  const SharedParameter* const shared = shared_parameter();
  return shared == nullptr ? 0 : shared->overall();
}

Segmentation SegmentModel::score(const SearchProblem& problem, Changes changes,
                                 double start) const {
  if (const SharedParameter* const shared = shared_parameter()) {
    return shared->score(problem, std::move(changes), start);
  }
  const double objective = total(changes) + problem.penalty * static_cast<double>(changes.size());
  return {std::move(changes), objective};
}

Segmentation SegmentModel::score_thoroughly(const SearchProblem& problem, Changes changes,
                                            double start, Checkpoint& checkpoint) const {
  const SharedParameter* const shared = shared_parameter();
  if (shared == nullptr) return score(problem, std::move(changes), start);
  return shared->score_thoroughly(problem, std::move(changes), start, checkpoint);
}

Segmentation SegmentModel::rescore(const Changes& changes, Checkpoint& checkpoint) const {
  return score_thoroughly({1, changes.size()}, changes, overall_shared(), checkpoint);
}

}  // namespace statkern::changepoint
