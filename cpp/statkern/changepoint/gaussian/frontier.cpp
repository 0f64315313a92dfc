#include "statkern/changepoint/gaussian/frontier.hpp"

#include <algorithm>
#include <functional>

namespace statkern::changepoint {

Frontier::Frontier(const Series& series, const MomentCost& cost, const double* sources,
                   std::size_t gap)
    : series_(series),
      cost_(cost),
      loops_(active_loops<BinLoops>()),
      sources_(sources),
      gap_(gap) {}

void Frontier::advance() {
  loops_.extend(
      cost_, series_.bins()[anchor_ / kBinSize],
      {weight_.data(), mean_.data(), squares_.data(), base_.data(), value_.data(), size()});
  anchor_ += kBinSize;
}

void Frontier::plant(std::size_t end, Checkpoint& checkpoint) {
  while (planted_ < end) {
    const std::size_t position = ++planted_ * kBinSize;
    for (std::size_t level = 1; (position & (span_of(level) - 1)) == 0; ++level) {
      const std::size_t first = position - span_of(level);
      const std::size_t pivot = pivot_of(first, level);
      if (bundle_values_.size() < level) bundle_values_.emplace_back();
      bundle_values_[level - 1].push_back(level == 1 ? least_at(pivot, first)
                                                     : absorb(first, pivot, checkpoint));
      add_bundle({.first = first, .level = level, .expiry = kInfinity});
    }
  }
}

void Frontier::remove(std::size_t i) {
  const std::size_t last = size() - 1;
  for (std::vector<double>* column : {&base_, &weight_, &mean_, &squares_, &value_}) {
    (*column)[i] = (*column)[last];
  }
  entries_[i] = entries_[last];
  entries_.pop_back();
}

void Frontier::open(std::size_t i) {
  const auto [first, level, expiry] = entries_[i];
  remove(i);
  if (level > 1) {
    for (std::size_t member = 0; member < kFanOut; ++member) {
      add_bundle({first + member * span_of(level - 1), level - 1, expiry});
    }
    return;
  }
  const std::size_t end = first + kBinSize;
  Lanes heads;
  loops_.suffixes(series_.bin(first, end), 0, series_.between(end, anchor_), heads);
  for (std::size_t lane = 0; lane < kBinSize; ++lane) {
    add({first + lane, 0, expiry}, sources_[first + lane],
        {heads.weight[lane], heads.mean[lane], heads.squares[lane]});
  }
}

void Frontier::add(const Entry& entry, double base, const Moments& head) {
  if (base == kInfinity) return;
  const std::size_t i = size();
  if (i == base_.size()) {
    for (std::vector<double>* column : {&base_, &weight_, &mean_, &squares_, &value_}) {
      column->resize(i + kBinSize);
    }
  }
  entries_.push_back(entry);
  base_[i] = base;
  weight_[i] = head.weight;
  mean_[i] = head.mean;
  squares_[i] = head.squares;
  value_[i] = base + cost_.of(head);
}

void Frontier::add_bundle(const Entry& entry) {
  const std::size_t number = entry.first / kBinSize >> (kFanOutBits * (entry.level - 1));
  add(entry, bundle_values_[entry.level - 1][number],
      series_.between(pivot_of(entry.first, entry.level), anchor_));
}

// Removes the entries from `first` on, and returns the least value at the pivot of their bins.
double Frontier::absorb(std::size_t first, std::size_t pivot, Checkpoint& checkpoint) {
  absorbed_.clear();
  for (std::size_t i = size(); i-- > 0;) {
    const Entry entry = entries_[i];
    if (entry.first < first) continue;
    absorbed_.push_back(
        {entry.first / kBinSize, divide_rounding_up(span_of(entry.level), kBinSize)});
    remove(i);
  }
  std::ranges::sort(absorbed_, std::greater{}, &Range::first);
  double least = kInfinity;
  std::size_t bin = planted_;
  for (const Range& bins : absorbed_) {
    bin = std::min(bin, bins.end());
    if (bin <= bins.first) continue;
    Moments beyond = series_.between((bin + gap_) * kBinSize, pivot);
    while (bin > bins.first) {
      --bin;
      // A bin's own bundle bounds it, which spares reading most of them.
      if (bundle_values_[0][bin] + cost_.of(beyond) < least) {
        least = std::min(least, least_at(pivot, bin * kBinSize));
      }
      beyond = merge(series_.bins()[bin + gap_], beyond);
      checkpoint.pass(4 * kBinSize);
    }
  }
  return least;
}

// Over the sources of the bin that starts at `first`.
double Frontier::least_at(std::size_t pivot, std::size_t first) const {
  const std::size_t end = first + kBinSize;
  Lanes heads;
  loops_.suffixes(series_.bin(first, end), 0, series_.between(end, pivot), heads);
  return loops_.least_total(cost_, heads, sources_ + first);
}

}  // namespace statkern::changepoint
