#include <pybind11/stl.h>

#include <optional>
#include <tuple>

#include "bindings/arrays.hpp"
#include "bindings/families.hpp"
#include "bindings/gil.hpp"
#include "bindings/linear_algebra.hpp"
#include "statkern/sequential/chain/absorbing_chain.hpp"

namespace py = pybind11;

namespace statkern::bindings {
namespace {

namespace sq = sequential;

// `sums` has the arrays `remaining`, `visits` and `absorption`.
sq::ChainSums view_sums(const py::object& sums) {
  auto remaining = exactly<double>(sums.attr("remaining"));
  auto visits = exactly<double>(sums.attr("visits"));
  auto absorption = exactly<double>(sums.attr("absorption"));
  return {static_cast<std::size_t>(visits.shape(0)), writable_view(remaining),
          writable_view(visits), writable_view(absorption)};
}

std::optional<std::size_t> find_bad_row(const DenseArray<>& moves, const DenseArray<>& exits,
                                        double slack) {
  const auto states = static_cast<std::size_t>(moves.shape(0));
  std::optional<std::size_t> row;
  without_gil([&](Checkpoint& check) {
    row = sq::find_bad_row(view(moves), view(exits), states, slack, check);
  });
  return row;
}

std::tuple<std::size_t, double, std::optional<std::size_t>> add_steps(const py::object& sums,
                                                                      const DenseArray<>& moves,
                                                                      const DenseArray<>& exits,
                                                                      double tolerance,
                                                                      double slack) {
  const bool is_fresh = sums.attr("steps").cast<std::size_t>() == 0;
  sq::ChainProgress progress;
  without_gil([&, buffers = view_sums(sums), algebra = find_algebra()](Checkpoint& check) {
    progress = sq::add_steps(buffers, is_fresh, view(moves), view(exits), tolerance, slack, algebra,
                             check);
  });
  return {progress.steps, progress.left, progress.bad_row};
}

std::tuple<sq::ChainEnd::Verdict, double, std::size_t> repeat_step(const py::object& sums,
                                                                   const DenseArray<>& moves,
                                                                   const DenseArray<>& exits,
                                                                   double tolerance) {
  const auto left = sums.attr("left").cast<double>();
  sq::ChainEnd end;
  without_gil([&, buffers = view_sums(sums), algebra = find_algebra()](Checkpoint& check) {
    end = sq::repeat_step(buffers, left, view(moves), view(exits), tolerance, algebra, check);
  });
  return {end.verdict, end.left, end.state};
}

bool solve_dominant(const py::object& system, const py::object& sides) {
  auto matrix = exactly<double>(system);
  auto unknowns = exactly<double>(sides);
  const auto size = static_cast<std::size_t>(matrix.shape(0));
  bool is_solved = false;
  without_gil([&, left = writable_view(matrix), right = writable_view(unknowns),
               algebra = find_algebra()](Checkpoint& check) {
    is_solved = sq::solve_dominant(left, right, size, algebra, check);
  });
  return is_solved;
}

}  // namespace

void bind_sequential_chain(py::module_ module) {
  py::enum_<sq::ChainEnd::Verdict>(module, "Verdict")
      .value("summed", sq::ChainEnd::Verdict::summed)
      .value("inaccurate", sq::ChainEnd::Verdict::inaccurate)
      .value("trapped", sq::ChainEnd::Verdict::trapped)
      .value("too_rare", sq::ChainEnd::Verdict::too_rare);
  module.attr("ROW_SLACK") = sq::kRowSlack;
  module.def("find_bad_row", find_bad_row);
  module.def("add_steps", add_steps);
  module.def("repeat_step", repeat_step);
  module.def("solve_dominant", solve_dominant);
}

}  // namespace statkern::bindings
