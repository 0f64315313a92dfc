// Room for long working arrays.
#pragma once

#include <cstddef>
#include <vector>

namespace statkern {

// Asks the system to back a large, untouched range with huge pages, as NumPy does for its arrays.
// Faulting in ordinary pages can cost more than the work done on them.
void advise_huge_pages(void* first, std::size_t bytes);

// Empties `values`, and makes room for `capacity` of them.
template <class Value>
void restart(std::vector<Value>& values, std::size_t capacity) {
  values.clear();
  if (values.capacity() >= capacity) return;
  values.reserve(capacity);
  advise_huge_pages(values.data(), capacity * sizeof(Value));
}

}  // namespace statkern
