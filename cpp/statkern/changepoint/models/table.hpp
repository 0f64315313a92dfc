// The table of the kinds of change. Python, the command line and the C interface take their names
// from it. docs/architecture.md shows how to add a row.
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <string_view>

#include "statkern/changepoint/gaussian/gaussian_cost.hpp"
#include "statkern/changepoint/segment_model.hpp"
#include "statkern/core/names.hpp"

namespace statkern::changepoint {

// Which of the optional parts of the observations a model reads.
enum class Covariate : std::uint8_t { none, time, exposure, trials };

struct ModelTraits {
  std::string_view name;
  std::string_view subject;  // What changes, as a result's title says it.
  // For one signal. Throws std::invalid_argument for values that the model cannot have. They must
  // outlive it. It is null for "auto", which stands for one of the others.
  std::unique_ptr<SegmentModel> (*make)(const Observations&, std::size_t min_size, Checkpoint&);
  Covariate covariate = Covariate::none;
  bool tests_against_none = true;  // As in DefaultRule.
  bool has_segment_variances = false;
  std::size_t bytes_per_value = 64;  // About the most that a search of a long series holds.
  std::string_view if_spreads_differ = "Transform x";  // The advice of that warning.
};

std::span<const ModelTraits> model_table();

// Refers to a row of the table. An unknown name throws std::invalid_argument.
class ModelName {
 public:
  // NOLINTBEGIN(misc-explicit-constructor): a request is written as {"mean", ...}.
  ModelName(std::string_view name) : traits_(&find_named(model_table(), name, "change")) {}
  ModelName(const char* name) : ModelName(std::string_view(name)) {}
  ModelName(Change change = Change::mean);
  operator Change() const;  // Throws for a model that is not normal.
  // NOLINTEND(misc-explicit-constructor)

  [[nodiscard]] const ModelTraits& traits() const { return *traits_; }
  [[nodiscard]] bool is_automatic() const { return traits_->make == nullptr; }
  bool operator==(const ModelName&) const = default;
  bool operator==(Change change) const { return *this == ModelName(change); }

 private:
  const ModelTraits* traits_;
};

}  // namespace statkern::changepoint
