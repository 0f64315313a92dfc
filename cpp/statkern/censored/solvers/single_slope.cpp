#include "statkern/censored/solvers/single_slope.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace statkern::censored {
namespace {

constexpr int kMaxSteps = 400;
constexpr double kPlaceRounding = 0x1p-50;

}  // namespace

class SlopeSearch::Run {
 public:
  Run(SlopeSearch& search, const Design& design, Dispersion& dispersion, double deviation,
      Checkpoint& checkpoint)
      : low_(search.low_),
        high_(search.high_),
        trial_(search.trial_),
        design_(design),
        dispersion_(dispersion),
        deviation_(deviation),
        checkpoint_(checkpoint) {}

  Minimum from(double start) {
    probe(start);
    // A slope within this of zero is flat, but for rounding.
    const double flat = 64 * kPlaceRounding * trial_.tangent.mass * deviation_;
    const double left = find_root(-flat);
    const double value = std::min(low_.tangent.value, high_.tangent.value);
    if (high_.slope() > flat) return {left, value};
    std::swap(trial_, high_);
    return {(left + find_root(flat)) / 2, value};
  }

 private:
  void probe(double place) {
    trial_.place = place;
    dispersion_.evaluate({&place, 1}, trial_.tangent, checkpoint_);
  }

  // Makes the trial one end of the bracket, and returns whether that is the upper.
  bool keep_trial(double level) {
    const bool is_high = trial_.slope() >= level;
    std::swap(trial_, is_high ? high_ : low_);
    return is_high;
  }

  // Where the slope passes `level`, starting from the trial.
  double find_root(double level) {
    bracket(level);
    double overshoot = 1;
    bool was_high = false;
    for (int step = 0; step < kMaxSteps; ++step) {
      const auto [kink, is_near] = cross_tangents();
      const Point& nearer = -low_.slope() < high_.slope() ? low_ : high_;
      const double noise = kPlaceRounding * (std::abs(kink) + nearer.tangent.spread / deviation_);
      if (kink - low_.place <= noise || high_.place - kink <= noise) {
        return std::clamp(kink, low_.place, high_.place);
      }
      const double secant = nearer.place - overshoot * nearer.slope() * (high_.place - low_.place) /
                                               (high_.slope() - low_.slope());
      // A secant step that is no longer than that to the kink also leaves the far end behind.
      const bool is_useful =
          secant > low_.place + noise && secant < high_.place - noise && !is_near && step % 4 != 3;
      probe(is_useful ? secant : kink);
      const bool is_high = keep_trial(level);
      overshoot = step > 0 && is_high == was_high ? 3 * overshoot : 1.2;
      was_high = is_high;
    }
    return (low_.place + high_.place) / 2;
  }

  // Steps downhill, by a little more than Newton's method would for normal errors.
  void bracket(double level) {
    const bool starts_high = keep_trial(level);
    const Point& end = starts_high ? high_ : low_;
    double step = 0;
    for (int count = 0; count < kMaxSteps; ++count) {
      const double unit = std::max(end.tangent.spread / deviation_,
                                   kPlaceRounding * (std::abs(end.place) + kPlaceRounding));
      const double steepness = std::abs(end.slope()) / (end.tangent.mass * deviation_);
      const double least = 1 / static_cast<double>(design_.rows() * design_.rows());
      step = std::max(count < 2 ? 0 : 4 * step, unit * (count + 1) * (1.1 * steepness + least));
      probe(starts_high ? end.place - step : end.place + step);
      if (keep_trial(level) != starts_high) return;
    }
  }

  // Where the two ends' tangents meet, and whether only a few kinks lie between the ends.
  [[nodiscard]] std::pair<double, bool> cross_tangents() const {
    const double* lower = low_.tangent.scores.data();
    const double* upper = high_.tangent.scores.data();
    double rise = 0;
    double run = 0;
    double exchange = 0;
    checkpoint_.for_each(design_.rows(), [&](std::size_t row) {
      const double difference = lower[row] - upper[row];
      rise += difference * design_.responses[row];
      run += difference * (design_.cells[row] - design_.centres[0]);
      exchange += std::abs(difference);
    });
    // One exchange of neighbours moves about 8 mass / n^2 of score.
    const auto rows = static_cast<double>(design_.rows());
    return {run > 0 ? rise / (run * design_.factors[0]) : low_.place,
            exchange * rows * rows < 48 * low_.tangent.mass};
  }

  Point& low_;
  Point& high_;
  Point& trial_;
  const Design& design_;
  Dispersion& dispersion_;
  double deviation_;
  Checkpoint& checkpoint_;
};

SlopeSearch::Minimum SlopeSearch::run(const Design& design, Dispersion& dispersion, double start,
                                      double deviation, Checkpoint& checkpoint) {
  return Run(*this, design, dispersion, deviation, checkpoint).from(start);
}

}  // namespace statkern::censored
