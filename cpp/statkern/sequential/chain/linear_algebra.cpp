#include "statkern/sequential/chain/linear_algebra.hpp"

#include <algorithm>
#include <vector>

namespace statkern::sequential {
namespace {

// The most multiplications in one call.
constexpr std::size_t kWorkPerCall = std::size_t{1} << 29;

constexpr std::size_t kMaxUnblockedSize = 640;
constexpr std::size_t kBlockSize = 192;

// A rectangle of a matrix whose rows are `stride` apart.
struct Block {
  double* first;
  std::size_t rows;
  std::size_t columns;
  std::size_t stride;

  [[nodiscard]] Block rows_in(std::size_t begin, std::size_t end) const {
    return {begin < end ? first + (begin * stride) : first, end - begin, columns, stride};
  }

  [[nodiscard]] Block columns_in(std::size_t begin, std::size_t end) const {
    return {first + begin, rows, end - begin, stride};
  }
};

// The routines take no const, even for what they only read.
Block whole(std::span<const double> matrix, std::size_t columns) {
  return {const_cast<double*>(matrix.data()), matrix.size() / columns, columns, columns};
}

// The routines are column-major, so the transposes are multiplied in the other order.
template <class Int>
void call_dgemm(const Routines<Int>& routines, double factor, Block left, Block right, double keep,
                Block out) {
  char plain = 'N';
  Int sizes[] = {static_cast<Int>(right.columns), static_cast<Int>(left.rows),
                 static_cast<Int>(right.rows)};
  Int strides[] = {static_cast<Int>(right.stride), static_cast<Int>(left.stride),
                   static_cast<Int>(out.stride)};
  routines.dgemm(&plain, &plain, &sizes[0], &sizes[1], &sizes[2], &factor, right.first, &strides[0],
                 left.first, &strides[1], &keep, out.first, &strides[2]);
}

template <class Int>
bool call_dgesv(const Routines<Int>& routines, double* factors, Block sides) {
  std::vector<Int> pivots(sides.columns);
  auto order = static_cast<Int>(sides.columns);
  auto count = static_cast<Int>(sides.rows);
  auto stride = static_cast<Int>(sides.stride);
  Int status = 0;
  routines.dgesv(&order, &count, factors, &order, pivots.data(), sides.first, &stride, &status);
  return status == 0;
}

// out = factor * left * right + keep * out.
void add_product(double factor, Block left, Block right, double keep, Block out,
                 const LinearAlgebra& algebra, Checkpoint& checkpoint) {
  const std::size_t work_per_row = right.rows * right.columns;
  if (work_per_row == 0) return;
  const std::size_t most_rows = std::max<std::size_t>(kWorkPerCall / work_per_row, 16);
  for (std::size_t row = 0; row < left.rows; row += most_rows) {
    const std::size_t rows = std::min(most_rows, left.rows - row);
    std::visit(
        [&](const auto& routines) {
          call_dgemm(routines, factor, left.rows_in(row, row + rows), right, keep,
                     out.rows_in(row, row + rows));
        },
        algebra);
    checkpoint.pass(work_per_row * rows / 16);
  }
}

// Multiplies `sides` on the right by the inverse of `square`, which it leaves as it is.
bool divide(Block sides, Block square, const LinearAlgebra& algebra, Checkpoint& checkpoint) {
  if (sides.rows == 0) return true;
  std::vector<double> factors(square.rows * square.rows);
  for (std::size_t row = 0; row < square.rows; ++row) {
    std::copy_n(square.first + (row * square.stride), square.rows, &factors[row * square.rows]);
  }
  const bool is_solved = std::visit(
      [&](const auto& routines) { return call_dgesv(routines, factors.data(), sides); }, algebra);
  checkpoint.pass(factors.size() * sides.rows / 16);
  return is_solved;
}

}  // namespace

void multiply(std::span<const double> left, std::span<const double> right, double keep,
              std::span<double> out, std::size_t size, const LinearAlgebra& algebra,
              Checkpoint& checkpoint) {
  const std::size_t columns = right.size() / size;
  add_product(1, whole(left, size), whole(right, columns), keep, whole(out, columns), algebra,
              checkpoint);
}

bool solve_dominant(std::span<double> system, std::span<double> sides, std::size_t size,
                    const LinearAlgebra& algebra, Checkpoint& checkpoint) {
  const Block matrix = whole(system, size);
  const Block unknowns = whole(sides, size);
  const std::size_t step = size <= kMaxUnblockedSize ? size : kBlockSize;
  // Column operations turn each block of rows into the identity, with zeros on its right.
  for (std::size_t begin = 0; begin < size; begin += step) {
    const std::size_t end = std::min(begin + step, size);
    const Block pivot_rows = matrix.rows_in(begin, end);
    for (const Block below : {matrix.rows_in(end, size), unknowns}) {
      const Block part = below.columns_in(begin, end);
      if (!divide(part, pivot_rows.columns_in(begin, end), algebra, checkpoint)) return false;
      add_product(-1, part, pivot_rows.columns_in(end, size), 1, below.columns_in(end, size),
                  algebra, checkpoint);
    }
  }
  for (std::size_t begin = (size - 1) / step * step; begin > 0; begin -= step) {
    const std::size_t end = std::min(begin + step, size);
    add_product(-1, unknowns.columns_in(begin, end),
                matrix.rows_in(begin, end).columns_in(0, begin), 1, unknowns.columns_in(0, begin),
                algebra, checkpoint);
  }
  return true;
}

}  // namespace statkern::sequential
