#include <pybind11/stl.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>
#include <optional>
#include <stdexcept>
#include <utility>
#include <vector>

#include "bindings/arrays.hpp"
#include "bindings/families.hpp"
#include "bindings/gil.hpp"
#include "bindings/resampling/influences.hpp"
#include "bindings/resampling/statistic.hpp"
#include "statkern/resampling/groups/study.hpp"
#include "statkern/resampling/intervals/coverage.hpp"

namespace py = pybind11;

namespace statkern::bindings {
namespace {

intervals::Method to_method(const py::object& name) {
  return find_named(intervals::kMethods, name.cast<std::string_view>(), "method").value;
}

// From a statkern.resampling._distribution.ResamplingDesign.
resampling::ResamplingDesign to_design(const py::tuple& design) {
  return {.method = to_method(design[0]),
          .rows = design[1].cast<std::vector<double>>(),
          .resamples_rows = design[2].cast<bool>(),
          .rate = design[3].cast<std::optional<double>>(),
          .has_closed_form_errors = design[4].cast<bool>(),
          .tail_probability = design[5].cast<double>(),
          .is_bayesian = design[6].cast<bool>()};
}

// From a statkern.resampling._distribution.Influence.
resampling::SampleInfluence to_influence(const py::tuple& influence,
                                         const std::vector<double>& units) {
  const auto rows = influence[1].cast<DenseArray<>>();
  const std::span values = view(rows);
  const std::size_t width = values.size() / 3;
  resampling::SampleInfluence sample{units.at(0), {}};
  for (std::size_t j = 0; j < width; ++j) {
    sample.outputs.push_back({values[j], values[width + j], values[2 * width + j]});
  }
  return sample;
}

// From the fields that infer returned, with these of their warnings.
std::vector<intervals::Summary> to_summaries(const py::tuple& inference, unsigned kept) {
  const auto field = [&](std::size_t k) { return inference[k].cast<DenseArray<>>(); };
  const std::array fields{field(2), field(3), field(4), field(5), field(6), field(10)};
  const auto& [errors, biases, defined, below, tied, warnings] = fields;
  std::vector<intervals::Summary> summaries;
  for (std::size_t j = 0; j < view(errors).size(); ++j) {
    summaries.push_back({view(defined)[j], view(errors)[j], view(biases)[j], view(below)[j],
                         view(tied)[j], static_cast<unsigned>(view(warnings)[j]) & kept});
  }
  return summaries;
}

// From a statkern.resampling._distribution.Distribution. It keeps alive what the study views.
struct StudyArrays {
  explicit StudyArrays(const py::tuple& distribution)
      : estimates(distribution[1].cast<DenseArray<>>()),
        replicates(distribution[2].cast<StridedArray>()),
        second_level(distribution[3].cast<std::optional<StridedArray>>()),
        study{.design = to_design(distribution[0]),
              .draws = {view(estimates),
                        view_columns({replicates}),
                        second_level ? view_columns({*second_level}) : Table(),
                        second_level && distribution[4].is_none(),
                        {}},
              .groups = distribution[6].cast<std::size_t>()} {
    for (const auto& influence : distribution[5].cast<std::vector<py::tuple>>()) {
      study.units.push_back(influence[0].cast<std::vector<double>>());
      study.draws.influences.push_back(to_influence(influence, study.units.back()));
    }
  }

  DenseArray<> estimates;
  StridedArray replicates;
  std::optional<StridedArray> second_level;
  resampling::Study study;
};

resampling::Alternative to_alternative(std::string_view name) {
  return find_named(resampling::kAlternatives, name, "alternative").value;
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
py::tuple tabulate_inferences(const std::vector<resampling::Inference>& inferences) {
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

py::tuple infer(const py::tuple& distribution, const std::optional<py::tuple>& earlier,
                double level, std::string_view alternative, bool is_simultaneous,
                const py::object& run) {
  StudyArrays given(distribution);
  resampling::Study& study = given.study;
  if (earlier)
    study.draws.summaries = to_summaries(
        *earlier, intervals::warning::kNoInterval | intervals::warning::kNotStudentized);
  std::vector<resampling::Inference> inferences;
  without_gil(run, [&, ends = to_alternative(alternative)](const Control& control) {
    inferences = is_simultaneous ? infer_simultaneously(std::move(study), level, ends, control)
                                 : resampling::infer(study, level, ends, control);
  });

  return tabulate_inferences(inferences);
}

// The estimate, the replicates, the influence or None, what infer returns, and the tail
// probability. Or else None, if the column or the statistic is not finite.
py::object bootstrap_column(const StridedArray& x, const py::tuple& statistic,
                            const py::tuple& options, Key key, const py::object& run) {
  const Table table{{view_column(x)}, static_cast<std::size_t>(x.shape(0))};
  for (std::size_t row = 0; row < table.rows; ++row) {
    if (!std::isfinite(table.columns[0][row])) return py::none();
  }
  const resampling::Request request{to_statistic(statistic), to_method(options[0]),
                                    options[1].cast<std::size_t>(), options[2].cast<double>(),
                                    to_alternative(options[3].cast<std::string_view>())};
  resampling::FullAnalysis found;
  try {
    without_gil(run,
                [&](const Control& control) { found = analyse(table, request, key, control); });
  } catch (const std::domain_error&) {
    return py::none();
  }
  auto estimate = allocate(1);
  auto replicates = allocate(request.n_resamples, 1);
  writable_view(estimate)[0] = found.inferences[0].interval.estimate;
  std::ranges::copy(std::span(found.replicates).first(request.n_resamples),
                    replicates.mutable_data());
  const py::object influence =
      found.influences.empty() ? py::object(py::none()) : tabulate_influences(found.influences);
  return py::make_tuple(estimate, replicates, influence, tabulate_inferences(found.inferences),
                        request.statistic.tail_probability());
}

DenseArray<> pvalues(const py::tuple& distribution, const py::tuple& inference,
                     const DenseArray<>& nulls, std::string_view alternative,
                     const py::object& run) {
  StudyArrays given(distribution);
  given.study.draws.summaries = to_summaries(inference, ~0U);
  std::vector<double> values;
  without_gil(run, [&](const Control& control) {
    values = resampling::pvalues(given.study, view(nulls), to_alternative(alternative), control);
  });
  return to_array(values);
}

// Writes the transpose of `values`.
void copy_columns(const StridedArray& values, const py::object& out, const py::object& run) {
  auto into = exactly<double>(out);
  if (into.size() != values.size()) throw py::value_error("expected arrays of one size");
  without_gil(run, [table = view_columns({values}), room = writable_view(into)](
                       const Control& control) { resampling::copy_columns(table, room, control); });
}

// As (group, output, output).
DenseArray<> covariances(const py::tuple& distribution, const py::object& run) {
  const StudyArrays given(distribution);
  const std::size_t groups = std::max<std::size_t>(given.study.groups, 1);
  const std::size_t width = view(given.estimates).size() / groups;
  auto out = allocate(groups, width, width);
  without_gil(run, [&, into = writable_view(out)](const Control& control) {
    resampling::covariances(given.study, into, control);
  });
  return out;
}

// Each sample has the sizes of its clusters, and where those of each group end among them. Returns
// a row for each field of a ClusterCheck, and a column for each group.
DenseArray<> check_clusters(const std::vector<std::array<DenseArray<std::int64_t>, 2>>& samples,
                            bool is_calibrated) {
  const std::size_t groups = view(samples.at(0)[1]).size();
  auto out = allocate(3, groups);
  const std::span fields = writable_view(out);
  std::vector<std::vector<std::size_t>> ends(samples.size());
  for (std::size_t group = 0; group < groups; ++group) {
    for (std::size_t i = 0; i < samples.size(); ++i) {
      const auto& [sizes, last] = samples[i];
      ends[i].assign(sizes.data() + (group == 0 ? 0 : view(last)[group - 1]),
                     sizes.data() + view(last)[group]);
      std::partial_sum(ends[i].begin(), ends[i].end(), ends[i].begin());
    }
    const resampling::ClusterCheck found = resampling::check_clusters(ends, is_calibrated);
    fields[group] = found.are_too_few ? 1 : 0;
    fields[groups + group] = found.are_unequal ? 1 : 0;
    fields[2 * groups + group] = found.effective;
  }
  return out;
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
  module.def("bootstrap_column", bootstrap_column);
  module.def("copy_columns", copy_columns);
  module.def("pvalues", pvalues);
  module.def("covariances", covariances);
  module.def("check_clusters", check_clusters);
  module.def("check_blocks", resampling::check_blocks);
  module.def("rank_association", rank_association);
}

}  // namespace statkern::bindings
