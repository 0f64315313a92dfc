// The values that are not missing, in order, and the risk sets of a product-limit estimate.
#pragma once

#include <cstddef>
#include <vector>

#include "statkern/censored/sample.hpp"
#include "statkern/core/buffers.hpp"
#include "statkern/core/sorting/keyed_sort.hpp"

namespace statkern::censored {

// Values that count as equal.
struct Tie {
  double value;
  double at_risk;  // How many values are at most as large.
  double detected;
  double censored;
};

// Keeps its memory from one sort to the next.
class OrderedResponse {
 public:
  void sort(const Response& response, Checkpoint& checkpoint) {
    restart(order_, response.times());
    checkpoint.for_each(response.times(), [&](std::size_t time) {
      if (!response.is_missing(time)) order_.push_back({response.values[time], time});
    });
    sorter_.sort(order_, checkpoint);
  }

  [[nodiscard]] std::size_t size() const { return order_.size(); }

  // The value with this rank, counted from the lowest, and its time.
  const Keyed& operator[](std::size_t rank) const { return order_[rank]; }

  // Calls visit(tie) from the top down. A tie takes in the values within `tolerance` below it.
  template <class Visit>
  void descend(const Response& response, double tolerance, Checkpoint& checkpoint,
               Visit visit) const {
    for (std::size_t end = order_.size(); end > 0;) {
      Tie tie{order_[end - 1].key, static_cast<double>(end), 0, 0};
      for (; end > 0 && order_[end - 1].key >= tie.value - tolerance; --end) {
        tie.detected += response.is_detected(order_[end - 1].row) ? 1 : 0;
      }
      tie.censored = tie.at_risk - static_cast<double>(end) - tie.detected;
      checkpoint.pass(8);
      visit(tie);
    }
  }

 private:
  KeyedSorter sorter_;
  std::vector<Keyed> order_;
};

}  // namespace statkern::censored
