// Between NumPy arrays and the views that kernels take.
#pragma once

#include <pybind11/numpy.h>

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "statkern/core/table.hpp"

namespace statkern::bindings {

// NumPy's NPY_ARRAY_ALIGNED. An array that was unpickled from a message, as on a Dask worker, can
// start at any byte, and this flag has it copied.
inline constexpr int kAligned = 0x0100;

using StridedArray = pybind11::array_t<double, kAligned>;

template <class Value = double>
using DenseArray = pybind11::array_t<Value, kAligned + pybind11::array::c_style>;

template <class Value = double, class... Sizes>
DenseArray<Value> allocate(Sizes... sizes) {
  return DenseArray<Value>(std::vector{static_cast<pybind11::ssize_t>(sizes)...});
}

template <class Value>
std::span<const Value> view(const DenseArray<Value>& array) {
  return {array.data(), static_cast<std::size_t>(array.size())};
}

template <class Value>
std::span<Value> writable_view(DenseArray<Value>& array) {
  return {array.mutable_data(), static_cast<std::size_t>(array.size())};
}

template <class Value = double, class Source>
DenseArray<Value> to_array(const std::vector<Source>& values) {
  auto array = allocate<Value>(values.size());
  std::ranges::transform(values, array.mutable_data(),
                         [](Source value) { return static_cast<Value>(value); });
  return array;
}

// Without conversion, so that a view of it lasts as long as its owner.
template <class Value>
DenseArray<Value> exactly(const pybind11::object& array) {
  if (!pybind11::isinstance<DenseArray<Value>>(array)) {
    throw pybind11::type_error("expected a contiguous array of the kernel's type");
  }
  return pybind11::reinterpret_borrow<DenseArray<Value>>(array);
}

// The names of a table's rows, in order.
template <class Rows>
pybind11::tuple names_of(const Rows& rows) {
  pybind11::list names;
  for (const auto& row : rows) names.append(row.name);
  return {names};
}

// From Python's range with a step of one.
inline Range to_range(const pybind11::object& range) {
  return {range.attr("start").cast<std::size_t>(), pybind11::len(range)};
}

inline std::vector<std::size_t> to_sizes(const DenseArray<std::int64_t>& array) {
  const std::span values = view(array);
  return {values.begin(), values.end()};
}

// Column `index` of an array. One of one dimension has only the first.
inline Column view_column(const StridedArray& array, pybind11::ssize_t index = 0) {
  constexpr auto kItem = static_cast<pybind11::ssize_t>(sizeof(double));
  const pybind11::ssize_t offset = index == 0 ? 0 : index * array.strides(1) / kItem;
  return Column(array.data() + offset, array.strides(0) / kItem);
}

// The columns of two-dimensional arrays of equal length, side by side.
inline Table view_columns(const std::vector<StridedArray>& arrays) {
  Table table{.columns = {}, .rows = static_cast<std::size_t>(arrays.at(0).shape(0))};
  for (const StridedArray& array : arrays) {
    if (array.ndim() != 2 || array.shape(0) != arrays[0].shape(0)) {
      throw pybind11::value_error("expected two-dimensional arrays of equal length");
    }
    for (pybind11::ssize_t column = 0; column < array.shape(1); ++column)
      table.columns.push_back(view_column(array, column));
  }
  return table;
}

}  // namespace statkern::bindings
