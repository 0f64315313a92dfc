#include <pybind11/stl.h>

#include <algorithm>
#include <cstdint>
#include <stdexcept>
#include <string>
#include <utility>
#include <vector>

#include "bindings/arrays.hpp"
#include "bindings/families.hpp"
#include "bindings/gil.hpp"
#include "bindings/resampling/influences.hpp"
#include "bindings/resampling/statistic.hpp"
#include "statkern/resampling/bound_statistic.hpp"
#include "statkern/resampling/intervals/jackknife.hpp"
#include "statkern/resampling/replicates.hpp"

namespace py = pybind11;

namespace statkern::bindings {

namespace {

using resampling::Influence;
using resampling::Scheme;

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
  Kernel(const py::tuple& statistic, std::vector<StridedArray> arrays)
      : Kernel(to_statistic(statistic), std::move(arrays)) {}

  // The caller keeps the function alive.
  Kernel(const py::capsule& function, bool takes_table, std::size_t outputs,
         std::vector<StridedArray> arrays)
      : Kernel({"compiled", {}, wrap(function, takes_table, outputs)}, std::move(arrays)) {}

  Kernel(resampling::Statistic statistic, std::vector<StridedArray> arrays)
      : arrays_(std::move(arrays)),
        statistic_(std::move(statistic)),
        table_(view_columns(arrays_)) {
    without_gil([&](Checkpoint& check) { bound_ = check_and_bind(statistic_, table_, check); });
    outputs_ = bound_->outputs();
  }

  [[nodiscard]] double tail_probability() const { return statistic_.tail_probability(); }

  [[nodiscard]] DenseArray<> estimate() const {
    auto out = allocate(outputs_);
    const std::span values = writable_view(out);
    without_gil([&](Checkpoint& check) { bound_->estimate(values, check); });
    return out;
  }

  [[nodiscard]] DenseArray<> influence(const py::object& run) const {
    std::vector<Influence> influences;
    without_gil(run, [&](const Control& control) { influences = jackknife(*bound_, {}, control); });
    return tabulate_influences(influences);
  }

  // The values with each row or cluster left out, and the offsets to add to them.
  [[nodiscard]] py::tuple leave_out(const Scheme& scheme) const {
    auto out = allocate(scheme.units(), outputs_);
    auto offsets = allocate(outputs_);
    const auto sink = resampling::writing_to(writable_view(out), writable_view(offsets));
    without_gil([&](Checkpoint& check) { bound_->leave_units_out(scheme, sink, check); });
    return py::make_tuple(out, offsets);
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
  std::size_t outputs_ = 0;
  std::unique_ptr<resampling::BoundStatistic> bound_;
};

// The fields of statkern.resampling._statistics.native.Traits, for each row of the table.
py::list list_statistics() {
  py::list rows;
  for (const resampling::StatisticTraits& row : resampling::statistic_table()) {
    rows.append(py::make_tuple(
        row.name, row.samples, row.outputs, py::make_tuple(row.unit_powers[0], row.unit_powers[1]),
        row.argument != resampling::Argument::none, row.fixed_parameter, row.of_sums != nullptr,
        row.has_leave_one_out, row.has_closed_form_errors(), row.is_linear, row.grows_with_rows,
        row.is_quantile, row.is_in_numpy, row.is_metric, row.family,
        py::make_tuple(row.domains[0], row.domains[1]), row.needs));
  }
  return rows;
}

}  // namespace

void bind_resampling_statistics(py::module_ module) {
  using resampling::Domain;
  py::enum_<Domain>(module, "Domain")
      .value("real", Domain::real)
      .value("classes", Domain::classes)
      .value("binary", Domain::binary)
      .value("probability", Domain::probability)
      .value("not_negative", Domain::not_negative);
  module.def("list_statistics", list_statistics);
  py::class_<Kernel>(module, "Kernel")
      .def(py::init<py::tuple, std::vector<StridedArray>>())
      .def(py::init<py::capsule, bool, std::size_t, std::vector<StridedArray>>())
      .def("tail_probability", &Kernel::tail_probability)
      .def("estimate", &Kernel::estimate)
      .def("influence", &Kernel::influence)
      .def("leave_out", &Kernel::leave_out)
      .def("leave_sets_out", &Kernel::leave_sets_out)
      .def("replicate", &Kernel::replicate)
      .def("replicate_with_errors", &Kernel::replicate_with_errors)
      .def("replicate_nested", &Kernel::replicate_nested);
}

}  // namespace statkern::bindings
