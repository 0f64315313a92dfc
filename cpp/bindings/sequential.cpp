#include <pybind11/numpy.h>
#include <pybind11/stl.h>

#include <numeric>
#include <utility>

#include "bindings/arrays.hpp"
#include "bindings/families.hpp"
#include "bindings/gil.hpp"
#include "statkern/sequential/bounds.hpp"
#include "statkern/sequential/markov.hpp"
#include "statkern/sequential/quadrature/paired_quadrature.hpp"
#include "statkern/sequential/quadrature/quadrature.hpp"
#include "statkern/sequential/simulation.hpp"
#include "statkern/sequential/walks.hpp"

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

template <class Solve>
auto solve_each(const sq::Walks& walks, const py::object& run, double nanoseconds_per_step,
                Solve solve) {
  decltype(walks.map(solve, 0, {})) results;
  without_gil(run, [&](const Control& control) {
    results = walks.map(solve, nanoseconds_per_step, control);
  });
  return results;
}

// The fields of statkern.sequential._plan.Outcome, for each walk.
py::list describe(std::span<const sq::Stops> results) {
  py::list outcomes;
  for (const sq::Stops& stops : results) {
    auto probabilities = allocate(stops.lower.size());
    const std::span either = writable_view(probabilities);
    double length = stops.undecided * static_cast<double>(either.size());
    for (std::size_t step = 0; step < either.size(); ++step) {
      either[step] = stops.lower[step] + stops.upper[step];
      length += static_cast<double>(step + 1) * either[step];
    }
    outcomes.append(py::make_tuple(std::accumulate(stops.lower.begin(), stops.lower.end(), 0.0),
                                   std::accumulate(stops.upper.begin(), stops.upper.end(), 0.0),
                                   length, stops.undecided, stops.error, probabilities));
  }
  return outcomes;
}

py::list quadrature(const py::object& source, const py::object& run) {
  const sq::Walks walks = view_walks(source);
  if (source.attr("are_hypotheses").cast<bool>()) {
    std::optional<std::array<sq::Stops, 2>> pair;
    without_gil([&](Checkpoint& check) { pair = sq::integrate_hypotheses(walks[0], check); });
    if (pair) return describe(*pair);
  }
  return describe(solve_each(walks, run, 10'000, sq::integrate_walk));
}

py::list markov(const py::object& walks, std::size_t cells, const py::object& run) {
  return describe(solve_each(view_walks(walks), run, 200 * static_cast<double>(cells),
                             [cells](const sq::Walk& walk, Checkpoint& check) {
                               return sq::run_chain(walk, cells, check);
                             }));
}

py::list bounds(const py::object& walks, const py::object& run) {
  py::list outcomes;
  for (const sq::Bounds& bounds : solve_each(view_walks(walks), run, 4000, sq::bound_walk)) {
    outcomes.append(py::make_tuple(bounds.lower, bounds.upper, bounds.length, bounds.undecided, 0.0,
                                   allocate(0)));
  }
  return outcomes;
}

py::list simulate(const py::object& source, std::size_t runs, Key key, const py::object& run) {
  const sq::Walks walks = view_walks(source);
  std::vector<sq::Stops> results(walks.size());
  without_gil(run, [&](const Control& control) {
    for (std::size_t i = 0; i < walks.size(); ++i)
      results[i] = sq::simulate_walk(walks[i], runs, key.child(i), control);
  });
  return describe(results);
}

}  // namespace

void bind_sequential(py::module_ module) {
  module.attr("RUNS_PER_STREAM") = sq::kRunsPerStream;
  module.def("quadrature", quadrature);
  module.def("markov", markov);
  module.def("bounds", bounds);
  module.def("simulate", simulate);
}

}  // namespace statkern::bindings
