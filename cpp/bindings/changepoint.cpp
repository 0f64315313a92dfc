#include <pybind11/numpy.h>
#include <pybind11/stl.h>

#include <algorithm>
#include <cmath>
#include <string_view>
#include <type_traits>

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

// Past this, a copy before the search would add to its peak of memory, and save no time that shows.
constexpr std::size_t kMaxShortSeries = 4096;

template <std::size_t Size>
struct Literal {
  // NOLINTNEXTLINE(misc-explicit-constructor)
  constexpr Literal(const char (&from)[Size]) { std::copy_n(from, Size, text); }
  char text[Size]{};
};

// Each key is interned once, and so is never hashed or compared by its letters again.
template <Literal Name, class Value>
void put(const py::dict& out, const Value& value) {
  static PyObject* const key = PyUnicode_InternFromString(Name.text);
  py::object item;
  if constexpr (std::is_base_of_v<py::object, Value>) {
    item = value;
  } else {
    item = py::cast(value);
  }
  if (key == nullptr || PyDict_SetItem(out.ptr(), key, item.ptr()) != 0) {
    throw py::error_already_set();
  }
}

// From Python's values, ends, time, exposure and trials. A table of values has several signals.
struct SeriesArrays {
  explicit SeriesArrays(const py::tuple& arrays)
      : values(arrays[0]),
        ends(arrays[1]),
        time(arrays[2]),
        exposure(arrays[3]),
        trials(arrays[4]) {}

  [[nodiscard]] cp::Observations observations() const {
    const auto signals = static_cast<std::size_t>(values.ndim() == 2 ? values.shape(1) : 0);
    return {view(values), view(ends), view(time), view(exposure), view(trials), signals};
  }

  DenseArray<> values;
  Ends ends;
  DenseArray<> time;
  DenseArray<> exposure;
  DenseArray<> trials;
};

template <class Finding>
std::optional<Finding> unless_none(Finding finding) {
  return finding == Finding::none ? std::nullopt : std::optional(finding);
}

// With a column for each signal, if there are several.
template <class Value = double, class Source>
py::array by_signal(const std::vector<Source>& values, const cp::Analysis& analysis) {
  py::array array = to_array<Value>(values);
  const std::size_t width = analysis.signals.weights.size();
  return width == 0 ? array : array.reshape({values.size() / width, width});
}

py::list parameters_of(const cp::Analysis& analysis) {
  py::list parameters;
  for (const auto& [name, values, is_variance] : analysis.fit.parameters)
    parameters.append(py::make_tuple(name, by_signal(values, analysis), is_variance));
  return parameters;
}

py::array frozen(py::array array) {
  // NOLINTNEXTLINE(bugprone-signed-bitwise): NumPy's flags are an int.
  py::detail::array_proxy(array.ptr())->flags &= ~py::detail::npy_api::NPY_ARRAY_WRITEABLE_;
  return array;
}

// The attributes that both results have, as they are for a series with no labels and nothing
// missing. Reading them one by one from a bound class would be a tenth of a small call.
py::dict segment_fields(const cp::Analysis& analysis, std::size_t min_size) {
  py::dict out;
  put<"change_points">(out, frozen(to_array<std::int64_t>(analysis.changes)));
  put<"labels">(out, py::none());
  put<"means">(out, frozen(by_signal(analysis.fit.means, analysis)));
  put<"variances">(out, frozen(by_signal(analysis.fit.observed, analysis)));
  put<"log_likelihood">(out, analysis.fit.log_likelihood);
  put<"objective">(out, analysis.objective);
  put<"optimal">(out, analysis.is_optimal);
  put<"change">(out, analysis.model.traits().name);
  put<"min_size">(out, min_size);
  put<"n_omitted">(out, std::size_t{0});
  put<"_parameters">(out, parameters_of(analysis));
  put<"_inflation">(out, analysis.noise.inflation);
  put<"_was_altered">(out, !analysis.outliers.empty());
  return out;
}

// With those of a ChangePointResult.
py::dict search_fields(const cp::Analysis& analysis, const cp::Request& request) {
  const py::dict out = segment_fields(analysis, request.min_size);
  put<"penalty">(out, request.count ? std::nullopt : std::optional(analysis.penalty));
  put<"outliers">(out, frozen(to_array<std::int64_t>(analysis.outliers)));
  put<"history">(out,
                 analysis.history.empty() ? py::object(py::none()) : to_array(analysis.history));
  put<"converged">(out, analysis.converged);
  put<"_is_counted">(out, request.count.has_value());
  if (!analysis.signals.weights.empty()) {
    put<"column_weights">(out, to_array(analysis.signals.weights));
    put<"_has_changed">(out, by_signal<bool>(analysis.signals.has_changed, analysis));
    put<"_was_altered">(out, !request.count && !request.penalty);
  }
  return out;
}

// What there is to warn of, or None.
std::optional<py::dict> doubts_of(const cp::Analysis& analysis) {
  if (analysis.degeneracy == cp::Degeneracy::none && !analysis.drifts && !analysis.is_cut_short &&
      analysis.diagnosis.misfit == cp::Misfit::none && analysis.diagnosis.closing_run == 0 &&
      analysis.signals.constant.empty() && !analysis.signals.are_too_many && !analysis.rival) {
    return std::nullopt;
  }
  py::dict out;
  put<"degeneracy">(out, unless_none(analysis.degeneracy));
  put<"drifts">(out, analysis.drifts);
  put<"autocorrelation">(out, analysis.noise.autocorrelation);
  put<"is_cut_short">(out, analysis.is_cut_short);
  put<"misfit">(out, unless_none(analysis.diagnosis.misfit));
  put<"if_spreads_differ">(out, analysis.model.traits().if_spreads_differ);
  put<"residual_correlation">(out, analysis.diagnosis.autocorrelation);
  put<"closing_run">(out, analysis.diagnosis.closing_run);
  put<"rival">(out, analysis.rival ? analysis.rival->traits().name : "");
  put<"constant_signals">(out, analysis.signals.constant);
  put<"has_too_many_signals">(out, analysis.signals.are_too_many);
  return out;
}

// The settings and the key of the genetic search. It is None for the others.
using Breeding = std::pair<cp::GeneticSettings, Key>;

Breeding breeding_of(const py::object& genetic) {
  return genetic.is_none() ? Breeding{} : genetic.cast<Breeding>();
}

py::tuple find_changes(const py::tuple& series, std::string_view change, std::string_view method,
                       std::size_t min_size, std::optional<std::size_t> count,
                       std::optional<double> penalty, const py::object& genetic,
                       const py::object& run) {
  const SeriesArrays arrays(series);
  const cp::Observations observations = arrays.observations();
  const cp::Method search = find_named(cp::kMethods, method, "method").value;
  const Breeding breeding = breeding_of(genetic);
  const cp::Request request{change, search, min_size, count, penalty, breeding.first};
  cp::Analysis analysis;
  without_gil(run, [&](const Control& control) {
    analysis = cp::find_changes(observations, request, breeding.second, control);
  });
  return py::make_tuple(search_fields(analysis, request), doubts_of(analysis));
}

// Returns the attributes of a PenaltyPathResult, and what there is to warn of.
py::tuple penalty_path(const py::tuple& series, std::string_view change, std::string_view method,
                       std::size_t min_size, std::optional<std::pair<double, double>> penalties,
                       const py::object& genetic, const py::object& run) {
  const SeriesArrays arrays(series);
  const cp::Observations observations = arrays.observations();
  const cp::Method search = find_named(cp::kMethods, method, "method").value;
  const Breeding breeding = breeding_of(genetic);
  const cp::Request request{change, search, min_size, {}, {}, breeding.first};
  std::optional<cp::PenaltyRange> range;
  if (penalties) range = {penalties->first, penalties->second};
  cp::PathAnalysis analysis;
  without_gil(run, [&](const Control& control) {
    analysis = cp::penalty_path(observations, request, range, breeding.second, control);
  });

  py::list changes;
  std::vector<double> objectives;
  std::vector<double> typical;
  std::vector<double> ends;
  for (const cp::PathEntry& entry : analysis.path.entries) {
    changes.append(to_array<std::int64_t>(entry.changes));
    objectives.push_back(entry.cost);
    typical.push_back(entry.penalties.inner());
    ends.insert(ends.end(), {entry.penalties.low, entry.penalties.high});
  }
  const py::dict out;
  put<"change_points">(out, changes);
  put<"objectives">(out, to_array(objectives));
  put<"penalties">(out, to_array(typical));
  put<"penalty_ranges">(out, to_array(ends).reshape({-1, 2}));
  put<"n_searches">(out, analysis.path.searches);
  put<"optimal">(out, analysis.is_optimal);
  put<"change">(out, analysis.model.traits().name);
  cp::Analysis doubts;
  doubts.is_cut_short = analysis.is_cut_short;
  if (analysis.is_rounded) doubts.degeneracy = cp::Degeneracy::rounding;
  doubts.signals = analysis.signals;
  return py::make_tuple(out, doubts_of(doubts));
}

// Returns what find_changes does, for the changes of one entry of a path.
py::tuple evaluate(const py::tuple& series, std::string_view change, std::size_t min_size,
                   const Ends& changes) {
  const SeriesArrays arrays(series);
  const cp::Observations observations = arrays.observations();
  const cp::Changes places = to_sizes(changes);
  const cp::Request request{change, cp::Method::exact, min_size, places.size(), {}, {}};
  cp::Analysis analysis;
  without_gil([&](Checkpoint& checkpoint) {
    analysis = cp::evaluate(observations, request, places, checkpoint);
  });
  return py::make_tuple(search_fields(analysis, request), doubts_of(analysis));
}

// Returns what find_changes does, and a copy of the values. Returns None if `x` is long or has to
// be converted, or if the call may be an error.
py::object search_short_series(const py::handle& x, std::string_view change,
                               std::string_view method, std::size_t min_size,
                               std::optional<std::size_t> count, std::optional<double> penalty) {
  if (!py::isinstance<DenseArray<>>(x)) return py::none();
  const auto array = py::reinterpret_borrow<DenseArray<>>(x);
  if (array.ndim() != 1 || (static_cast<unsigned>(array.flags()) & unsigned{kAligned}) == 0)
    return py::none();
  const std::span given = view(array);
  if (given.size() > kMaxShortSeries || given.size() / min_size <= count.value_or(1)) {
    return py::none();
  }
  auto copy = allocate(given.size());
  const std::span values = writable_view(copy);
  std::ranges::copy(given, values.begin());
  if (!std::ranges::all_of(values, [](double value) { return std::isfinite(value); })) {
    return py::none();
  }

  const cp::Method search = find_named(cp::kMethods, method, "method").value;
  const cp::Request request{change, search, min_size, count, penalty, {}};
  cp::Analysis analysis;
  without_gil([&](Checkpoint& checkpoint) {
    analysis = cp::find_changes({values, {}}, request, {}, within(checkpoint));
  });
  return py::make_tuple(search_fields(analysis, request), doubts_of(analysis), copy);
}

py::tuple single_change(const DenseArray<>& values, const Ends& ends,
                        const cp::SingleProblem& problem, std::size_t permutations, Key key,
                        const py::object& run) {
  const cp::Observations observations{view(values), view(ends)};
  auto profile = allocate(observations.times());
  const std::span heights = writable_view(profile);
  cp::Analysis analysis;
  without_gil(run, [&](const Control& control) {
    analysis = cp::single_change(observations, problem, permutations, key, heights, control);
  });
  return py::make_tuple(segment_fields(analysis, problem.min_size), doubts_of(analysis), profile,
                        analysis.as_extreme);
}

py::list confidence_sets(const py::tuple& series, std::string_view change, std::size_t min_size,
                         const Ends& changes, double level, double inflation, bool was_altered,
                         bool is_counted) {
  const SeriesArrays arrays(series);
  const cp::Observations observations = arrays.observations();
  const cp::Changes places = to_sizes(changes);
  const auto count = is_counted ? std::optional(places.size()) : std::nullopt;
  std::vector<cp::Changes> sets;
  without_gil([&](Checkpoint& checkpoint) {
    sets = cp::confidence_sets(observations, {change, min_size, count}, places, level, inflation,
                               was_altered, checkpoint);
  });
  py::list found;
  for (const cp::Changes& set : sets) found.append(to_array<std::int64_t>(set));
  return found;
}

bool columns_differ(const StridedArray& values) {
  const Table table = view_columns({values});
  bool differ = false;
  without_gil([&](Checkpoint& checkpoint) { differ = cp::columns_differ(table, checkpoint); });
  return differ;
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
      .value("curve", cp::Misfit::curve)
      .value("unequal_means", cp::Misfit::unequal_means)
      .value("unequal_spreads", cp::Misfit::unequal_spreads)
      .value("autocorrelation", cp::Misfit::autocorrelation);
  using Size = std::size_t;
  py::class_<cp::GeneticSettings>(module, "GeneticSettings")
      .def(py::init<Size, Size, Size, Size, Size, double, double, Size>());
  py::class_<cp::SingleProblem>(module, "SingleProblem")
      .def(py::init<cp::Estimator, cp::Change, Size>());
}

}  // namespace

void bind_changepoint(py::module_ module) {
  bind_options(module);
  const py::dict subjects;
  const py::dict bytes;
  py::list take_time;
  for (const cp::ModelTraits& model : cp::model_table()) {
    subjects[py::str(model.name)] = model.subject;
    bytes[py::str(model.name)] = model.bytes_per_value;
    if (model.covariate == cp::Covariate::time || model.make == nullptr)
      take_time.append(model.name);
  }
  module.attr("BYTES_PER_VALUE") = bytes;
  module.attr("CHANGES_WITH_TIME") = py::tuple(take_time);
  module.attr("SUBJECT_OF_CHANGE") = subjects;
  module.attr("METHODS") = names_of(cp::kMethods);
  module.def("search_short_series", search_short_series);
  module.def("find_changes", find_changes);
  module.def("penalty_path", penalty_path);
  module.def("evaluate", evaluate);
  module.def("single_change", single_change);
  module.def("confidence_sets", confidence_sets);
  module.def("columns_differ", columns_differ);
}

}  // namespace statkern::bindings
