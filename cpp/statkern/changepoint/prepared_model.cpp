#include "statkern/changepoint/prepared_model.hpp"

#include <stdexcept>
#include <string>
#include <string_view>

#include "statkern/changepoint/columns/joint_inference.hpp"
#include "statkern/core/require.hpp"

namespace statkern::changepoint {

void check_covariates(const Observations& observations, ModelName change) {
  int given = 0;
  const auto check = [&](std::span<const double> values, Covariate covariate, std::string message) {
    if (values.empty()) return;
    ++given;
    if (change.is_automatic() || change.traits().covariate == covariate) return;
    message += " is for";
    for (const ModelTraits& model : model_table()) {
      if (model.covariate == covariate) message.append(" change='").append(model.name).append("'");
    }
    throw std::invalid_argument(message.append(" or change='auto', but change is '")
                                    .append(change.traits().name)
                                    .append("'."));
  };
  check(observations.time, Covariate::time, "time");
  check(observations.exposure, Covariate::exposure, "exposure");
  check(observations.trials, Covariate::trials, "trials");
  require(given <= 1, "time, exposure and trials each belong to another model. Give one.");
}

PreparedModel::PreparedModel(const Observations& observations, ModelName name, std::size_t min_size,
                             Checkpoint& checkpoint)
    : observations_(observations),
      name_(name),
      min_size_(min_size),
      whole_(make(observations, checkpoint)) {}

std::unique_ptr<SegmentModel> PreparedModel::make(const Observations& observations,
                                                  Checkpoint& checkpoint) const {
  require(!name_.is_automatic(), "change must be the model that was fitted, and not 'auto'.");
  if (observations.signals == 0) return name_.traits().make(observations, min_size_, checkpoint);
  return std::make_unique<MultivariateModel>(observations, name_.traits(), min_size_, checkpoint);
}

void PreparedModel::set_outliers_aside(Checkpoint& checkpoint) {
  outliers_ = whole_->find_outliers(observations_, min_size_, checkpoint);
  if (!outliers_.times.empty())
    cleaned_ = make(observations_.with_values(outliers_.cleaned), checkpoint);
}

void PreparedModel::choose_penalty(bool is_wary, Checkpoint& checkpoint) {
  SegmentModel& model = cleaned_ ? *cleaned_ : *whole_;
  if (auto* const several = dynamic_cast<MultivariateModel*>(&model)) {
    chosen_ = choose_joint_penalty(*several, name_.traits(), min_size_, checkpoint);
  } else {
    const DefaultRule rule{min_size_, is_wary || name_.traits().tests_against_none};
    chosen_ = changepoint::choose_penalty(model, rule, checkpoint);
  }
}

}  // namespace statkern::changepoint
