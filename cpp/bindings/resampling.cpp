#include <pybind11/stl.h>

#include <utility>
#include <vector>

#include "arrays.hpp"
#include "families.hpp"
#include "gil.hpp"
#include "statkern/resampling/estimator.hpp"
#include "statkern/resampling/jackknife.hpp"
#include "statkern/resampling/replicates.hpp"

namespace py = pybind11;

namespace statkern::bindings {

namespace {

using resampling::Influence;
using resampling::StatisticKind;

Range to_range(const py::object& range) {
  return {range.attr("start").cast<std::size_t>(), py::len(range)};
}

// As rows of norms and of skewnesses.
DenseArray<> to_array(const std::vector<Influence>& influences) {
  auto out = allocate(2, influences.size());
  const std::span values = writable_view(out);
  for (std::size_t j = 0; j < influences.size(); ++j) {
    values[j] = influences[j].norm;
    values[influences.size() + j] = influences[j].skewness;
  }
  return out;
}

// A native statistic of one table.
class Kernel {
 public:
  Kernel(StatisticKind kind, std::vector<double> parameters, std::vector<StridedArray> arrays)
      : arrays_(std::move(arrays)),
        statistic_{.kind = kind, .parameters = std::move(parameters)},
        table_(view_columns(arrays_)),
        outputs_(resampling::count_outputs(statistic_, table_.columns.size())) {
    without_gil([&](Checkpoint& check) { estimator_ = make_estimator(statistic_, table_, check); });
  }

  [[nodiscard]] DenseArray<> estimate() const {
    auto out = allocate(outputs_);
    const std::span values = writable_view(out);
    without_gil([&](Checkpoint& check) { estimator_->estimate(values, check); });
    return out;
  }

  [[nodiscard]] DenseArray<> influence() const {
    std::vector<Influence> influences;
    without_gil([&](Checkpoint& check) { influences = jackknife(*estimator_, outputs_, check); });
    return to_array(influences);
  }

  [[nodiscard]] DenseArray<> leave_one_out() const {
    auto out = allocate(table_.rows, outputs_);
    const std::span values = writable_view(out);
    without_gil([&](Checkpoint& check) {
      estimator_->leave_one_out(
          [&](const resampling::LeftOut& chunk) {
            for (std::size_t i = 0; i < chunk.values.size(); ++i) {
              values[((chunk.first_row + i) * outputs_) + chunk.output] =
                  chunk.offset + chunk.values[i];
            }
          },
          check);
    });
    return out;
  }

  [[nodiscard]] DenseArray<> replicate(Key key, const py::object& range,
                                       const py::object& run) const {
    const resampling::Job job = make_job(key, range);
    auto out = allocate(job.replicates.size, outputs_);
    const std::span values = writable_view(out);
    without_gil(run, [&](const Control& control) { resampling::replicate(job, values, control); });
    return out;
  }

  [[nodiscard]] py::tuple replicate_with_errors(Key key, const py::object& range,
                                                const py::object& run) const {
    const resampling::Job job = make_job(key, range);
    auto out = allocate(job.replicates.size, outputs_);
    auto errors_out = allocate(job.replicates.size, outputs_);
    const std::span values = writable_view(out);
    const std::span errors = writable_view(errors_out);
    without_gil(run, [&](const Control& control) {
      resampling::replicate_with_errors(job, values, errors, control);
    });
    return py::make_tuple(out, errors_out);
  }

  [[nodiscard]] py::tuple replicate_nested(Key key, const py::object& range, std::size_t n_inner,
                                           const py::object& run) const {
    const resampling::Job job = make_job(key, range);
    auto out = allocate(job.replicates.size, outputs_);
    auto inner_out = allocate(job.replicates.size, n_inner, outputs_);
    const std::span values = writable_view(out);
    const std::span inner = writable_view(inner_out);
    without_gil(run, [&](const Control& control) {
      resampling::replicate_nested(job, n_inner, values, inner, control);
    });
    return py::make_tuple(out, inner_out);
  }

 private:
  [[nodiscard]] resampling::Job make_job(Key key, const py::object& range) const {
    return {.statistic = statistic_,
            .table = table_,
            .estimator = estimator_.get(),
            .key = key,
            .replicates = to_range(range)};
  }

  std::vector<StridedArray> arrays_;  // Keeps alive what table_ views.
  resampling::Statistic statistic_;
  Table table_;
  std::size_t outputs_;
  std::unique_ptr<resampling::Estimator> estimator_;
};

DenseArray<> influence_of(const StridedArray& left_out) {
  const Table table = view_columns({left_out});
  std::vector<Influence> influences;
  without_gil([&](Checkpoint& check) { influences = resampling::jackknife(table, check); });
  return to_array(influences);
}

DenseArray<std::int64_t> draw_rows(std::size_t rows, Key key, const py::object& range,
                                   const py::object& run) {
  const Range replicates = to_range(range);
  auto out = allocate<std::int64_t>(replicates.size, rows);
  const std::span drawn = writable_view(out);
  without_gil(run, [&](const Control& control) {
    resampling::draw_rows(rows, key, replicates, drawn, control);
  });
  return out;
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
      .value("trimmed_mean", StatisticKind::trimmed_mean);
  py::class_<Kernel>(module, "Kernel")
      .def(py::init<StatisticKind, std::vector<double>, std::vector<StridedArray>>())
      .def("estimate", &Kernel::estimate)
      .def("influence", &Kernel::influence)
      .def("leave_one_out", &Kernel::leave_one_out)
      .def("replicate", &Kernel::replicate)
      .def("replicate_with_errors", &Kernel::replicate_with_errors)
      .def("replicate_nested", &Kernel::replicate_nested);
  module.def("influence_of", influence_of);
  module.def("draw_rows", draw_rows);
}

}  // namespace statkern::bindings
