// Looks up an option in a table whose rows have a `name`.
#pragma once

#include <stdexcept>
#include <string>
#include <string_view>

namespace statkern {

template <class Value>
struct Named {
  std::string_view name;
  Value value;
};

template <class Rows, class Value>
std::string_view name_of_value(const Rows& rows, Value value) {
  for (const auto& row : rows) {
    if (row.value == value) return row.name;
  }
  throw std::invalid_argument("An option is none of its enumerators.");
}

// Throws std::invalid_argument, with the names that there are, if no row has this one.
template <class Rows>
const auto& find_named(const Rows& rows, std::string_view name, std::string_view argument) {
  for (const auto& row : rows) {
    if (row.name == name) return row;
  }
  std::string message = std::string(argument) + " must be one of:";
  for (const auto& row : rows) message.append(" ").append(row.name);
  throw std::invalid_argument(message);
}

}  // namespace statkern
