#include <pybind11/numpy.h>
#include <pybind11/stl.h>

#include "bindings/arrays.hpp"
#include "bindings/families.hpp"
#include "bindings/gil.hpp"
#include "statkern/changepoint/analysis.hpp"
#include "statkern/changepoint/diagnostics/subgroups.hpp"

namespace py = pybind11;

namespace statkern::bindings {
namespace {

namespace cp = changepoint;
using Ends = DenseArray<std::int64_t>;

cp::Analysis find_changes(const DenseArray<>& values, const Ends& ends, const cp::Request& request,
                          Key key, const py::object& run) {
  const cp::Observations observations{view(values), view(ends)};
  cp::Analysis analysis;
  without_gil(run, [&](const Control& control) {
    analysis = cp::find_changes(observations, request, key, control);
  });
  return analysis;
}

std::pair<cp::Analysis, DenseArray<>> single_change(const DenseArray<>& values, const Ends& ends,
                                                    const cp::SingleProblem& problem,
                                                    std::size_t permutations, Key key,
                                                    const py::object& run) {
  const cp::Observations observations{view(values), view(ends)};
  auto profile = allocate(observations.times());
  const std::span heights = writable_view(profile);
  cp::Analysis analysis;
  without_gil(run, [&](const Control& control) {
    analysis = cp::single_change(observations, problem, permutations, key, heights, control);
  });
  return {analysis, profile};
}

py::list confidence_sets(const DenseArray<>& values, const Ends& ends, std::string_view change,
                         std::size_t min_size, const Ends& changes, double level, double inflation,
                         bool has_outliers, bool is_counted) {
  const cp::Observations observations{view(values), view(ends)};
  const cp::Changes places = to_sizes(changes);
  const auto count = is_counted ? std::optional(places.size()) : std::nullopt;
  std::vector<cp::Changes> sets;
  without_gil([&](Checkpoint& checkpoint) {
    sets = cp::confidence_sets(observations, {change, min_size, count}, places, level, inflation,
                               has_outliers, checkpoint);
  });
  py::list arrays;
  for (const cp::Changes& set : sets) arrays.append(to_array<std::int64_t>(set));
  return arrays;
}

bool columns_differ(const StridedArray& values) {
  const Table table = view_columns({values});
  bool differ = false;
  without_gil([&](Checkpoint& checkpoint) { differ = cp::columns_differ(table, checkpoint); });
  return differ;
}

template <class Finding>
std::optional<Finding> unless_none(Finding finding) {
  return finding == Finding::none ? std::nullopt : std::optional(finding);
}

py::list parameters_of(const cp::Analysis& analysis) {
  py::list parameters;
  for (const auto& [name, values, is_variance] : analysis.fit.parameters)
    parameters.append(py::make_tuple(name, to_array(values), is_variance));
  return parameters;
}

void bind_options(const py::module_& module) {
  py::enum_<cp::Change>(module, "Change")
      .value("mean", cp::Change::mean)
      .value("variance", cp::Change::variance)
      .value("both", cp::Change::both);
  py::enum_<cp::Degeneracy>(module, "Degeneracy")
      .value("rounding", cp::Degeneracy::rounding)
      .value("constant_series", cp::Degeneracy::constant_series)
      .value("constant_segment", cp::Degeneracy::constant_segment);
  py::enum_<cp::Estimator>(module, "Estimator")
      .value("mle", cp::Estimator::mle)
      .value("cusum", cp::Estimator::cusum)
      .value("bartlett", cp::Estimator::bartlett);
  py::enum_<cp::Misfit>(module, "Misfit")
      .value("underdispersion", cp::Misfit::underdispersion)
      .value("trend", cp::Misfit::trend)
      .value("unequal_means", cp::Misfit::unequal_means)
      .value("unequal_spreads", cp::Misfit::unequal_spreads)
      .value("autocorrelation", cp::Misfit::autocorrelation);
  using Size = std::size_t;
  py::class_<cp::GeneticSettings>(module, "GeneticSettings")
      .def(py::init<Size, Size, Size, Size, Size, double, double, Size>());
  py::class_<cp::Request>(module, "Request")
      .def(py::init([](std::string_view change, std::string_view method, Size min_size,
                       std::optional<Size> count, std::optional<double> penalty,
                       const cp::GeneticSettings& genetic) {
        return cp::Request{change,   find_named(cp::kMethods, method, "method").value,
                           min_size, count,
                           penalty,  genetic};
      }));
  py::class_<cp::SingleProblem>(module, "SingleProblem")
      .def(py::init<cp::Estimator, cp::Change, Size>());
}

void bind_analysis(const py::module_& module) {
  using Self = const cp::Analysis&;
  py::class_<cp::Analysis>(module, "Analysis")
      .def_readonly("is_optimal", &cp::Analysis::is_optimal)
      .def_readonly("converged", &cp::Analysis::converged)
      .def_readonly("objective", &cp::Analysis::objective)
      .def_readonly("penalty", &cp::Analysis::penalty)
      .def_readonly("as_extreme", &cp::Analysis::as_extreme)
      .def_property_readonly("changes", [](Self a) { return to_array<std::int64_t>(a.changes); })
      .def_property_readonly("outliers", [](Self a) { return to_array<std::int64_t>(a.outliers); })
      .def_property_readonly("history", [](Self a) { return to_array(a.history); })
      .def_property_readonly("means", [](Self a) { return to_array(a.fit.means); })
      .def_property_readonly("variances", [](Self a) { return to_array(a.fit.observed); })
      .def_property_readonly("log_likelihood", [](Self a) { return a.fit.log_likelihood; })
      .def_property_readonly("change", [](Self a) { return a.model.traits().name; })
      .def_property_readonly("if_spreads_differ",
                             [](Self a) { return a.model.traits().if_spreads_differ; })
      .def_property_readonly("parameters", parameters_of)
      .def_property_readonly("degeneracy", [](Self a) { return unless_none(a.degeneracy); })
      .def_readonly("drifts", &cp::Analysis::drifts)
      .def_readonly("is_cut_short", &cp::Analysis::is_cut_short)
      .def_property_readonly("misfit", [](Self a) { return unless_none(a.diagnosis.misfit); })
      .def_property_readonly("closing_run", [](Self a) { return a.diagnosis.closing_run; })
      .def_property_readonly("residual_correlation",
                             [](Self a) { return a.diagnosis.autocorrelation; })
      .def_property_readonly("inflation", [](Self a) { return a.noise.inflation; })
      .def_property_readonly("autocorrelation", [](Self a) { return a.noise.autocorrelation; });
}

}  // namespace

void bind_changepoint(py::module_ module) {
  bind_options(module);
  bind_analysis(module);
  const py::dict subjects;
  for (const cp::ModelTraits& model : cp::model_table())
    subjects[py::str(model.name)] = model.subject;
  module.attr("SUBJECT_OF_CHANGE") = subjects;
  module.attr("METHODS") = names_of(cp::kMethods);
  module.def("find_changes", find_changes);
  module.def("single_change", single_change);
  module.def("confidence_sets", confidence_sets);
  module.def("columns_differ", columns_differ);
}

}  // namespace statkern::bindings
