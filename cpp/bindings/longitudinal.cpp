#include <pybind11/numpy.h>
#include <pybind11/stl.h>

#include <optional>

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

std::optional<lg::Estimate> fit_cohort(const py::object& cohort, lg::Method method,
                                       bool has_random_slopes, const DenseArray<>& risk_factors,
                                       double margin, std::size_t resamples, Key key,
                                       const py::object& run) {
  const lg::Visits visits = view_visits(cohort);
  const lg::Options options{method, has_random_slopes, view(risk_factors), margin, resamples, key};
  std::optional<lg::Estimate> estimate;
  without_gil(run, [&](const Control& control) {
    estimate = lg::fit_change_points(visits, options, control);
  });
  return estimate;
}

// A row for each of the change, the level, the two slopes, the change's error and the flag.
DenseArray<> tabulate_subjects(const lg::Estimate& estimate) {
  const std::size_t count = estimate.subjects.size();
  auto table = allocate(6, count);
  const std::span out = writable_view(table);
  for (std::size_t i = 0; i < count; ++i) {
    const auto& [line, error, is_flagged] = estimate.subjects[i];
    std::size_t row = 0;
    for (const double value : {line.change, line.level, line.slopes.before, line.slopes.after,
                               error, is_flagged ? 1.0 : 0.0}) {
      out[row++ * count + i] = value;
    }
  }
  return table;
}

py::tuple to_tuple(lg::Sides sides) { return py::make_tuple(sides.before, sides.after); }

}  // namespace

void bind_longitudinal(py::module_ module) {
  using lg::Estimate;
  py::enum_<lg::Method>(module, "Method")
      .value("likelihood", lg::Method::likelihood)
      .value("empirical_bayes", lg::Method::empirical_bayes)
      .value("least_squares", lg::Method::least_squares);
  py::enum_<lg::Misfit>(module, "Misfit")
      .value("none", lg::Misfit::none)
      .value("two_clumps", lg::Misfit::two_clumps)
      .value("no_common_bend", lg::Misfit::no_common_bend)
      .value("pattern_left", lg::Misfit::pattern_left)
      .value("faint_bend", lg::Misfit::faint_bend);
  py::class_<Estimate>(module, "Estimate")
      .def("subjects", tabulate_subjects)
      .def_property_readonly("change", [](const Estimate& fit) { return fit.mean.change; })
      .def_property_readonly("level", [](const Estimate& fit) { return fit.mean.level; })
      .def_property_readonly("slopes",
                             [](const Estimate& fit) { return to_tuple(fit.mean.slopes); })
      .def_property_readonly("slope_sds",
                             [](const Estimate& fit) { return to_tuple(fit.slope_sds); })
      .def_property_readonly("slope_errors",
                             [](const Estimate& fit) { return to_tuple(fit.slope_errors); })
      .def_property_readonly("misfit", [](const Estimate& fit) { return fit.diagnosis.misfit; })
      .def_property_readonly("clumps",
                             [](const Estimate& fit) { return to_tuple(fit.diagnosis.clumps); })
      .def_readonly("change_sd", &Estimate::change_sd)
      .def_readonly("residual_sd", &Estimate::residual_sd)
      .def_readonly("effects", &Estimate::effects)
      .def_readonly("effect_errors", &Estimate::effect_errors)
      .def_readonly("converged", &Estimate::converged)
      .def_readonly("has_bend", &Estimate::has_bend)
      .def_readonly("is_exact", &Estimate::is_exact)
      .def_readonly("log_likelihood", &Estimate::log_likelihood)
      .def_readonly("has_common_change", &Estimate::has_common_change)
      .def_readonly("shifts", &Estimate::shifts)
      .def_readonly("shift_covariance", &Estimate::shift_covariance)
      .def_readonly("has_negative_variance", &Estimate::has_negative_variance)
      .def_readonly("has_bare_side", &Estimate::has_bare_side)
      .def_readonly("kept_lines", &Estimate::kept_lines)
      .def_readonly("failed_resamples", &Estimate::failed_resamples);
  module.def("fit", fit_cohort);
}

}  // namespace statkern::bindings
