#include <pybind11/stl.h>

#include <cmath>
#include <memory>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "bindings/arrays.hpp"
#include "bindings/families.hpp"
#include "bindings/gil.hpp"
#include "bindings/resampling/left_out.hpp"
#include "statkern/resampling/domains.hpp"
#include "statkern/resampling/regression/basis.hpp"
#include "statkern/resampling/sums/of_sums.hpp"
#include "statkern/resampling/sums/partition.hpp"

namespace py = pybind11;

namespace statkern::bindings {
namespace {

using resampling::Outline;

// A row for each column: its lowest, highest and middle value.
DenseArray<> extents_of(const std::vector<StridedArray>& arrays) {
  Outline outline;
  without_gil([&, table = view_columns(arrays)](Checkpoint& check) {
    outline = resampling::outline_of(table, check);
  });
  std::vector<double> values;
  for (const auto& [lowest, highest, middle] : outline.columns)
    values.insert(values.end(), {lowest, highest, middle});
  return to_array(values).reshape({outline.columns.size(), std::size_t{3}});
}

Outline to_outline(std::span<const double> extents, std::size_t rows) {
  Outline outline{.columns = {}, .rows = rows};
  for (std::size_t i = 0; i < extents.size(); i += 3)
    outline.columns.push_back({extents[i], extents[i + 1], extents[i + 2]});
  return outline;
}

// A statistic of sums, and what each partition of its table needs to know of the whole.
struct Whole {
  Whole(std::string_view name, std::vector<double> parameters, std::vector<std::string> names,
        const DenseArray<>& extents, std::size_t rows, const DenseArray<>& triangle)
      : statistic{name, std::move(parameters), {}, std::move(names)},
        outline(to_outline(view(extents), rows)) {
    outline.triangle.assign(view(triangle).begin(), view(triangle).end());
  }

  [[nodiscard]] DenseArray<> triangle_of(const std::vector<StridedArray>& arrays) const {
    std::vector<double> triangle;
    without_gil([&, table = view_columns(arrays)](Checkpoint& check) {
      triangle = resampling::triangle_of(statistic, table, outline, check);
    });
    const auto width = static_cast<std::size_t>(std::lround(std::sqrt(triangle.size())));
    return to_array(triangle).reshape({width, width});
  }

  resampling::Statistic statistic;
  Outline outline;
};

// From (partition, row, column).
DenseArray<> merge_triangles(const DenseArray<>& triangles) {
  return to_array(
      resampling::merge_triangles(view(triangles), static_cast<std::size_t>(triangles.shape(1))));
}

// That statistic on some of the rows.
class Partition {
 public:
  Partition(const Whole& whole, std::vector<StridedArray> arrays) : arrays_(std::move(arrays)) {
    without_gil([&, table = view_columns(arrays_)](Checkpoint& check) {
      check_domains(whole.statistic.traits(), table, &whole.outline, check);
      bound_ = std::make_unique<resampling::OfSums>(std::span(&whole.statistic, 1), table,
                                                    whole.outline, check);
    });
    if (const std::string fault = bound_->fault(); !fault.empty()) throw py::value_error(fault);
    outputs_ = bound_->outputs();
  }

  [[nodiscard]] DenseArray<> totals() const {
    std::vector<double> sums;
    without_gil([&](Checkpoint& check) { sums = bound_->sum_features(check); });
    return to_array(sums);
  }

  [[nodiscard]] DenseArray<> draw(const DenseArray<std::int64_t>& bounds, std::size_t index,
                                  Key key, const py::object& range, const py::object& run) const {
    const Range replicates = to_range(range);
    auto out = allocate(replicates.size, bound_->features().features.size());
    without_gil(run,
                [&, starts = to_sizes(bounds), into = writable_view(out)](const Control& control) {
                  resampling::draw_partition_sums(bound_->features(), {starts, index}, key,
                                                  replicates, into, control);
                });
    return out;
  }

  [[nodiscard]] py::tuple leave_out(const DenseArray<>& outside) const {
    return collect_left_out(bound_->features().rows, outputs_,
                            [&](const resampling::LeftOutSink& sink, Checkpoint& check) {
                              bound_->leave_one_out_of_whole(view(outside), sink, check);
                            });
  }

  // From a row of the whole table's sums to a row of outputs.
  [[nodiscard]] DenseArray<> finish(const DenseArray<>& sums) const {
    const std::size_t width = bound_->features().features.size();
    const std::size_t count = view(sums).size() / width;
    auto out = allocate(count, outputs_);
    without_gil([&, from = view(sums), into = writable_view(out)](Checkpoint& check) {
      check.for_each(count, [&](std::size_t i) {
        bound_->from_sums(from.subspan(i * width, width), into.subspan(i * outputs_, outputs_));
      });
    });
    return out;
  }

 private:
  std::vector<StridedArray> arrays_;  // Keeps alive what bound_ views.
  std::unique_ptr<resampling::OfSums> bound_;
  std::size_t outputs_ = 0;
};

// The numbers that stand for one resampling::PartitionInfluence.
constexpr std::size_t kPartitionFields = 5;

// As (output, field).
DenseArray<> jackknife_partition(const StridedArray& left_out, const DenseArray<>& centres) {
  std::vector<double> fields;
  without_gil([&, table = view_columns({left_out})](Checkpoint& check) {
    for (const auto& [count, mean, influence] :
         resampling::jackknife_partition(table, view(centres), check)) {
      fields.insert(fields.end(),
                    {count, mean, influence.norm, influence.skewness, influence.tail});
    }
  });
  return to_array(fields).reshape({view(centres).size(), kPartitionFields});
}

// From (partition, output, field).
DenseArray<> pool_partitions(const DenseArray<>& parts) {
  std::vector<resampling::Influence> pooled;
  std::vector<resampling::PartitionInfluence> partitions;
  for (py::ssize_t output = 0; output < parts.shape(1); ++output) {
    partitions.clear();
    for (py::ssize_t partition = 0; partition < parts.shape(0); ++partition) {
      const double* const fields = parts.data(partition, output, 0);
      partitions.push_back({fields[0], fields[1], {fields[2], fields[3], fields[4]}});
    }
    pooled.push_back(resampling::pool_partitions(partitions));
  }
  return tabulate_influences(pooled);
}

}  // namespace

void bind_resampling_partitions(py::module_ module) {
  module.def("extents_of", extents_of);
  module.def("jackknife_partition", jackknife_partition);
  module.def("merge_triangles", merge_triangles);
  module.def("pool_partitions", pool_partitions);
  py::class_<Whole>(module, "Whole")
      .def(py::init<std::string_view, std::vector<double>, std::vector<std::string>, DenseArray<>,
                    std::size_t, DenseArray<>>())
      .def("triangle_of", &Whole::triangle_of);
  py::class_<Partition>(module, "Partition")
      .def(py::init<const Whole&, std::vector<StridedArray>>())
      .def("totals", &Partition::totals)
      .def("draw", &Partition::draw)
      .def("leave_out", &Partition::leave_out)
      .def("finish", &Partition::finish);
}

}  // namespace statkern::bindings
