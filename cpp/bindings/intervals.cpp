#include <pybind11/numpy.h>
#include <pybind11/stl.h>

#include <optional>
#include <vector>

#include "arrays.hpp"
#include "families.hpp"
#include "gil.hpp"
#include "statkern/core/intervals.hpp"

namespace py = pybind11;

namespace statkern::bindings {
namespace {

// A row for each field of Summary, and a column for each column of `replicates`. Also the warnings
// of all columns together.
py::tuple summarise(const StridedArray& replicates, const DenseArray<>& estimates,
                    const py::object& run) {
  const Table table = view_columns({replicates});
  const std::size_t width = table.columns.size();
  std::vector<intervals::Summary> summaries;
  without_gil(run, [&, centres = view(estimates)](const Control& control) {
    summaries = intervals::summarise_columns(table, centres, control);
  });
  auto out = allocate(6, width);
  const std::span fields = writable_view(out);
  unsigned warnings = 0;
  for (std::size_t j = 0; j < width; ++j) {
    const intervals::Summary& summary = summaries[j];
    fields[j] = summary.defined;
    fields[width + j] = summary.standard_error;
    fields[(2 * width) + j] = summary.bias;
    fields[(3 * width) + j] = summary.share_below;
    fields[(4 * width) + j] = summary.share_tied;
    fields[(5 * width) + j] = summary.warnings;
    warnings |= summary.warnings;
  }
  return py::make_tuple(out, warnings);
}

// `levels` and the limits have a row for each column of `replicates`, and `summaries` is as from
// summarise. Also each column's warnings.
py::tuple confidence_limits(intervals::Method method, const StridedArray& replicates,
                            const DenseArray<>& levels, const DenseArray<>& estimates,
                            const DenseArray<>& summaries,
                            const std::optional<DenseArray<>>& accelerations) {
  const Table table = view_columns({replicates});
  const std::size_t width = table.columns.size();
  const std::size_t each = view(levels).size() / width;
  auto out = allocate(width, each);
  std::vector<unsigned> warnings(width);
  without_gil([&, fields = view(summaries), into = writable_view(out)](Checkpoint& check) {
    for (std::size_t j = 0; j < width; ++j) {
      const intervals::Summary summary{fields[j],
                                       fields[width + j],
                                       fields[2 * width + j],
                                       fields[3 * width + j],
                                       fields[4 * width + j],
                                       0};
      const intervals::Distribution distribution{table.columns[j], table.rows, view(estimates)[j],
                                                 summary,
                                                 accelerations ? view(*accelerations)[j] : 0};
      warnings[j] =
          intervals::confidence_limits(distribution, method, view(levels).subspan(j * each, each),
                                       into.subspan(j * each, each), check);
    }
  });
  return py::make_tuple(out, warnings);
}

// `probabilities` and the result have a row for each column of `values`.
DenseArray<> quantiles(const StridedArray& values, const DenseArray<>& probabilities) {
  const Table table = view_columns({values});
  const auto each = static_cast<std::size_t>(probabilities.shape(1));
  const std::span levels = view(probabilities);
  auto out = allocate(table.columns.size(), each);
  const std::span results = writable_view(out);
  without_gil([&](Checkpoint& check) {
    for (std::size_t j = 0; j < table.columns.size(); ++j) {
      intervals::quantiles(table.columns[j], table.rows, levels.subspan(j * each, each),
                           results.subspan(j * each, each), check);
    }
  });
  return out;
}

}  // namespace

void bind_intervals(py::module_ module) {
  module.def("summarise", summarise);
  module.def("quantiles", quantiles);
  module.def("confidence_limits", confidence_limits);
  py::enum_<intervals::Method>(module, "Method")
      .value("percentile", intervals::Method::percentile)
      .value("basic", intervals::Method::basic)
      .value("normal", intervals::Method::normal)
      .value("bca", intervals::Method::bca);
  module.attr("UNDEFINED") = intervals::warning::kUndefined;
  module.attr("TIED") = intervals::warning::kTied;
  module.attr("CONSTANT") = intervals::warning::kConstant;
  module.attr("ONE_SIDED") = intervals::warning::kOneSided;
  module.attr("OUT_OF_REACH") = intervals::warning::kOutOfReach;
  module.attr("OFF_CENTRE") = intervals::warning::kOffCentre;
  module.attr("FEW_ROWS") = intervals::warning::kFewRows;
  module.attr("THIN_TAIL") = intervals::warning::kThinTail;
  module.attr("REFLECTED") = intervals::warning::kReflected;
}

}  // namespace statkern::bindings
