#include "statkern/resampling/domains.hpp"

#include <array>
#include <cmath>
#include <cstdio>
#include <cstdlib>
#include <stdexcept>
#include <string>

namespace statkern::resampling {
namespace {

// In as few digits as tell it from its neighbours.
std::string text_of_number(double value) {
  std::array<char, 32> text{};
  for (int digits = 6; digits <= 17; ++digits) {
    if (std::snprintf(text.data(), text.size(), "%.*g", digits, value) < 0) break;
    if (std::strtod(text.data(), nullptr) == value) break;
  }
  return text.data();
}

bool is_whole(double value) { return value == std::floor(value); }

bool is_all_whole(Column column, std::size_t rows, Checkpoint& checkpoint) {
  bool are_whole = true;
  checkpoint.for_each(rows,
                      [&](std::size_t row) { are_whole = are_whole && is_whole(column[row]); });
  return are_whole;
}

void check_column(Domain domain, const Table& column, const Extent* of_whole,
                  const std::string& name, Checkpoint& checkpoint) {
  const auto require_each = [&](auto holds, const char* wanted, const char* remedy) {
    checkpoint.for_each(column.rows, [&, values = column.columns[0]](std::size_t row) {
      if (holds(values[row])) return;
      throw std::invalid_argument(name + " must hold " + wanted + ", but has " +
                                  text_of_number(values[row]) + ". " + remedy);
    });
  };
  switch (domain) {
    case Domain::real:
      break;
    case Domain::classes:
      require_each(is_whole, "labels, as y_true does", "Compare probabilities with a threshold.");
      break;
    case Domain::binary: {
      const Extent extent =
          of_whole != nullptr ? *of_whole : outline_of(column, checkpoint).columns[0];
      const double negative = extent.lowest == -1 ? -1 : 0;
      require_each(
          [=](double value) { return value == 1 || value == negative; },
          negative == 0 ? "binary labels, 0 and 1" : "binary labels, -1 and 1 or else 0 and 1",
          "Compare it with the positive label, or with a threshold.");
      break;
    }
    case Domain::probability:
      require_each([](double value) { return 0 <= value && value <= 1; },
                   "probabilities from 0 to 1", "Convert logits or percentages first.");
      break;
    case Domain::not_negative:
      require_each([](double value) { return value >= 0; }, "counts or rates that are not negative",
                   "Correct such values, or leave them out.");
      break;
  }
}

}  // namespace

void check_domains(const StatisticTraits& traits, const Table& table, const Outline* outline,
                   Checkpoint& checkpoint) {
  const std::size_t in_first = traits.is_regression() ? 1 : table.columns.size() / traits.samples;
  for (std::size_t j = 0; j < table.columns.size(); ++j) {
    const std::size_t sample = j < in_first ? 0 : 1;
    const Domain domain = traits.domains[sample];
    if (domain == Domain::real) continue;
    if (domain == Domain::classes &&
        (sample == 0 || !is_all_whole(table.columns[j - in_first], table.rows, checkpoint)))
      continue;
    const char* const predictions = domain == Domain::probability ? "y_score" : "y_pred";
    const char* const truth = traits.is_regression() ? "The response" : "y_true";
    check_column(domain, {{table.columns[j]}, table.rows},
                 outline != nullptr ? &outline->columns[j] : nullptr,
                 sample == 0 ? truth : predictions, checkpoint);
  }
}

}  // namespace statkern::resampling
