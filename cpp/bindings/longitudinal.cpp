#include <pybind11/numpy.h>
#include <pybind11/stl.h>

#include <array>
#include <optional>
#include <utility>

#include "bindings/arrays.hpp"
#include "bindings/families.hpp"
#include "bindings/gil.hpp"
#include "statkern/longitudinal/analysis.hpp"

namespace py = pybind11;

namespace statkern::bindings {
namespace {

namespace lg = longitudinal;

// `cohort` has the attributes of statkern.longitudinal._input.Cohort, and keeps the arrays alive.
lg::Visits view_visits(const py::object& cohort) {
  const auto covariates = exactly<double>(cohort.attr("covariates"));
  return {view(exactly<double>(cohort.attr("values"))),
          view(exactly<double>(cohort.attr("times"))),
          view(exactly<std::int64_t>(cohort.attr("owners"))),
          view(covariates),
          static_cast<std::size_t>(covariates.shape(1)),
          py::len(cohort.attr("subjects"))};
}

// `bounds` has a row of a low and a high one for each change.
lg::BoundsOfPair view_bounds(const py::object& cohort) {
  const std::span bounds = view(exactly<double>(cohort.attr("bounds")));
  return {{{bounds[0], bounds[1]}, {bounds[bounds.size() - 2], bounds.back()}}};
}

// Nothing, or an estimate with as many changes as the cohort has bounds for.
py::object fit_cohort(const py::object& cohort, lg::Method method, bool has_random_slopes,
                      const DenseArray<>& risk_factors, double margin, std::size_t resamples,
                      Key key, const py::object& run) {
  const lg::Visits visits = view_visits(cohort);
  const lg::Options options{method, has_random_slopes,  view(risk_factors), margin, resamples,
                            key,    view_bounds(cohort)};
  const auto run_fit = [&](auto fit) {
    decltype(fit(visits, options, {})) estimate;
    without_gil(run, [&](const Control& control) { estimate = fit(visits, options, control); });
    return py::cast(std::move(estimate));
  };
  return py::len(cohort.attr("bounds")) == 1 ? run_fit(lg::fit_change_points)
                                             : run_fit(lg::fit_two_changes);
}

// The statistic, its time, the subjects that count, and the statistic of each resample.
py::tuple test_change(const py::object& cohort, std::size_t resamples, Key key,
                      const py::object& run) {
  const lg::Visits visits = view_visits(cohort);
  const auto [early, late] = view_bounds(cohort);
  const lg::Bounds bounds{early.low, late.high};
  auto drawn = allocate(resamples);
  lg::ChangeTest test;
  without_gil(run, [&, out = writable_view(drawn)](const Control& control) {
    test = lg::test_change(visits, bounds, key, out, control);
  });
  return py::make_tuple(test.statistic, test.change, test.subjects, drawn);
}

// The changes, the levels there, the slopes, the changes' errors and their flags.
std::array<double, 6> to_row(const lg::SubjectEstimate& subject) {
  const auto& [line, error, is_flagged] = subject;
  return {line.change,       line.level, line.slopes.before,
          line.slopes.after, error,      is_flagged ? 1.0 : 0.0};
}

std::array<double, 11> to_row(const lg::SubjectOfPair& subject) {
  const auto& [changes, levels, slopes] = subject.line;
  const auto& errors = subject.change_errors;
  const auto& flags = subject.is_flagged;
  return {changes[0],          changes[1], levels[0], levels[1], slopes[0],
          slopes[1],           slopes[2],  errors[0], errors[1], flags[0] ? 1.0 : 0.0,
          flags[1] ? 1.0 : 0.0};
}

// A column of those for each subject, and last for the mean line.
template <class Estimate>
DenseArray<> tabulate_lines(const Estimate& estimate) {
  const std::size_t count = estimate.subjects.size() + 1;
  const typename decltype(estimate.subjects)::value_type mean{estimate.mean};
  auto table = allocate(to_row(mean).size(), count);
  const std::span out = writable_view(table);
  for (std::size_t i = 0; i < count; ++i) {
    std::size_t row = 0;
    for (const double value : to_row(i + 1 < count ? estimate.subjects[i] : mean))
      out[row++ * count + i] = value;
  }
  return table;
}

std::array<double, 2> to_list(lg::Sides sides) { return {sides.before, sides.after}; }

}  // namespace

void bind_longitudinal(py::module_ module) {
  using lg::Estimate;
  using lg::Findings;
  using lg::PairEstimate;
  py::enum_<lg::Method>(module, "Method")
      .value("likelihood", lg::Method::likelihood)
      .value("empirical_bayes", lg::Method::empirical_bayes)
      .value("least_squares", lg::Method::least_squares);
  py::enum_<lg::Misfit>(module, "Misfit")
      .value("none", lg::Misfit::none)
      .value("two_clumps", lg::Misfit::two_clumps)
      .value("no_common_bend", lg::Misfit::no_common_bend)
      .value("pattern_left", lg::Misfit::pattern_left)
      .value("faint_bend", lg::Misfit::faint_bend)
      .value("mingled_changes", lg::Misfit::mingled_changes);
  py::class_<Findings>(module, "Findings")
      .def_property_readonly("misfit", [](const Findings& fit) { return fit.diagnosis.misfit; })
      .def_property_readonly("clumps",
                             [](const Findings& fit) { return to_list(fit.diagnosis.clumps); })
      .def_readonly("is_at_bound", &Findings::is_at_bound)
      .def_readonly("residual_sd", &Findings::residual_sd)
      .def_readonly("effects", &Findings::effects)
      .def_readonly("effect_errors", &Findings::effect_errors)
      .def_readonly("converged", &Findings::converged)
      .def_readonly("has_bend", &Findings::has_bend)
      .def_readonly("is_exact", &Findings::is_exact)
      .def_readonly("log_likelihood", &Findings::log_likelihood)
      .def_readonly("has_common_change", &Findings::has_common_change)
      .def_readonly("shifts", &Findings::shifts)
      .def_readonly("shift_covariance", &Findings::shift_covariance)
      .def_readonly("has_negative_variance", &Findings::has_negative_variance)
      .def_readonly("has_bare_side", &Findings::has_bare_side)
      .def_readonly("kept_lines", &Findings::kept_lines)
      .def_readonly("failed_resamples", &Findings::failed_resamples);
  py::class_<Estimate, Findings>(module, "Estimate")
      .def("lines", tabulate_lines<Estimate>)
      .def_property_readonly("change_sds",
                             [](const Estimate& fit) { return std::array{fit.change_sd}; })
      .def_property_readonly("slope_sds",
                             [](const Estimate& fit) { return to_list(fit.slope_sds); })
      .def_property_readonly("slope_errors",
                             [](const Estimate& fit) { return to_list(fit.slope_errors); });
  py::class_<PairEstimate, Findings>(module, "PairEstimate")
      .def("lines", tabulate_lines<PairEstimate>)
      .def_readonly("change_sds", &PairEstimate::change_sds)
      .def_readonly("slope_sds", &PairEstimate::slope_sds)
      .def_readonly("slope_errors", &PairEstimate::slope_errors);
  module.def("fit", fit_cohort);
  module.def("test_change", test_change);
}

}  // namespace statkern::bindings
