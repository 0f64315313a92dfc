#include <pybind11/numpy.h>
#include <pybind11/stl.h>

#include <atomic>
#include <optional>
#include <vector>

#include "arrays.hpp"
#include "families.hpp"
#include "gil.hpp"
#include "statkern/resampling/distribution.hpp"
#include "statkern/resampling/rescaling.hpp"

namespace py = pybind11;

namespace statkern::bindings {
namespace {

// A row for each field of Summary, and a column for each column of `replicates`. Also the doubts of
// all columns together.
py::tuple summarise(const StridedArray& replicates, const DenseArray<>& estimates,
                    const py::object& run) {
  const Table table = view_columns({replicates});
  const std::size_t width = table.columns.size();
  const std::span centres = view(estimates);
  auto out = allocate(6, width);
  const std::span fields = writable_view(out);
  std::atomic<unsigned> doubts = 0;
  const auto summarise_columns = [&](Range columns, Checkpoint& check) {
    for (std::size_t j = columns.first; j < columns.end(); ++j) {
      const auto summary = resampling::summarise(table.columns[j], table.rows, centres[j], check);
      fields[j] = summary.defined;
      fields[width + j] = summary.standard_error;
      fields[(2 * width) + j] = summary.bias;
      fields[(3 * width) + j] = summary.share_below;
      fields[(4 * width) + j] = summary.share_tied;
      fields[(5 * width) + j] = summary.doubts;
      doubts |= summary.doubts;
    }
  };
  const Workload workload{.items = width,
                          .max_batch = 16,
                          .nanoseconds_per_item = 10 * static_cast<double>(table.rows)};
  without_gil(run,
              [&](const Control& control) { parallel_for(workload, control, summarise_columns); });
  return py::make_tuple(out, doubts.load());
}

// `levels` and the limits have a row for each column of `replicates`, and `summaries` is as from
// summarise. Also each column's doubts.
py::tuple confidence_limits(resampling::Method method, const StridedArray& replicates,
                            const DenseArray<>& levels, const DenseArray<>& estimates,
                            const DenseArray<>& summaries,
                            const std::optional<DenseArray<>>& accelerations) {
  const Table table = view_columns({replicates});
  const std::size_t width = table.columns.size();
  const std::size_t each = view(levels).size() / width;
  auto out = allocate(width, each);
  std::vector<unsigned> doubts(width);
  without_gil([&, fields = view(summaries), into = writable_view(out)](Checkpoint& check) {
    for (std::size_t j = 0; j < width; ++j) {
      const resampling::Summary summary{fields[j],
                                        fields[width + j],
                                        fields[2 * width + j],
                                        fields[3 * width + j],
                                        fields[4 * width + j],
                                        0};
      const resampling::Distribution distribution{table.columns[j], table.rows, view(estimates)[j],
                                                  summary,
                                                  accelerations ? view(*accelerations)[j] : 0};
      doubts[j] =
          resampling::confidence_limits(distribution, method, view(levels).subspan(j * each, each),
                                        into.subspan(j * each, each), check);
    }
  });
  return py::make_tuple(out, doubts);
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
      resampling::quantiles(table.columns[j], table.rows, levels.subspan(j * each, each),
                            results.subspan(j * each, each), check);
    }
  });
  return out;
}

// `values` is (population, resample, output). Each population has a row of `centres`, and its
// `rows`.
DenseArray<> rescale(const resampling::Rescaling& rescaling, const DenseArray<>& estimate,
                     const DenseArray<>& centres, const DenseArray<>& rows,
                     const DenseArray<>& values, const DenseArray<>& sizes, const py::object& run) {
  const auto count = static_cast<std::size_t>(values.shape(1));
  const auto width = static_cast<std::size_t>(values.shape(2));
  auto out = allocate(rows.size(), count, width);
  const auto rescale_some = [&, estimate = view(estimate), centres = view(centres),
                             rows = view(rows), values = view(values), sizes = view(sizes),
                             into = writable_view(out)](Range some, Checkpoint& check) {
    for (std::size_t i = some.first; i < some.end(); ++i) {
      resampling::rescale(rescaling, estimate, {centres.subspan(i * width, width), rows[i]},
                          values.subspan(i * count * width), sizes.subspan(i * count, count),
                          into.subspan(i * count * width), check);
    }
  };
  const Workload workload{.items = view(rows).size(),
                          .max_batch = 16,
                          .nanoseconds_per_item = 4 * static_cast<double>(count * width)};
  without_gil(run, [&](const Control& control) { parallel_for(workload, control, rescale_some); });
  return out;
}

}  // namespace

void bind_resampling_distribution(py::module_ module) {
  py::class_<resampling::Rescaling>(module, "Rescaling")
      .def(py::init<double, double, bool>())
      .def("apply", rescale);
  module.def("summarise", summarise);
  module.def("quantiles", quantiles);
  module.def("confidence_limits", confidence_limits);
  py::enum_<resampling::Method>(module, "Method")
      .value("percentile", resampling::Method::percentile)
      .value("basic", resampling::Method::basic)
      .value("normal", resampling::Method::normal)
      .value("bca", resampling::Method::bca);
  module.attr("UNDEFINED") = resampling::doubt::kUndefined;
  module.attr("TIED") = resampling::doubt::kTied;
  module.attr("CONSTANT") = resampling::doubt::kConstant;
  module.attr("ONE_SIDED") = resampling::doubt::kOneSided;
  module.attr("OUT_OF_REACH") = resampling::doubt::kOutOfReach;
}

}  // namespace statkern::bindings
