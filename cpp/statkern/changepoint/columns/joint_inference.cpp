#include "statkern/changepoint/columns/joint_inference.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "statkern/changepoint/columns/joint_penalty.hpp"
#include "statkern/changepoint/search/exact_solver.hpp"

namespace statkern::changepoint {
namespace {

constexpr std::size_t kMostRows = 4096;
constexpr std::size_t kMostPartners = 32;
constexpr int kMaxJointRounds = 6;
constexpr double kFalseDiscoveryRate = 0.01;

// Of a column about some changes, at evenly spaced times, scaled to a sum of squares of one.
std::vector<double> sample_residuals(const MultivariateModel& model, std::size_t index,
                                     const Changes& changes, Checkpoint& checkpoint) {
  const std::vector all =
      model.column(index).residuals(model.in_column(index, changes), checkpoint);
  std::vector<double> some;
  for (std::size_t time = 0; time < all.size(); time += 1 + all.size() / kMostRows)
    some.push_back(all[time]);
  const double norm = std::sqrt(std::inner_product(some.begin(), some.end(), some.begin(), 0.0));
  for (double& residual : some) residual = norm > 0 ? residual / norm : 0;
  return some;
}

// Less what independent columns would show. Of many columns, each meets an even sample of the rest.
double mean_square_correlation(const std::vector<std::vector<double>>& columns,
                               Checkpoint& checkpoint) {
  const std::size_t count = columns.size();
  if (count < 2 || columns[0].empty()) return 0;
  double sum = 0;
  double pairs = 0;
  for (std::size_t lag = 1; lag < count; lag += 1 + (count - 2) / kMostPartners) {
    for (std::size_t i = 0; i < count; ++i) {
      const std::vector<double>& own = columns[i];
      sum += std::pow(
          std::inner_product(own.begin(), own.end(), columns[(i + lag) % count].begin(), 0.0), 2);
      pairs += 1;
      checkpoint.pass(own.size());
    }
  }
  const auto rows = static_cast<double>(columns[0].size());
  return rows > 2 ? std::clamp((sum / pairs * (rows - 1) - 1) / (rows - 2), 0.0, 1.0) : 1;
}

// Some of the columns, to be searched together.
struct Ensemble {
  explicit Ensemble(std::size_t signals) : weights(signals) {}

  std::vector<double> weights;
  std::vector<std::vector<double>> residuals;  // Of those that have a weight.
  double price_of_selection = 0;
};

struct JointAnswer {
  std::vector<double> weights;
  DefaultPenalty found;
  double gain;  // Less the penalties.
};

class JointCalibration {
 public:
  JointCalibration(MultivariateModel& model, const ModelTraits& traits, std::size_t min_size,
                   Checkpoint& checkpoint)
      : model_(model),
        traits_(traits),
        min_size_(min_size),
        checkpoint_(checkpoint),
        rough_weights_(model.weights()),
        parameters_(model.column(0).changing_parameters()),
        varying_(model.changing_parameters() / parameters_),
        single_(unscaled_penalty(parameters_, model.size())) {}

  DefaultPenalty choose() {
    JointAnswer best = search_after_columns();
    if (!traits_.has_segment_variances) {
      JointAnswer other = iterate_from_below();
      if (improves_on(best, other)) best = std::move(other);
    }
    model_.reweigh(std::move(best.weights), checkpoint_);
    return std::move(best.found);
  }

 private:
  JointAnswer search_after_columns() {
    const double alone = unscaled_penalty(parameters_, model_.size(), varying_);
    Ensemble dense(model_.signals());
    Ensemble sparse(model_.signals());
    sparse.price_of_selection = alone - single_;
    const DefaultRule rule{min_size_, !traits_.has_segment_variances, varying_};
    for (std::size_t index = 0; index < model_.signals(); ++index) {
      if (model_.is_constant(index)) continue;
      const DefaultPenalty own = choose_penalty(model_.column(index), rule, checkpoint_);
      correlation_ = std::max(correlation_, own.noise.autocorrelation);
      dense.weights[index] = alone / own.penalty;
      dense.residuals.push_back(sample_residuals(model_, index, own.best.changes, checkpoint_));
      if (own.best.changes.empty()) continue;
      sparse.weights[index] = dense.weights[index];
      sparse.residuals.push_back(dense.residuals.back());
    }
    JointAnswer of_all = search(dense);
    if (sparse.residuals.empty() || sparse.residuals.size() == varying_) return of_all;
    JointAnswer of_few = search(sparse);
    return std::move(of_all.gain >= of_few.gain ? of_all : of_few);
  }

  // Many changes that are each too small for any one column pass there for correlated noise.
  JointAnswer iterate_from_below() {
    Ensemble ensemble(model_.signals());
    ensemble.weights = rough_weights_;
    ensemble.residuals.resize(varying_);
    JointAnswer answer = search(ensemble);
    for (int round = 0; round < kMaxJointRounds && !answer.found.best.changes.empty(); ++round) {
      const Changes changes = answer.found.best.changes;
      ensemble.residuals.clear();
      correlation_ = 0;
      for (std::size_t index = 0; index < model_.signals(); ++index) {
        if (model_.is_constant(index)) continue;
        const NoiseEstimate own = estimate(index, changes);
        correlation_ = std::max(correlation_, own.noise.autocorrelation);
        ensemble.weights[index] = 1 / (own.dispersion * own.noise.inflation);
        ensemble.residuals.push_back(sample_residuals(model_, index, changes, checkpoint_));
      }
      answer = search(ensemble);
      if (answer.found.best.changes.size() == changes.size()) break;
    }
    return answer;
  }

  // Whether the further changes of `more` pass the likelihood-ratio test, with AR(1) noise.
  bool improves_on(const JointAnswer& fewer, const JointAnswer& more) {
    const Changes& few = fewer.found.best.changes;
    const Changes& many = more.found.best.changes;
    if (many.size() <= few.size()) return false;
    double gain = 0;
    for (std::size_t index = 0; index < model_.signals(); ++index) {
      if (!model_.is_constant(index))
        gain += estimate(index, few).deviance - estimate(index, many).deviance;
    }
    return gain > more.found.penalty * static_cast<double>(many.size() - few.size()) *
                      share_to_pass(2, parameters_, model_.size());
  }

  NoiseEstimate estimate(std::size_t index, const Changes& changes) {
    return model_.column(index).estimate_noise(model_.in_column(index, changes), checkpoint_);
  }

  JointAnswer search(const Ensemble& ensemble) {
    const double joint = joint_penalty(parameters_, model_.size(),
                                       std::max<std::size_t>(ensemble.residuals.size(), 1),
                                       mean_square_correlation(ensemble.residuals, checkpoint_));
    // A variance from few values gains more than chi-square says, in every column.
    const auto shortest = static_cast<double>(std::max<std::size_t>(min_size_, 2));
    const double correction = traits_.has_segment_variances ? shortest / (shortest - 1) : 1;
    const double penalty = single_ + correction * (joint - single_) + ensemble.price_of_selection;
    model_.reweigh(ensemble.weights, checkpoint_);
    Segmentation best =
        search_exactly(model_, {min_size_, std::nullopt, penalty}, false, checkpoint_).best;
    const double gain = model_.total({}) - best.objective;
    return {ensemble.weights, {penalty, {1, correlation_}, std::move(best)}, gain};
  }

  MultivariateModel& model_;
  const ModelTraits& traits_;
  std::size_t min_size_;
  Checkpoint& checkpoint_;
  std::vector<double> rough_weights_;
  std::size_t parameters_;  // Of each column.
  std::size_t varying_;     // The columns that are not constant, and at least one.
  double single_;
  double correlation_ = 0;  // The highest autocorrelation of any column.
};

// The upper tail of chi-square, for one or two degrees of freedom.
double tail_of_gain(double gain, std::size_t freedom) {
  const double half = std::max(gain, 0.0) / 2;
  return freedom == 1 ? std::erfc(std::sqrt(half)) : std::exp(-half);
}

}  // namespace

DefaultPenalty choose_joint_penalty(MultivariateModel& model, const ModelTraits& traits,
                                    std::size_t min_size, Checkpoint& checkpoint) {
  return JointCalibration(model, traits, min_size, checkpoint).choose();
}

double inflation_by_correlation(const MultivariateModel& model, const Changes& changes,
                                Checkpoint& checkpoint) {
  std::vector<std::vector<double>> columns;
  for (std::size_t index = 0; index < model.signals(); ++index) {
    if (model.weights()[index] > 0)
      columns.push_back(sample_residuals(model, index, changes, checkpoint));
  }
  if (columns.empty()) return 1;
  return largest_eigenvalue(columns.size(), mean_square_correlation(columns, checkpoint));
}

std::vector<std::uint8_t> find_changed_columns(const MultivariateModel& model,
                                               const Changes& changes,
                                               bool allows_for_autocorrelation,
                                               Checkpoint& checkpoint) {
  const std::size_t width = model.signals();
  std::vector<double> tails(changes.size() * width, 1);
  for (std::size_t index = 0; index < width && !changes.empty(); ++index) {
    if (model.is_constant(index)) continue;
    const SegmentModel& column = model.column(index);
    const Segmentation own = model.in_column(index, changes);
    double dispersion = column.fit(own, checkpoint).dispersion;
    if (allows_for_autocorrelation)
      dispersion *= column.estimate_noise(own, checkpoint).noise.inflation;
    for (std::size_t j = 0; j < changes.size(); ++j) {
      tails[j * width + index] =
          tail_of_gain(column.gain_of(changes, j, 1) / dispersion, column.changing_parameters());
      checkpoint.pass(200);
    }
  }

  std::vector<std::uint8_t> has_changed(tails.size());
  std::vector<double> sorted(width);
  for (std::size_t first = 0; first < tails.size(); first += width) {
    std::ranges::partial_sort_copy(std::span(tails).subspan(first, width), sorted);
    const auto limit_at = [&](std::size_t count) {
      return kFalseDiscoveryRate * static_cast<double>(count) / static_cast<double>(width);
    };
    std::size_t count = width;
    while (count > 1 && sorted[count - 1] > limit_at(count)) --count;
    for (std::size_t i = first; i < first + width; ++i)
      has_changed[i] = tails[i] <= limit_at(count) ? 1 : 0;
    checkpoint.pass(20 * width);
  }
  return has_changed;
}

}  // namespace statkern::changepoint
