#include "statkern/sequential/quadrature/quadrature.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <cstdint>
#include <map>
#include <utility>

#include "statkern/core/numerics/vectors.hpp"
#include "statkern/sequential/free_walk.hpp"
#include "statkern/sequential/quadrature/transition.hpp"

namespace statkern::sequential {
namespace {

constexpr double kTolerance = 5e-10;
constexpr double kMaxEvenPanels = 40;
constexpr double kMaxStartingPanels = 8;
constexpr std::size_t kMaxPanels = 600;
// As a share of the width. What happens in a thinner layer at a threshold is below the tolerance.
constexpr double kFinestScale = 1e-9;

// Keeps the transitions of a long walk, whose steps may repeat with the seasons.
class Transitions {
 public:
  Transitions(const Mesh& mesh, const Walk& walk) : mesh_(mesh), walk_(walk) {}

  const Transition& at(std::size_t step, Checkpoint& checkpoint) {
    const Signature signature{rounded(walk_.means[step]), rounded(walk_.sizes[step])};
    if (!walk_.is_last(step)) {
      if (signature == latest_signature_) return latest_;
      if (const auto found = kept_.find(signature); found != kept_.end()) return found->second;
    }
    latest_.build(mesh_, walk_, step, checkpoint);
    latest_signature_ = signature;
    if (step >= kFirstKept && kept_.size() < kMaxKept && bytes_ < kMaxBytes) {
      bytes_ += latest_.bytes();
      kept_.emplace(signature, latest_);
    }
    return latest_;
  }

 private:
  using Signature = std::pair<std::uint64_t, std::uint64_t>;

  static constexpr std::size_t kFirstKept = 64;
  static constexpr std::size_t kMaxKept = 1024;
  static constexpr std::size_t kMaxBytes = std::size_t{1} << 26;

  // To 36 bits, since a sine does not repeat to the last one.
  static std::uint64_t rounded(double value) {
    return (std::bit_cast<std::uint64_t>(value) + 0x8000) >> 16;
  }

  const Mesh& mesh_;
  const Walk& walk_;
  Transition latest_;
  Signature latest_signature_{~std::uint64_t{0}, 0};
  std::map<Signature, Transition> kept_;
  std::size_t bytes_ = 0;
};

// Its error is the mass that the nodes have lost or gained.
Stops carry(const Walk& walk, const FreeWalk& start, const Mesh& mesh, Checkpoint& checkpoint) {
  Stops stops;
  stops.lower.resize(start.contact());
  stops.upper.resize(start.contact());
  std::vector<double> density(mesh.nodes().size());
  std::vector<double> next(density.size());
  // The probabilities of stopping are the more accurate, so they set the mass that goes on.
  const auto record = [&](double by_lower, double by_upper) {
    stops.add(std::max(by_lower, 0.0), std::max(by_upper, 0.0));
    const double mass = dot(mesh.weights(), next);
    const double left = std::max(stops.undecided - by_lower - by_upper, 0.0);
    stops.error += std::abs(mass - left);
    const double factor = mass > left / 2 && mass < 2 * left ? left / mass : 1;
    stops.undecided = std::max(mass * factor, 0.0);
    for (std::size_t i = 0; i < next.size(); ++i)
      density[i] = std::abs(next[i]) < 1e-100 ? 0 : factor * next[i];
  };

  for (std::size_t i = 0; i < next.size() && !walk.is_last(start.contact()); ++i) {
    next[i] = start.density(mesh.nodes()[i]);
    checkpoint.pass(start.cost());
  }
  record(start.probability_at_most(walk.lower_at(start.contact())),
         start.probability_above(walk.upper_at(start.contact())));

  Transitions transitions(mesh, walk);
  for (std::size_t step = start.contact() + 1; step < walk.steps() && stops.undecided > kLeftOver;
       ++step) {
    if (walk.is_idle(step)) {
      stops.add(0, 0);
      continue;
    }
    const Transition& transition = transitions.at(step, checkpoint);
    transition.apply(density, next, checkpoint);
    record(dot(transition.to_lower(), density), dot(transition.to_upper(), density));
  }
  return stops;
}

// The largest difference in the probability of having stopped either way by some step, or in the
// expected length, relatively.
double difference(const Stops& one, const Stops& other) {
  const auto at = [](const std::vector<double>& probabilities, std::size_t step) {
    return step < probabilities.size() ? probabilities[step] : 0;
  };
  double lower = 0;
  double upper = 0;
  double largest = 0;
  double length = 0;
  double excess = 0;
  for (std::size_t step = 0; step < std::max(one.lower.size(), other.lower.size()); ++step) {
    lower += at(one.lower, step) - at(other.lower, step);
    upper += at(one.upper, step) - at(other.upper, step);
    largest = std::max({largest, std::abs(lower), std::abs(upper)});
    length += static_cast<double>(step + 1) * (at(one.lower, step) + at(one.upper, step));
    excess += lower + upper;
  }
  return std::max(
      largest, std::abs(excess) / (length + one.undecided * static_cast<double>(one.lower.size())));
}

}  // namespace

Stops integrate_walk(const Walk& walk, Checkpoint& checkpoint) {
  const FreeWalk start(walk, checkpoint);
  if (start.contact() == walk.steps()) {
    return {std::vector<double>(walk.steps()), std::vector<double>(walk.steps()), 1, 0};
  }
  const Panel whole{walk.lower, walk.upper};
  if (walk.is_last(start.contact())) return carry(walk, start, Mesh(whole, 1, {}, 0), checkpoint);

  double finest = start.deviation();
  for (std::size_t step = start.contact() + 1; step < walk.steps(); ++step) {
    if (!walk.is_idle(step)) finest = std::min(finest, walk.deviation(step, walk.noise.front()));
  }
  const auto panels_for = [&](double scale) {
    return std::ceil(walk.width() / (kDeviationsPerPanel * scale));
  };
  if (const double count = panels_for(finest); count <= kMaxEvenPanels) {
    Stops stops =
        carry(walk, start, Mesh(whole, static_cast<std::size_t>(count), {}, 0), checkpoint);
    stops.error += kDirectError;
    return stops;
  }

  const double least = kFinestScale * walk.width();
  const std::array features{Feature{walk.lower, std::max(finest, least)},
                            Feature{walk.upper, std::max(finest, least)},
                            Feature{start.mean(), std::max(start.deviation(), least)}};
  const auto count =
      static_cast<std::size_t>(std::min(panels_for(start.deviation()), kMaxStartingPanels));
  Stops coarse = carry(walk, start, Mesh(whole, count, features, 0), checkpoint);
  for (int halvings = 1;; ++halvings) {
    const Mesh mesh(whole, count, features, halvings);
    Stops fine = carry(walk, start, mesh, checkpoint);
    fine.error += difference(fine, coarse);
    if (fine.error <= kTolerance || 2 * mesh.panels().size() > kMaxPanels) return fine;
    coarse = std::move(fine);
  }
}

}  // namespace statkern::sequential
