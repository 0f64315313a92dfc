#include "statkern/sequential/chain/row_loops.hpp"

#include "statkern/core/simd/lane_math.hpp"

namespace statkern::sequential {
namespace {

constexpr std::size_t kSums = 8;

// The sum of term(values, at), which has to work on a Doubles and on a double.
template <class Term>
double sum_terms(const double* values, std::size_t size, Term term) {
  Doubles sums[kSums / kDoubleLanes] = {};
  std::size_t at = 0;
  for (; at + kSums <= size; at += kSums) {
    for (std::size_t lane = 0; lane < kSums; lane += kDoubleLanes) {
      sums[lane / kDoubleLanes] += term(load_doubles(values + at + lane), at + lane);
    }
  }
  double sum = sum_of_eight(sums);
  for (; at < size; ++at) sum += term(values[at], at);
  return sum;
}

double sum_of_probabilities(const double* values, std::size_t size) {
  // What is left of one, less the other probabilities, can round to just below zero.
  return sum_terms(values, size,
                   [](auto value, std::size_t) { return value < -1e-14 ? value * -1e300 : value; });
}

double add_and_sum(const double* values, std::size_t size, double* totals) {
  return sum_terms(values, size, [totals](auto value, std::size_t at) {
    decltype(value) total;
    std::memcpy(&total, totals + at, sizeof total);
    total += value;
    std::memcpy(totals + at, &total, sizeof total);
    return value;
  });
}

double dot(const double* values, std::size_t size, const double* others) {
  return sum_terms(values, size, [others](auto value, std::size_t at) {
    decltype(value) other;
    std::memcpy(&other, others + at, sizeof other);
    return value * other;
  });
}

constexpr RowLoops kRowLoops{sum_of_probabilities, add_and_sum, dot};

}  // namespace

template <InstructionSet>
const RowLoops& RowLoops::build() {
  return kRowLoops;
}

template const RowLoops& RowLoops::build<InstructionSet::STATKERN_INSTRUCTION_SET>();

}  // namespace statkern::sequential
