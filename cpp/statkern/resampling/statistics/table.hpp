// The table of native statistics. Python, the command line and the C interface take their names and
// traits from it. docs/architecture.md shows how to add a row.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string_view>

#include "statkern/core/parallel.hpp"
#include "statkern/core/table.hpp"

namespace statkern::resampling {

class BoundStatistic;
struct SumInputs;
class SumStatistic;
struct Statistic;

// What a caller must give beside the name.
enum class Argument : std::uint8_t { none, parameters, function };

// What the values of a sample must be.
enum class Domain : std::uint8_t {
  real,
  classes,  // Only compared for equality. If the true ones are whole, predictions must be.
  binary,   // 1 for the positive class, and either 0 or -1 for the other.
  probability,
  not_negative,
};

struct StatisticTraits {
  std::string_view name;

  // Exactly one of these two makes the statistic. One of sums also runs on partitioned data.
  std::unique_ptr<SumStatistic> (*of_sums)(const SumInputs&) = nullptr;
  std::unique_ptr<BoundStatistic> (*bind)(const Statistic&, const Table&, Checkpoint&) = nullptr;

  // The paired samples that it takes. With two, column j of a table of 2k goes with column k + j.
  std::size_t samples = 1;
  // For each column or pair, unless its argument decides. The first of every column comes first.
  std::size_t outputs = 1;
  // The power of each sample's unit in that of the result. Zero where it is not known.
  std::array<int, 2> unit_powers{1, 0};

  // Of each sample, or of a regression's response and its covariates.
  std::array<Domain, 2> domains{};
  // That of a regression, which takes a whole table as regression/basis.hpp describes.
  std::string_view family{};
  // What rows must have for it to be defined, if that is more than some spread. For a message.
  std::string_view needs{};

  std::optional<double> fixed_parameter = std::nullopt;
  Argument argument = Argument::none;

  // Whether it has leave_one_out and leave_cluster_out. If not, Python's BCa leaves out sets of
  // rows.
  bool has_leave_one_out = true;
  bool is_linear = false;        // In the values, with equal coefficients.
  bool grows_with_rows = false;  // So fewer rows do not estimate it.
  bool is_quantile = false;      // At the probabilities that its parameters give.
  bool is_metric = false;        // Of true values, and of the predictions of one or more models.
  bool is_in_numpy = false;      // NumPy's function of this name gives the same.

  [[nodiscard]] bool is_regression() const { return !family.empty(); }

  // The jackknife does not estimate the standard error of a quantile.
  [[nodiscard]] bool has_closed_form_errors() const { return has_leave_one_out && !is_quantile; }
};

std::span<const StatisticTraits> statistic_table();

}  // namespace statkern::resampling
