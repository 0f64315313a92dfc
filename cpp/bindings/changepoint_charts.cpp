#include <pybind11/numpy.h>

#include "bindings/arrays.hpp"
#include "bindings/families.hpp"
#include "bindings/gil.hpp"
#include "statkern/changepoint/observations.hpp"
#include "statkern/changepoint/online/q_chart.hpp"

namespace py = pybind11;

namespace statkern::bindings {
namespace {

using changepoint::QChart;

std::pair<double, double> update(QChart& chart, const DenseArray<>& values) {
  const auto [mean, variance] = chart.update(view(values));
  return {mean, variance};
}

// A row of Q for the mean, and one for the variance.
DenseArray<> update_many(QChart& chart, const DenseArray<>& values,
                         const DenseArray<std::int64_t>& ends) {
  const changepoint::Observations observations{view(values), view(ends)};
  const std::size_t times = observations.times();
  auto out = allocate(2, times);
  const std::span scores = writable_view(out);
  without_gil([&](Checkpoint& checkpoint) {
    for (std::size_t time = 0; time < times; ++time) {
      const auto [mean, variance] = chart.update(observations.at(time));
      scores[time] = mean;
      scores[times + time] = variance;
      checkpoint.pass(1000 + observations.at(time).size());
    }
  });
  return out;
}

}  // namespace

void bind_changepoint_charts(py::module_ module) {
  py::class_<QChart>(module, "QChart")
      .def(py::init<>())
      .def("update", update)
      .def("update_many", update_many)
      .def_property_readonly("has_subgroups", &QChart::has_subgroups);
  module.def("joint_limit", changepoint::joint_limit);
}

}  // namespace statkern::bindings
