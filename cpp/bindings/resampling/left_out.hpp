// Collects a kernel's leave-one-out values and their influence in arrays.
#pragma once

#include "bindings/arrays.hpp"
#include "bindings/gil.hpp"
#include "statkern/resampling/intervals/jackknife.hpp"

namespace statkern::bindings {

// Runs leave_out(sink, checkpoint). Returns the values, as (unit, output), and their offsets.
template <class LeaveOut>
pybind11::tuple collect_left_out(std::size_t units, std::size_t outputs, LeaveOut leave_out) {
  auto out = allocate(units, outputs);
  auto offsets_out = allocate(outputs);
  const resampling::LeftOutSink sink =
      [values = writable_view(out),
       offsets = writable_view(offsets_out)](const resampling::LeftOut& chunk) {
        offsets[chunk.output] = chunk.offset;
        for (std::size_t i = 0; i < chunk.values.size(); ++i) {
          values[((chunk.first + i) * offsets.size()) + chunk.output] = chunk.values[i];
        }
      };
  without_gil([&](Checkpoint& check) { leave_out(sink, check); });
  return pybind11::make_tuple(out, offsets_out);
}

// As rows of norms, of skewnesses and of tails.
inline DenseArray<> tabulate_influences(const std::vector<resampling::Influence>& influences) {
  auto out = allocate(3, influences.size());
  const std::span values = writable_view(out);
  for (std::size_t j = 0; j < influences.size(); ++j) {
    values[j] = influences[j].norm;
    values[influences.size() + j] = influences[j].skewness;
    values[2 * influences.size() + j] = influences[j].tail;
  }
  return out;
}

}  // namespace statkern::bindings
