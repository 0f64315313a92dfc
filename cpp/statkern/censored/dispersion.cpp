#include "statkern/censored/dispersion.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <type_traits>
#include <utility>

namespace statkern::censored {
namespace {

// Past this the rows outgrow the cache, and are worth moving so that they are read in order.
constexpr std::size_t kCachedCells = 1 << 16;

// Up to this many covariates, the loops over them are unrolled.
constexpr std::size_t kMaxFixedWidth = 6;

template <std::size_t kWidth>
using Fixed = std::integral_constant<std::size_t, kWidth>;

template <std::size_t kWidth = 0, class Action>
void with_width(std::size_t width, Action action) {
  if constexpr (kWidth > kMaxFixedWidth) {
    action(width);
  } else if (width == kWidth) {
    action(Fixed<kWidth>{});
  } else {
    with_width<kWidth + 1>(width, action);
  }
}

// Zeros that can live in registers, if their number is fixed.
template <std::size_t kWidth>
std::array<double, kWidth> zeros(Fixed<kWidth> /*width*/) {
  return {};
}

std::vector<double> zeros(std::size_t width) { return std::vector<double>(width); }

// Each of these is called with the weight of every row, from the lowest residual up.
auto gehan_scorer(double total) {
  return [above = total, below = 0.0](double weight) mutable {
    above -= weight;
    const double score = weight * below - above;
    below += 1;
    return score;
  };
}

auto wilcoxon_scorer(double total) {
  return [total, below = 0.0](double weight) mutable {
    const double score = weight * (2 * below + weight - total);
    below += weight;
    return score;
  };
}

auto tabulated_scorer(double total, std::span<const double> integral) {
  const auto steps = static_cast<std::int64_t>(integral.size() - 1);
  return [=, scale = static_cast<double>(steps) / total, below = 0.0,
          reached = 0.0](double weight) mutable {
    below += weight;
    const std::int64_t step = std::min(static_cast<std::int64_t>(below * scale), steps - 1);
    const double* ends = integral.data() + step;
    const double next = ends[0] + (below * scale - static_cast<double>(step)) * (ends[1] - ends[0]);
    return total * (next - std::exchange(reached, next));
  };
}

}  // namespace

void Dispersion::bind(Design& design, const Loss& loss) {
  design_ = &design;
  loss_ = loss;
  is_sorted_ = false;
}

void Dispersion::evaluate(std::span<const double> coefficients, Tangent& out,
                          Checkpoint& checkpoint) {
  const std::size_t rows = design_->rows();
  if (!is_sorted_) {
    grow(order_, rows, checkpoint);
    double total = 0;
    checkpoint.for_each(rows, [&](std::size_t row) {
      order_[row].row = row;
      total += design_->weight(row);
    });
    total_weight_ = total;
  }
  grow(out.scores, rows, checkpoint);
  with_width(design_->width(), [&](auto width) { evaluate(width, coefficients, out, checkpoint); });

  const double quartiles = order_[rows - 1 - rows / 4].key - order_[rows / 4].key;
  out.spread = quartiles > 0 || out.mass == 0 ? quartiles / 1.349 : out.value / out.mass;
}

template <class Width>
void Dispersion::evaluate(Width width, std::span<const double> coefficients, Tangent& out,
                          Checkpoint& checkpoint) {
  auto factors = zeros(width);
  std::ranges::copy(coefficients, factors.begin());
  const double* cells = design_->cells();
  Keyed* order = order_.data();
  checkpoint.for_each(order_.size(), [&](std::size_t i) {
    const double* row = cells + order[i].row * (width + 2);
    double fitted = 0;
    for (std::size_t j = 0; j != width; ++j) fitted += row[2 + j] * factors[j];
    order[i].key = row[0] - fitted;
  });
  if (std::exchange(is_sorted_, true)) {
    sorter_.resort(order_, checkpoint);
  } else {
    sorter_.sort(order_, checkpoint);
    if (width > 0 && order_.size() * (width + 2) > kCachedCells) put_rows_in_order(checkpoint);
  }

  if (loss_.kind == Loss::Kind::gehan) {
    add_up(width, gehan_scorer(total_weight_), out, checkpoint);
  } else if (loss_.kind == Loss::Kind::wilcoxon) {
    add_up(width, wilcoxon_scorer(total_weight_), out, checkpoint);
  } else {
    add_up(width, tabulated_scorer(total_weight_, loss_.integral), out, checkpoint);
  }
}

template <class Width, class Scorer>
void Dispersion::add_up(Width width, Scorer score_next, Tangent& out,
                        Checkpoint& checkpoint) const {
  // Short partial sums stay in registers, and round less than one long one.
  constexpr std::size_t kChunk = 1024;
  const double* cells = design_->cells();
  const double middle = order_[order_.size() / 2].key;
  double* scores = out.scores.data();
  out.slope.assign(width, 0);
  out.value = 0;
  out.mass = 0;
  for (std::size_t first = 0; first < order_.size(); first += kChunk) {
    auto slope = zeros(width);
    double value = 0;
    double mass = 0;
    for (const Keyed item :
         std::span(order_).subspan(first, std::min(kChunk, order_.size() - first))) {
      const double* row = cells + item.row * (width + 2);
      const double score = score_next(row[1]);
      for (std::size_t j = 0; j != width; ++j) slope[j] -= score * row[2 + j];
      value += score * (item.key - middle);
      mass += std::abs(score);
      scores[item.row] = score;
    }
    for (std::size_t j = 0; j != width; ++j) out.slope[j] += slope[j];
    out.value += value;
    out.mass += mass;
    checkpoint.pass(kChunk * (width + 4));
  }
}

void Dispersion::put_rows_in_order(Checkpoint& checkpoint) {
  constexpr std::size_t kLookAhead = 16;
  const Design& old = *design_;
  Design sorted;
  sorted.reset(old.width(), old.rows());
  checkpoint.for_each(order_.size(), [&](std::size_t i) {
    if (i + kLookAhead < order_.size()) {
      const double* ahead = old.cells() + order_[i + kLookAhead].row * old.stride();
      prefetch(ahead);
      prefetch(ahead + old.stride() - 1);
    }
    const std::size_t row = std::exchange(order_[i].row, i);
    const std::span covariates = sorted.add_row(old.response(row), old.weight(row));
    for (std::size_t j = 0; j < covariates.size(); ++j) covariates[j] = old.covariates(row)[j];
  });
  *design_ = std::move(sorted);
}

Dispersion::Excess Dispersion::excess(const Tangent& last, const Tangent& other,
                                      Checkpoint& checkpoint) const {
  const double middle = order_[order_.size() / 2].key;
  Excess excess{0, 0};
  checkpoint.for_each(order_.size(), [&](std::size_t i) {
    const double difference = last.scores[order_[i].row] - other.scores[order_[i].row];
    excess.value += difference * (order_[i].key - middle);
    excess.exchange += std::abs(difference);
  });
  return excess;
}

}  // namespace statkern::censored
