#include <algorithm>
#include <cmath>
#include <vector>

#include "interface/calls.hpp"
#include "statkern/changepoint/analysis.hpp"
#include "statkern/changepoint/diagnostics/subgroups.hpp"
#include "statkern/core/require.hpp"

namespace statkern::c_interface {
namespace {

namespace cp = changepoint;

cp::Request read_request(const statkern_changes_options& options, std::size_t rows) {
  cp::Request request{text_of(options.change),
                      find_named(cp::kMethods, text_of(options.method), "method").value,
                      options.min_size,
                      std::nullopt,
                      std::nullopt,
                      {}};
  require(std::isfinite(options.penalty), "penalty must be finite.");
  require(options.n_changes < 0 || options.penalty < 0, "Give n_changes or penalty, and not both.");
  if (options.n_changes >= 0) request.count = static_cast<std::size_t>(options.n_changes);
  if (options.penalty >= 0) request.penalty = options.penalty;
  require(options.min_size > 0, "min_size must be at least 1.");
  require(request.count.value_or(1) < rows / options.min_size,
          "x is too short for n_changes and min_size.");
  return request;
}

unsigned warnings_of(const cp::Analysis& analysis) {
  unsigned bits = 0;
  if (analysis.degeneracy != cp::Degeneracy::none) bits |= STATKERN_DEGENERATE_DATA;
  if (analysis.drifts) bits |= STATKERN_STRONG_DEPENDENCE;
  if (analysis.is_cut_short) bits |= STATKERN_CONVERGENCE;
  if (const cp::Misfit misfit = analysis.diagnosis.misfit; misfit != cp::Misfit::none) {
    bits |= misfit == cp::Misfit::autocorrelation ? STATKERN_STRONG_DEPENDENCE
                                                  : STATKERN_MISSPECIFIED_MODEL;
  }
  if (analysis.diagnosis.closing_run > 0) bits |= STATKERN_UNCONFIRMED_CHANGE;
  return bits;
}

}  // namespace

statkern_changes_options changes_defaults() { return {"mean", "exact", 5, -1, -1}; }

int find_changes(const double* x, std::size_t rows, std::size_t subgroup_size,
                 const statkern_changes_options* options, const statkern_run* run,
                 statkern_changes* result, std::int64_t* change_points, double* means,
                 double* variances) {
  return guarded(run, [&](Key key, const Control& control) {
    require(options != nullptr && result != nullptr && change_points != nullptr,
            "options, result and change_points must not be NULL.");
    const cp::Request request = read_request(*options, rows);
    Checkpoint checkpoint(control);
    const std::span values = finite_values(x, count_values({rows, subgroup_size}), checkpoint);
    std::vector<std::int64_t> ends(subgroup_size > 1 ? rows : 0);
    for (std::size_t row = 0; row < ends.size(); ++row)
      ends[row] = static_cast<std::int64_t>((row + 1) * subgroup_size);

    const cp::Analysis analysis = cp::find_changes({values, ends}, request, key, control);
    *result = {analysis.changes.size(), analysis.fit.log_likelihood, analysis.is_optimal ? 1 : 0,
               warnings_of(analysis)};
    if (subgroup_size > 1 && cp::columns_differ(row_major(values, subgroup_size), checkpoint)) {
      result->doubts |= STATKERN_MISSPECIFIED_MODEL;
    }
    std::ranges::transform(analysis.changes, change_points,
                           [](std::size_t place) { return static_cast<std::int64_t>(place); });
    if (means != nullptr) std::ranges::copy(analysis.fit.means, means);
    if (variances != nullptr) std::ranges::copy(analysis.fit.observed, variances);
  });
}

}  // namespace statkern::c_interface
