#include "statkern/core/simd/lane_math.hpp"
#include "statkern/resampling/regression/score_loops.hpp"

namespace statkern::resampling {
namespace {

constexpr std::size_t kVectorsOfFits = kRealLanes / kDoubleLanes;
// Beyond it, an exponential is as good as infinite, and its products could overflow.
constexpr double kMaxExponent = 200;

template <std::size_t Rows>
void predict_rows(const double* columns, std::size_t stride, std::size_t width,
                  const double* coordinates, double offset, double* out) {
  Doubles sums[Rows * kVectorsOfFits];
#pragma GCC unroll 16
  for (Doubles& sum : sums) sum = broadcast(offset);
  for (std::size_t j = 0; j < width; ++j) {
#pragma GCC unroll 16
    for (std::size_t at = 0; at < Rows * kVectorsOfFits; ++at) {
      sums[at] += load_doubles(coordinates + j * kRealLanes + at % kVectorsOfFits * kDoubleLanes) *
                  columns[j * stride + at / kVectorsOfFits];
    }
  }
#pragma GCC unroll 16
  for (std::size_t at = 0; at < Rows * kVectorsOfFits; ++at)
    store_doubles(sums[at], out + at * kDoubleLanes);
}

void predict(const double* columns, std::size_t stride, std::size_t rows, std::size_t width,
             const double* coordinates, double offset, double* out) {
  std::size_t i = 0;
  for (; i + kDoubleLanes <= rows; i += kDoubleLanes)
    predict_rows<kDoubleLanes>(columns + i, stride, width, coordinates, offset,
                               out + i * kRealLanes);
  for (; i < rows; ++i)
    predict_rows<1>(columns + i, stride, width, coordinates, offset, out + i * kRealLanes);
}

void scale_rows(const double* values, const double* factors, std::size_t rows, double* out) {
  for (std::size_t i = 0; i < rows; ++i) {
    const double factor = factors[i];
    for (std::size_t at = i * kRealLanes; at < (i + 1) * kRealLanes; at += kDoubleLanes)
      store_doubles(load_doubles(values + at) * factor, out + at);
  }
}

// A family has a first step that takes the exponential, and the rest. They are separate loops,
// since the processor overlaps more of their long chains that way.
struct Logistic {
  // The odds against the outcome that was seen. Both tails keep their precision from these.
  static Doubles exponent(double sign, Doubles predictor) { return predictor * -sign; }

  static void derivatives(double sign, Doubles odds, Doubles& residual, Doubles& variance) {
    const Doubles probability = 1 / (1 + odds);
    residual = odds * probability * sign;
    variance = odds * probability * probability;
  }

  static Doubles log_likelihood(double sign, Doubles predictor, Doubles odds) {
    const Doubles beyond = larger(exponent(sign, predictor) - kMaxExponent, broadcast(0));
    return -(logarithm(1 + odds) + beyond);
  }
};

struct Poisson {
  static Doubles exponent(double /*count*/, Doubles predictor) { return predictor; }

  static void derivatives(double count, Doubles mean, Doubles& residual, Doubles& variance) {
    residual = count - mean;
    variance = mean;
  }

  static Doubles log_likelihood(double count, Doubles predictor, Doubles mean) {
    return count * predictor - mean;
  }
};

template <class Family>
void score(const Strip& shared_strip) {
  const Strip strip = shared_strip;  // A copy can stay in registers.
  const auto each_vector = [&](auto visit) {
    for (std::size_t i = 0; i < strip.rows; ++i) {
      const double response = strip.response[i];
#pragma GCC unroll 2
      for (std::size_t at = 0; at < kVectorsOfFits; ++at)
        visit(response, i * kRealLanes + at * kDoubleLanes);
    }
  };
  double* const exponentials = strip.variances;
  each_vector([&](double response, std::size_t at) {
    const Doubles exponent = Family::exponent(response, load_doubles(strip.predictors + at));
    store_doubles(exponential(smaller(exponent, broadcast(kMaxExponent))), exponentials + at);
  });
  if (strip.log_likelihoods != nullptr) {
    each_vector([&](double response, std::size_t at) {
      const Doubles value = Family::log_likelihood(response, load_doubles(strip.predictors + at),
                                                   load_doubles(exponentials + at));
      store_doubles(load_doubles(strip.weights + at) * value, strip.log_likelihoods + at);
    });
  }
  each_vector([&](double response, std::size_t at) {
    Doubles residual;
    Doubles variance;
    Family::derivatives(response, load_doubles(exponentials + at), residual, variance);
    const Doubles weight = load_doubles(strip.weights + at);
    store_doubles(weight * residual, strip.residuals + at);
    store_doubles(weight * variance, strip.variances + at);
  });
}

}  // namespace

template <InstructionSet>
const ScoreLoops& ScoreLoops::build() {
  static constexpr ScoreLoops kLoops{.predict = resampling::predict,
                                     .scale_rows = resampling::scale_rows,
                                     .logistic = score<Logistic>,
                                     .poisson = score<Poisson>};
  return kLoops;
}

template const ScoreLoops& ScoreLoops::build<InstructionSet::STATKERN_INSTRUCTION_SET>();

}  // namespace statkern::resampling
