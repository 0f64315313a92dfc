#include "statkern/changepoint/models/table.hpp"

#include <type_traits>

#include "statkern/changepoint/models/mean.hpp"
#include "statkern/changepoint/models/mean_and_variance.hpp"
#include "statkern/changepoint/models/median.hpp"
#include "statkern/changepoint/models/proportion.hpp"
#include "statkern/changepoint/models/rate.hpp"
#include "statkern/changepoint/models/trend.hpp"
#include "statkern/changepoint/models/variance.hpp"

namespace statkern::changepoint {
namespace {

template <class Model>
std::unique_ptr<SegmentModel> construct(const Observations& observations,
                                        [[maybe_unused]] std::size_t min_size,
                                        Checkpoint& checkpoint) {
  if constexpr (std::is_constructible_v<Model, Observations, std::size_t, Checkpoint&>) {
    return std::make_unique<Model>(observations, min_size, checkpoint);
  } else {
    return std::make_unique<Model>(observations, checkpoint);
  }
}

constexpr ModelTraits kModels[] = {
    {.name = "mean",
     .subject = "the mean",
     .make = construct<MeanModel>,
     .tests_against_none = false,
     .bytes_per_value = 16,
     .if_spreads_differ = "For counts, use change='rate'. Otherwise transform x"},
    {.name = "variance",
     .subject = "the variance",
     .make = construct<VarianceModel>,
     .tests_against_none = false,
     .has_segment_variances = true,
     .bytes_per_value = 16},
    {.name = "both",
     .subject = "the mean and variance",
     .make = construct<MeanAndVarianceModel>,
     .tests_against_none = false,
     .has_segment_variances = true,
     .bytes_per_value = 16},
    {.name = "trend",
     .subject = "the trend",
     .make = construct<TrendModel>,
     .covariate = Covariate::time,
     .bytes_per_value = 120},
    {.name = "rate",
     .subject = "the rate",
     .make = construct<RateModel>,
     .covariate = Covariate::exposure,
     .if_spreads_differ = "Search log(x + 1) with change='mean'"},
    {.name = "proportion",
     .subject = "the proportion",
     .make = construct<ProportionModel>,
     .covariate = Covariate::trials,
     .if_spreads_differ = "Search the proportions with change='median'"},
    {.name = "median",
     .subject = "the median",
     .make = construct<MedianModel>,
     .bytes_per_value = 260},
    {.name = "auto", .subject = "", .make = nullptr, .bytes_per_value = 400},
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
