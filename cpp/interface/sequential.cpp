#include <string>
#include <vector>

#include "interface/calls.hpp"
#include "statkern/core/require.hpp"
#include "statkern/sequential/analysis.hpp"

namespace statkern::c_interface {
namespace {

namespace sq = sequential;

[[noreturn]] void refuse_row(std::size_t row, std::size_t step) {
  throw std::invalid_argument("Row " + std::to_string(row) + " of step " +
                              std::to_string(step + 1) +
                              " must hold probabilities that sum to one.");
}

}  // namespace

int sum_chain(const Chain& chain, double tolerance, const sq::LinearAlgebra& algebra,
              const statkern_run* run, statkern_chain* result, double* visits, double* absorption) {
  return guarded(run, [&](Key, const Control& control) {
    const auto [all_moves, all_exits, steps, states, ends] = chain;
    require(all_moves != nullptr && all_exits != nullptr && result != nullptr &&
                visits != nullptr && absorption != nullptr,
            "Only run may be NULL.");
    require(tolerance > 0 && tolerance < 1, "tolerance must lie between 0 and 1.");
    const std::span moves(all_moves, count_values({steps, states, states}));
    const std::span exits(all_exits, count_values({steps, states, ends}));
    const std::span last_moves = moves.last(states * states);
    const std::span last_exits = exits.last(states * ends);

    std::vector<double> remaining(last_moves.size());
    const sq::ChainSums sums{
        states, remaining, {visits, last_moves.size()}, {absorption, last_exits.size()}};
    sq::start_chain(sums);

    Checkpoint checkpoint(control);
    const sq::ChainProgress progress =
        sq::add_steps(sums, true, moves.first(moves.size() - last_moves.size()),
                      exits.first(exits.size() - last_exits.size()), tolerance, sq::kRowSlack,
                      algebra, checkpoint);
    if (progress.bad_row) refuse_row(*progress.bad_row, progress.steps);
    const auto [bad_row, end] = sq::finish_chain(sums, progress.left, last_moves, last_exits,
                                                 tolerance, sq::kRowSlack, algebra, checkpoint);
    if (bad_row) refuse_row(*bad_row, steps - 1);

    using enum sq::ChainEnd::Verdict;
    if (end.verdict == trapped)
      throw std::domain_error("State " + std::to_string(end.state) + " never absorbs.");
    if (end.verdict == too_rare)
      throw std::domain_error("The chain absorbs too rarely for floating point.");
    *result = {progress.steps, end.left,
               end.verdict == inaccurate ? unsigned{STATKERN_CONVERGENCE} : 0};
  });
}

}  // namespace statkern::c_interface
