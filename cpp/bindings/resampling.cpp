#include <pybind11/stl.h>

#include <algorithm>
#include <cstdint>
#include <stdexcept>
#include <string>
#include <utility>
#include <vector>

#include "arrays.hpp"
#include "families.hpp"
#include "gil.hpp"
#include "left_out.hpp"
#include "statkern/resampling/intervals/coverage.hpp"
#include "statkern/resampling/intervals/jackknife.hpp"
#include "statkern/resampling/replicates.hpp"
#include "statkern/resampling/statistics/bound_statistic.hpp"

namespace py = pybind11;

namespace statkern::bindings {

namespace {

using resampling::Influence;
using resampling::Scheme;
using resampling::StatisticKind;

// As rows of norms, of skewnesses and of tails.
DenseArray<> tabulate_influences(const std::vector<Influence>& influences) {
  auto out = allocate(3, influences.size());
  const std::span values = writable_view(out);
  for (std::size_t j = 0; j < influences.size(); ++j) {
    values[j] = influences[j].norm;
    values[influences.size() + j] = influences[j].skewness;
    values[2 * influences.size() + j] = influences[j].tail;
  }
  return out;
}

// The arrays behind a resampling::Replicates, for one or for two levels of resamples.
struct ReplicateArrays {
  template <class... Counts>
  explicit ReplicateArrays(std::size_t outputs, Counts... counts)
      : values(allocate(counts..., outputs)),
        sizes(allocate(counts...)),
        view{writable_view(values), writable_view(sizes)} {}

  [[nodiscard]] py::tuple arrays() const { return py::make_tuple(values, sizes); }

  DenseArray<> values;
  DenseArray<> sizes;
  resampling::Replicates view;
};

// `capsule` holds a function with one of the two signatures of statkern.Compiled, and its user
// data.
resampling::CompiledFunction wrap(const py::capsule& capsule, bool takes_table,
                                  std::size_t outputs) {
  using OfColumn = int (*)(double*, std::intptr_t, double*, void*);
  using OfTable = int (*)(double*, std::intptr_t, std::intptr_t, double*, void*);
  auto call = [takes_table, address = capsule.get_pointer(),
               context = PyCapsule_GetContext(capsule.ptr())](
                  std::span<double> values, std::size_t rows, std::span<double> out) {
    const auto size = static_cast<std::intptr_t>(rows);
    const int status =
        takes_table ? reinterpret_cast<OfTable>(address)(
                          values.data(), size, std::ssize(values) / size, out.data(), context)
                    : reinterpret_cast<OfColumn>(address)(values.data(), size, out.data(), context);
    if (status > 0) return;
    throw std::runtime_error("The compiled statistic failed: it returned the status " +
                             std::to_string(status) +
                             ". It must return 1, and may write NaN where it is undefined.");
  };
  return {std::move(call), outputs, takes_table};
}

// A statistic of one table.
class Kernel {
 public:
  Kernel(StatisticKind kind, std::vector<double> parameters, std::vector<StridedArray> arrays)
      : Kernel({kind, std::move(parameters), {}}, std::move(arrays)) {}

  // The caller keeps the function alive.
  Kernel(const py::capsule& function, bool takes_table, std::size_t outputs,
         std::vector<StridedArray> arrays)
      : Kernel({StatisticKind::compiled, {}, wrap(function, takes_table, outputs)},
               std::move(arrays)) {}

  Kernel(resampling::Statistic statistic, std::vector<StridedArray> arrays)
      : arrays_(std::move(arrays)),
        statistic_(std::move(statistic)),
        table_(view_columns(arrays_)),
        outputs_(resampling::count_outputs(statistic_, table_.columns.size())) {
    without_gil([&](Checkpoint& check) { bound_ = bind_statistic(statistic_, table_, check); });
  }

  [[nodiscard]] DenseArray<> estimate() const {
    auto out = allocate(outputs_);
    const std::span values = writable_view(out);
    without_gil([&](Checkpoint& check) { bound_->estimate(values, check); });
    return out;
  }

  [[nodiscard]] DenseArray<> influence() const {
    std::vector<Influence> influences;
    without_gil([&](Checkpoint& check) { influences = jackknife(*bound_, outputs_, check); });
    return tabulate_influences(influences);
  }

  // The values with each row or cluster left out, and the offsets to add to them.
  [[nodiscard]] py::tuple leave_out(const Scheme& scheme) const {
    const bool by_cluster = scheme.kind == resampling::SchemeKind::clusters;
    const std::size_t units = by_cluster ? scheme.groups->size() : table_.rows;
    return collect_left_out(units, outputs_,
                            [&](const resampling::LeftOutSink& sink, Checkpoint& check) {
                              if (by_cluster) {
                                bound_->leave_cluster_out(*scheme.groups, sink, check);
                              } else {
                                bound_->leave_one_out(sink, check);
                              }
                            });
  }

  [[nodiscard]] DenseArray<> leave_sets_out(const DenseArray<std::int64_t>& rows,
                                            const DenseArray<std::int64_t>& ends,
                                            const py::object& run) const {
    const resampling::Grouping sets{to_sizes(rows), to_sizes(ends)};
    auto out = allocate(sets.size(), outputs_);
    without_gil(run, [&, into = writable_view(out)](const Control& control) {
      resampling::leave_sets_out(statistic_, table_, sets, into, control);
    });
    return out;
  }

  [[nodiscard]] py::tuple replicate(const Scheme& scheme, Key key, const py::object& range,
                                    const py::object& run) const {
    const resampling::Job job = make_job(scheme, key, range);
    const ReplicateArrays out(outputs_, py::len(range));
    without_gil(run,
                [&](const Control& control) { resampling::replicate(job, out.view, control); });
    return out.arrays();
  }

  [[nodiscard]] py::tuple replicate_with_errors(const Scheme& scheme, Key key,
                                                const py::object& range,
                                                const py::object& run) const {
    const resampling::Job job = make_job(scheme, key, range);
    const ReplicateArrays out(outputs_, py::len(range));
    auto errors = allocate(py::len(range), outputs_);
    without_gil(run, [&, into = writable_view(errors)](const Control& control) {
      resampling::replicate_with_errors(job, out.view, into, control);
    });
    return py::make_tuple(out.values, errors);
  }

  [[nodiscard]] py::tuple replicate_nested(const Scheme& scheme, Key key, const py::object& range,
                                           std::size_t n_inner, const py::object& run) const {
    const resampling::Job job = make_job(scheme, key, range);
    const ReplicateArrays outer(outputs_, py::len(range));
    const ReplicateArrays inner(outputs_, py::len(range), n_inner);
    without_gil(run, [&](const Control& control) {
      resampling::replicate_nested(job, outer.view, inner.view, control);
    });
    return py::make_tuple(outer.arrays(), inner.arrays());
  }

 private:
  [[nodiscard]] resampling::Job make_job(const Scheme& scheme, Key key,
                                         const py::object& range) const {
    if (scheme.rows != table_.rows) throw py::value_error("the scheme is for another table");
    return {.statistic = statistic_,
            .table = table_,
            .bound = bound_.get(),
            .resamples = {scheme, key, to_range(range)}};
  }

  std::vector<StridedArray> arrays_;  // Keeps alive what table_ views.
  resampling::Statistic statistic_;
  Table table_;
  std::size_t outputs_;
  std::unique_ptr<resampling::BoundStatistic> bound_;
};

DenseArray<> influence_of(const StridedArray& left_out, const DenseArray<std::int64_t>& ends) {
  const Table table = view_columns({left_out});
  std::vector<Influence> influences;
  without_gil([&, strata = to_sizes(ends)](Checkpoint& check) {
    influences = resampling::jackknife(table, strata, check);
  });
  return tabulate_influences(influences);
}

std::vector<unsigned> coverage_warnings(double rows, const DenseArray<>& skewnesses,
                                        const DenseArray<>& tails, double rows_beyond,
                                        resampling::Correction correction) {
  std::vector<unsigned> warnings(view(tails).size());
  for (std::size_t j = 0; j < warnings.size(); ++j) {
    warnings[j] = resampling::coverage_warning(
        {rows, view(skewnesses)[j], view(tails)[j], rows_beyond, correction});
  }
  return warnings;
}

// Of the first column of each.
double rank_association(const StridedArray& first, const StridedArray& second) {
  const Table left = view_columns({first});
  const Table right = view_columns({second});
  return resampling::rank_association(left.columns[0], right.columns[0],
                                      std::min(left.rows, right.rows));
}

}  // namespace

void bind_resampling(py::module_ module) {
  py::enum_<StatisticKind>(module, "StatisticKind")
      .value("mean", StatisticKind::mean)
      .value("sum", StatisticKind::sum)
      .value("variance", StatisticKind::variance)
      .value("standard_deviation", StatisticKind::standard_deviation)
      .value("ratio", StatisticKind::ratio)
      .value("correlation", StatisticKind::correlation)
      .value("weighted_mean", StatisticKind::weighted_mean)
      .value("quantile", StatisticKind::quantile)
      .value("trimmed_mean", StatisticKind::trimmed_mean)
      .value("compiled", StatisticKind::compiled);
  py::enum_<resampling::Correction>(module, "Correction")
      .value("none", resampling::Correction::none)
      .value("reflected", resampling::Correction::reflected)
      .value("accelerated", resampling::Correction::accelerated)
      .value("calibrated", resampling::Correction::calibrated);
  py::class_<Kernel>(module, "Kernel")
      .def(py::init<StatisticKind, std::vector<double>, std::vector<StridedArray>>())
      .def(py::init<py::capsule, bool, std::size_t, std::vector<StridedArray>>())
      .def("estimate", &Kernel::estimate)
      .def("influence", &Kernel::influence)
      .def("leave_out", &Kernel::leave_out)
      .def("leave_sets_out", &Kernel::leave_sets_out)
      .def("replicate", &Kernel::replicate)
      .def("replicate_with_errors", &Kernel::replicate_with_errors)
      .def("replicate_nested", &Kernel::replicate_nested);
  module.def("influence_of", influence_of);
  module.def("coverage_warnings", coverage_warnings);
  module.def("rank_association", rank_association);
}

}  // namespace statkern::bindings
