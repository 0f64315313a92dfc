#include "statkern/changepoint/models/table.hpp"

#include <stdexcept>

#include "statkern/changepoint/models/mean.hpp"
#include "statkern/changepoint/models/mean_and_variance.hpp"
#include "statkern/changepoint/models/rate.hpp"
#include "statkern/changepoint/models/variance.hpp"

namespace statkern::changepoint {
namespace {

template <class Model>
std::unique_ptr<SegmentModel> construct(const Observations& observations, Checkpoint& checkpoint) {
  return std::make_unique<Model>(observations, checkpoint);
}

constexpr ModelTraits kModels[] = {
    {"mean", "the mean", construct<MeanModel>},
    {"variance", "the variance", construct<VarianceModel>},
    {"both", "the mean and variance", construct<MeanAndVarianceModel>},
    {"rate", "the rate", construct<RateModel>},
};

std::string_view name_of_change(Change change) {
  switch (change) {
    case Change::mean:
      return "mean";
    case Change::variance:
      return "variance";
    case Change::both:
      return "both";
  }
  throw std::invalid_argument("change is not a Change.");
}

}  // namespace

std::span<const ModelTraits> model_table() { return kModels; }

ModelName::ModelName(Change change) : ModelName(name_of_change(change)) {}

}  // namespace statkern::changepoint
