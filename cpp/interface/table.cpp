#include "interface/table.hpp"

#include "interface/calls.hpp"

namespace statkern::c_interface {

const statkern_interface& open_table(const sequential::LinearAlgebra& algebra) {
  static const sequential::LinearAlgebra first_algebra = algebra;
  static constexpr statkern_interface kTable{
      .version = STATKERN_INTERFACE_VERSION,
      .last_error = last_error,
      .bootstrap_defaults = bootstrap_defaults,
      .changes_defaults = changes_defaults,
      .bootstrap = bootstrap,
      .find_changes = find_changes,
      .weighted_ranks = weighted_ranks,
      .absorbing_chain =
          [](const double* moves, const double* exits, std::size_t steps, std::size_t states,
             std::size_t ends, double tolerance, const statkern_run* run, statkern_chain* result,
             double* visits, double* absorption) {
            return sum_chain({moves, exits, steps, states, ends}, tolerance, first_algebra, run,
                             result, visits, absorption);
          },
      .bootstrap_regression = bootstrap_regression,
      .bootstrap_metric = bootstrap_metric,
      .find_segments = find_segments,
      .penalty_path = penalty_path};
  return kTable;
}

}  // namespace statkern::c_interface
