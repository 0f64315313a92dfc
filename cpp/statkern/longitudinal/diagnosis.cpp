#include "statkern/longitudinal/diagnosis.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <optional>
#include <vector>

#include "statkern/core/sorting/selection.hpp"
#include "statkern/longitudinal/line.hpp"

namespace statkern::longitudinal {
namespace {

constexpr std::size_t kMinSubjectsForClumps = 10;
// In standard errors of the mean bend: from the subjects' own scatter, and from the noise.
constexpr double kAgreedBend = 2.8;
constexpr double kFaintBend = 5.5;

// Over the subjects that have a change.
struct FitSums {
  double subjects = 0;
  double visits = 0;
  double straight = 0;  // The residual squares of a straight line for each.
  double squares = 0;   // These three are of the fit's residuals.
  double fourths = 0;
  double products = 0;  // Of neighbours,
  double paired = 0;    // whose mean squares add up to this.
  // With h a hinge at the mean change, less the subject's line through it: the sums of h'y and h'h,
  // and those of their products.
  double scores = 0;
  double weights = 0;
  Symmetric scatter;

  // `heights` is room for h.
  void add(const Subject& subject, const BrokenLine& line, double mean_change,
           std::span<double> heights) {
    double last = 0;
    double hinge_by_value = 0;
    for (std::size_t i = 0; i < subject.times.size(); ++i) {
      const double time = subject.times[i];
      const double lapse = time - line.change;
      const double residual = subject.values[i] - line.level -
                              lapse * (lapse < 0 ? line.slopes.before : line.slopes.after);
      squares += residual * residual;
      fourths += residual * residual * residual * residual;
      products += residual * last;
      paired += i == 0 ? 0 : (residual * residual + last * last) / 2;
      last = residual;
      heights[i] = std::max(time - mean_change, 0.0);
      hinge_by_value += heights[i] * subject.values[i];
    }
    const LineSums hinge = sum_visits(subject.times, heights);
    const LineSums values = sum_visits(subject.times, subject.values);
    const double score =
        hinge_by_value - hinge.count * hinge.value * values.value - hinge.slope() * values.products;
    const double weight = hinge.residual_squares(hinge.slope());
    subjects += 1;
    visits += hinge.count;
    straight += values.residual_squares(values.slope());
    scores += score;
    weights += weight;
    scatter = scatter + Symmetric::square({score, weight});
  }
};

FitSums sum_fit(const Cohort& cohort, const Estimate& estimate, Checkpoint& checkpoint) {
  std::vector<double> response;
  std::vector<double> heights;
  FitSums sums;
  for (std::size_t index = 0; index < cohort.size(); ++index) {
    const Range rows = cohort.rows(index);
    const BrokenLine& line = estimate.subjects[index].line;
    checkpoint.pass(20 * rows.size);
    if (rows.size < 3 || std::isnan(line.change)) continue;
    response.resize(rows.size);
    heights.resize(rows.size);
    adjust(cohort, rows, estimate.effects, response);
    sums.add({cohort.subject(index, cohort.values).times, response}, line, estimate.mean.change,
             heights);
  }
  return sums;
}

// The means of two clumps of the changes. The best split of a normal sample explains 2 / pi of its
// variance, and that of a uniform one 3 / 4.
std::optional<Sides> find_clumps(const Estimate& estimate, Checkpoint& checkpoint) {
  std::vector<double> changes;
  std::vector<double> errors;
  for (const SubjectEstimate& subject : estimate.subjects) {
    if (subject.is_flagged || !std::isfinite(subject.line.change + subject.change_error)) continue;
    changes.push_back(subject.line.change - estimate.mean.change);
    errors.push_back(subject.change_error);
  }
  if (changes.size() < kMinSubjectsForClumps) return std::nullopt;
  std::ranges::sort(changes, checked_less(checkpoint));
  const auto count = static_cast<double>(changes.size());
  const double total = std::accumulate(changes.begin(), changes.end(), 0.0);
  const double squares = std::inner_product(changes.begin(), changes.end(), changes.begin(), 0.0) -
                         total * total / count;

  double most = (0.77 + 1.8 / count) * squares;
  std::optional<Sides> best;
  double early = changes[0];
  for (std::size_t size = 2; size + 2 <= changes.size(); ++size) {
    early += changes[size - 1];
    const auto before = static_cast<double>(size);
    const Sides means{early / before, (total - early) / (count - before)};
    const double gap = means.after - means.before;
    if (const double between = gap * gap * before * (count - before) / count; between > most) {
      most = between;
      best = means;
    }
  }
  if (!best || best->after - best->before < 4 * select_quantile(errors, 0.5, checkpoint)) {
    return std::nullopt;
  }
  return Sides{estimate.mean.change + best->before, estimate.mean.change + best->after};
}

Misfit examine_residuals(const FitSums& sums, double noise, bool has_random_slopes) {
  if (sums.weights <= 0 || sums.paired <= 0) return Misfit::none;
  const double correlation = sums.products / sums.paired;
  // Each subject's own parameters make independent noise correlate about this much, or less.
  const bool is_plain_noise = correlation < -2 * sums.subjects / sums.visits &&
                              sums.fourths * sums.visits < 4 * sums.squares * sums.squares;
  const double bend = sums.scores / sums.weights;
  const bool is_agreed =
      sums.scores * sums.scores > kAgreedBend * kAgreedBend * sums.scatter.at(-bend);
  if (!is_agreed && !(has_random_slopes && is_plain_noise)) return Misfit::no_common_bend;
  if (correlation > 0.5 && sums.squares > 0.4 * sums.straight) return Misfit::pattern_left;
  const bool is_faint = std::abs(bend) * std::sqrt(sums.weights) < kFaintBend * noise;
  return is_agreed && is_faint ? Misfit::faint_bend : Misfit::none;
}

}  // namespace

Diagnosis diagnose(const Cohort& cohort, const Estimate& estimate, bool has_random_slopes,
                   Checkpoint& checkpoint) {
  if (const std::optional<Sides> clumps = find_clumps(estimate, checkpoint)) {
    return {Misfit::two_clumps, *clumps};
  }
  if (estimate.is_exact) return {};
  const FitSums sums = sum_fit(cohort, estimate, checkpoint);
  return {examine_residuals(sums, estimate.residual_sd, has_random_slopes), {}};
}

}  // namespace statkern::longitudinal
