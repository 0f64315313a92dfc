#include "statkern/resampling/analysis.hpp"

#include <pybind11/stl.h>

#include <array>
#include <optional>
#include <utility>
#include <vector>

#include "bindings/arrays.hpp"
#include "bindings/families.hpp"
#include "bindings/gil.hpp"
#include "statkern/resampling/intervals/coverage.hpp"

namespace py = pybind11;

namespace statkern::bindings {
namespace {

// From a statkern.resampling._distribution.ResamplingDesign.
resampling::ResamplingDesign to_design(const py::tuple& design) {
  return {
      .method = find_named(intervals::kMethods, design[0].cast<std::string_view>(), "method").value,
      .rows = design[1].cast<std::vector<double>>(),
      .resamples_rows = design[2].cast<bool>(),
      .rate = design[3].cast<std::optional<double>>(),
      .has_closed_form_errors = design[4].cast<bool>(),
      .tail_probability = design[5].cast<double>()};
}

// From a statkern.resampling._distribution.Influence.
resampling::SampleInfluence to_influence(const py::tuple& influence) {
  const auto rows = influence[1].cast<DenseArray<>>();
  const std::span values = view(rows);
  const std::size_t width = values.size() / 3;
  resampling::SampleInfluence sample{influence[0].cast<double>(), {}};
  for (std::size_t j = 0; j < width; ++j) {
    sample.outputs.push_back({values[j], values[width + j], values[2 * width + j]});
  }
  return sample;
}

// From the fields that infer returned.
std::vector<intervals::Summary> to_summaries(const py::tuple& inference) {
  std::array<std::vector<double>, 5> fields;
  for (std::size_t k = 0; k < fields.size(); ++k) {
    const auto field = inference[2 + k].cast<DenseArray<>>();
    fields[k].assign(field.data(), field.data() + field.size());
  }
  const auto& [errors, biases, defined, below, tied] = fields;
  std::vector<intervals::Summary> summaries(errors.size());
  for (std::size_t j = 0; j < summaries.size(); ++j)
    summaries[j] = {defined[j], errors[j], biases[j], below[j], tied[j], 0};
  return summaries;
}

DenseArray<> reduce_inner(const py::tuple& design, const DenseArray<>& estimates,
                          const DenseArray<>& outer, const DenseArray<>& inner,
                          const py::object& run) {
  auto out = allocate(outer.shape(0), outer.shape(1));
  without_gil(run, [&, how = to_design(design), into = writable_view(out)](const Control& control) {
    resampling::reduce_inner(how, view(estimates), view(outer), view(inner), into, control);
  });
  return out;
}

// A row for each field of statkern.resampling._distribution.Inference, and a column for
// each output. Also the warnings of all outputs together.
py::tuple infer(const py::tuple& design, const DenseArray<>& estimates,
                const StridedArray& replicates, const std::optional<StridedArray>& second_level,
                bool has_jackknife_errors, const std::vector<py::tuple>& influences,
                const std::optional<py::tuple>& earlier, double level, std::string_view alternative,
                const py::object& run) {
  resampling::Draws draws{view(estimates),
                          view_columns({replicates}),
                          second_level ? view_columns({*second_level}) : Table(),
                          has_jackknife_errors,
                          {}};
  for (const py::tuple& influence : influences) draws.influences.push_back(to_influence(influence));
  if (earlier) draws.summaries = to_summaries(*earlier);
  std::vector<resampling::Inference> inferences;
  without_gil(run, [&, how = to_design(design)](const Control& control) {
    inferences = resampling::infer(
        how, draws, level, find_named(resampling::kAlternatives, alternative, "alternative").value,
        control);
  });

  auto out = allocate(11, inferences.size());
  const std::span fields = writable_view(out);
  unsigned warnings = 0;
  for (std::size_t j = 0; j < inferences.size(); ++j) {
    const auto& [interval, summary, acceleration, levels] = inferences[j];
    std::size_t at = j;
    for (const double value :
         {interval.low, interval.high, interval.standard_error, interval.bias, summary.defined,
          summary.share_below, summary.share_tied, acceleration, levels[0], levels[1],
          static_cast<double>(interval.doubts)}) {
      fields[std::exchange(at, at + inferences.size())] = value;
    }
    warnings |= interval.doubts;
  }
  return py::make_tuple(out, warnings);
}

py::tuple check_clusters(const std::vector<DenseArray<std::int64_t>>& ends, bool is_calibrated) {
  std::vector<std::vector<std::size_t>> sizes(ends.size());
  std::ranges::transform(ends, sizes.begin(), to_sizes);
  const resampling::ClusterCheck found = resampling::check_clusters(sizes, is_calibrated);
  return py::make_tuple(found.are_too_few, found.are_unequal, found.effective);
}

// Of the first column of each.
double rank_association(const StridedArray& first, const StridedArray& second) {
  const Table left = view_columns({first});
  const Table right = view_columns({second});
  return resampling::rank_association(left.columns[0], right.columns[0],
                                      std::min(left.rows, right.rows));
}

}  // namespace

void bind_resampling_analysis(py::module_ module) {
  py::enum_<resampling::BlockFault>(module, "BlockFault")
      .value("none", resampling::BlockFault::none)
      .value("too_few", resampling::BlockFault::too_few)
      .value("too_short", resampling::BlockFault::too_short);
  module.def("needs_jackknife", [](const py::tuple& design) {
    return resampling::needs_jackknife(to_design(design));
  });
  module.def("reduce_inner", reduce_inner);
  module.def("infer", infer);
  module.def("check_clusters", check_clusters);
  module.def("check_blocks", resampling::check_blocks);
  module.def("rank_association", rank_association);
}

}  // namespace statkern::bindings
