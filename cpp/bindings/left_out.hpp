// Collects a kernel's left-out values in arrays.
#pragma once

#include "arrays.hpp"
#include "gil.hpp"
#include "statkern/resampling/statistics/bound_statistic.hpp"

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

}  // namespace statkern::bindings
