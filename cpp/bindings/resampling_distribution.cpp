#include <pybind11/numpy.h>

#include "arrays.hpp"
#include "families.hpp"
#include "gil.hpp"
#include "statkern/resampling/distribution.hpp"
#include "statkern/resampling/rescaling.hpp"

namespace py = pybind11;

namespace statkern::bindings {
namespace {

// A row for each field of Summary, and a column for each column of `replicates`.
DenseArray<> summarise(const StridedArray& replicates, const DenseArray<>& estimates,
                       const py::object& run) {
  const Table table = view_columns({replicates});
  const std::size_t width = table.columns.size();
  const std::span centres = view(estimates);
  auto out = allocate(5, width);
  const std::span fields = writable_view(out);
  const auto summarise_columns = [&](Range columns, Checkpoint& check) {
    for (std::size_t j = columns.first; j < columns.end(); ++j) {
      const auto summary = resampling::summarise(table.columns[j], table.rows, centres[j], check);
      fields[j] = summary.defined;
      fields[width + j] = summary.standard_error;
      fields[(2 * width) + j] = summary.bias;
      fields[(3 * width) + j] = summary.share_below;
      fields[(4 * width) + j] = summary.share_tied;
    }
  };
  const Workload workload{.items = width,
                          .max_batch = 16,
                          .nanoseconds_per_item = 10 * static_cast<double>(table.rows)};
  without_gil(run,
              [&](const Control& control) { parallel_for(workload, control, summarise_columns); });
  return out;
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
  module.def("bca_level", py::vectorize(resampling::bca_level));
}

}  // namespace statkern::bindings
