#include <pybind11/numpy.h>
#include <pybind11/stl.h>

#include <utility>

#include "bindings/arrays.hpp"
#include "bindings/families.hpp"
#include "bindings/gil.hpp"
#include "bindings/linear_algebra.hpp"
#include "statkern/sequential/analysis.hpp"

namespace py = pybind11;

namespace statkern::bindings {
namespace {

namespace sq = sequential;

// `walks` is a statkern.sequential._characteristics.walks.Walks, and keeps the arrays alive.
sq::Walks view_walks(const py::object& walks) {
  std::vector<sq::Component> noise;
  for (const auto& [share, deviation] :
       walks.attr("noise").cast<std::vector<std::pair<double, double>>>()) {
    noise.push_back({share, deviation});
  }
  const auto [lower, upper] = walks.attr("thresholds").cast<std::pair<double, double>>();
  return {{.lower = lower,
           .upper = upper,
           .means = view(exactly<double>(walks.attr("means"))),
           .sizes = view(exactly<double>(walks.attr("sizes"))),
           .noise = {},
           .is_truncated = walks.attr("is_truncated").cast<bool>()},
          std::move(noise)};
}

// The fields of statkern.sequential._plan.Outcome, for each walk that solve(walks, control) gives.
template <class Solve>
py::list solve_walks(const py::object& source, const py::object& run, Solve solve) {
  std::vector<sq::Outcome> outcomes;
  without_gil(run, [&, walks = view_walks(source)](const Control& control) {
    outcomes = solve(walks, control);
  });
  py::list fields;
  for (const auto& [by_lower, by_upper, length, undecided, error, stops] : outcomes) {
    fields.append(py::make_tuple(by_lower, by_upper, length, undecided, error, to_array(stops)));
  }
  return fields;
}

py::list quadrature(const py::object& source, const py::object& run) {
  const bool are_hypotheses = source.attr("are_hypotheses").cast<bool>();
  return solve_walks(source, run, [&](const sq::Walks& walks, const Control& control) {
    return sq::by_quadrature(walks, are_hypotheses, control);
  });
}

py::list markov(const py::object& source, std::size_t cells, const py::object& run) {
  return solve_walks(source, run, [&](const sq::Walks& walks, const Control& control) {
    return sq::by_markov_chain(walks, cells, control);
  });
}

py::list bounds(const py::object& source, const py::object& run) {
  return solve_walks(source, run, sq::by_bounds);
}

py::list simulate(const py::object& source, std::size_t runs, Key key, const py::object& run) {
  return solve_walks(source, run, [&](const sq::Walks& walks, const Control& control) {
    return sq::by_simulation(walks, runs, key, control);
  });
}

// The fields of the solution, or None.
py::object solve_fredholm(double lower, double upper, double size, double deviation,
                          std::size_t nodes, bool as_paper) {
  std::optional<sq::FredholmSolution> found;
  without_gil([&, algebra = find_algebra()](Checkpoint& check) {
    found = sq::solve_fredholm({lower, upper, size, deviation, nodes, as_paper}, algebra, check);
  });
  if (!found) return py::none();
  const auto both = [](const auto& rows) {
    return py::make_tuple(to_array(rows[0]), to_array(rows[1]));
  };
  return py::make_tuple(to_array(found->starts), found->zero, both(found->accepts_h0),
                        both(found->lengths), found->alpha, found->imbalance, found->is_accurate);
}

}  // namespace

void bind_sequential(py::module_ module) {
  module.attr("RUNS_PER_STREAM") = sq::kRunsPerStream;
  module.def("quadrature", quadrature);
  module.def("markov", markov);
  module.def("bounds", bounds);
  module.def("simulate", simulate);
  module.def("solve_fredholm", solve_fredholm);
}

}  // namespace statkern::bindings
