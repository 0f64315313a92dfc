// The distribution of a walk up to the first step at which it could meet a threshold. Till then it
// needs no nodes, however narrow it is.
#pragma once

#include <cstddef>
#include <vector>

#include "statkern/core/parallel.hpp"
#include "statkern/sequential/walk.hpp"

namespace statkern::sequential {

class FreeWalk {
 public:
  FreeWalk(const Walk& walk, Checkpoint& checkpoint);

  // That step, counted from zero, or the number of steps if there is none.
  [[nodiscard]] std::size_t contact() const { return contact_; }

  // After that step. The deviation is that of its narrowest part.
  [[nodiscard]] double mean() const { return mean_; }
  [[nodiscard]] double deviation() const { return size_ * walk_.noise.front().deviation; }

  [[nodiscard]] double density(double place) const;
  [[nodiscard]] double probability_at_most(double place) const;
  [[nodiscard]] double probability_above(double place) const;

  // The work of one of those.
  [[nodiscard]] std::size_t cost() const { return 30 * (1 + spectrum_.size()); }

 private:
  [[nodiscard]] double reach() const { return kReach * size_ * walk_.noise.back().deviation; }
  [[nodiscard]] double tail(double distance) const;

  const Walk& walk_;
  std::size_t contact_ = 0;
  double mean_ = 0;
  double size_ = 0;
  // A sum of several steps of a mixture has too many components to list. It is kept as the Fourier
  // coefficients, from the first, of its density within its reach.
  std::vector<double> spectrum_;
};

}  // namespace statkern::sequential
