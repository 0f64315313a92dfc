#include "statkern/changepoint/models/table.hpp"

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
    {"mean", "the mean", construct<MeanModel>,
     "For counts, use change='rate'. Otherwise transform x"},
    {"variance", "the variance", construct<VarianceModel>},
    {"both", "the mean and variance", construct<MeanAndVarianceModel>},
    {"rate", "the rate", construct<RateModel>, "Search log(x + 1) with change='mean'"},
};

constexpr Named<Change> kChanges[] = {
    {"mean", Change::mean}, {"variance", Change::variance}, {"both", Change::both}};

}  // namespace

std::span<const ModelTraits> model_table() { return kModels; }

ModelName::ModelName(Change change) : ModelName(name_of_value(kChanges, change)) {}

ModelName::operator Change() const {
  return find_named(kChanges, traits_->name, "A normal model").value;
}

}  // namespace statkern::changepoint
