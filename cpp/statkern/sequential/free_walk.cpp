#include "statkern/sequential/free_walk.hpp"

#include <cmath>
#include <numbers>

#include "statkern/core/numerics/normal.hpp"

namespace statkern::sequential {

using std::numbers::pi;

FreeWalk::FreeWalk(const Walk& walk, Checkpoint& checkpoint) : walk_(walk) {
  double squares = 0;
  std::size_t moves = 0;
  for (; contact_ < walk.steps(); ++contact_) {
    mean_ += walk.means[contact_];
    squares += walk.sizes[contact_] * walk.sizes[contact_];
    size_ = std::sqrt(squares);
    if (walk.sizes[contact_] > 0) ++moves;
    if (walk.is_last(contact_) || mean_ - reach() <= walk.lower || mean_ + reach() >= walk.upper)
      break;
  }
  if (walk.noise.size() == 1 || moves <= 1 || contact_ == walk.steps() || size_ == 0) return;

  const double fundamental = pi / reach();
  spectrum_.assign(static_cast<std::size_t>(kReach / deviation() / fundamental) + 1, 1);
  for (std::size_t step = 0; step <= contact_; ++step) {
    for (std::size_t k = 0; k < spectrum_.size(); ++k) {
      double transform = 0;
      for (const auto [share, deviation] : walk.noise) {
        const double z = static_cast<double>(k + 1) * fundamental * walk.sizes[step] * deviation;
        transform += share * std::exp(-z * z / 2);
      }
      spectrum_[k] *= transform;
    }
    checkpoint.pass(cost());
  }
}

double FreeWalk::density(double place) const {
  const double distance = std::abs(place - mean_);
  if (distance >= reach()) return 0;
  double sum = 0;
  if (spectrum_.empty()) {
    for (const auto [share, deviation] : walk_.noise) {
      const double z = distance / (size_ * deviation);
      sum += share * std::exp(-z * z / 2) / (size_ * deviation);
    }
    return sum / std::sqrt(2 * pi);
  }
  for (std::size_t k = 0; k < spectrum_.size(); ++k) {
    sum += spectrum_[k] * std::cos(static_cast<double>(k + 1) * pi * distance / reach());
  }
  return (0.5 + sum) / reach();
}

double FreeWalk::probability_at_most(double place) const {
  return place >= mean_ ? 1 - tail(place - mean_) : tail(mean_ - place);
}

double FreeWalk::probability_above(double place) const {
  return place >= mean_ ? tail(place - mean_) : 1 - tail(mean_ - place);
}

// The probability of lying more than so far above the mean.
double FreeWalk::tail(double distance) const {
  if (size_ == 0) return 0;
  double sum = 0;
  if (spectrum_.empty()) {
    for (const auto [share, deviation] : walk_.noise)
      sum += share * normal_cdf(-distance / (size_ * deviation));
    return sum;
  }
  if (distance >= reach()) return 0;
  for (std::size_t k = 0; k < spectrum_.size(); ++k) {
    const double frequency = static_cast<double>(k + 1) * pi;
    sum += spectrum_[k] * std::sin(frequency * distance / reach()) / frequency;
  }
  return std::max((1 - distance / reach()) / 2 - sum, 0.0);
}

}  // namespace statkern::sequential
