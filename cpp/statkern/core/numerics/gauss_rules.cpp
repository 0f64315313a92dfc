#include "statkern/core/numerics/gauss_rules.hpp"

#include <cmath>
#include <numbers>

namespace statkern {
namespace {

constexpr int kNewtonSteps = 8;

// A polynomial of a family, and the one of the degree below.
struct Values {
  double last;
  double before;
};

Values legendre(std::size_t degree, double x) {
  Values values{1, 0};
  for (std::size_t k = 0; k < degree; ++k) {
    const auto n = static_cast<double>(k);
    values = {((2 * n + 1) * x * values.last - n * values.before) / (n + 1), values.last};
  }
  return values;
}

// Orthonormal.
Values hermite(std::size_t degree, double x) {
  Values values{1, 0};
  for (std::size_t k = 0; k < degree; ++k) {
    const auto n = static_cast<double>(k);
    values = {(x * values.last - std::sqrt(n) * values.before) / std::sqrt(n + 1), values.last};
  }
  return values;
}

}  // namespace

Rule compute_legendre_rule(std::size_t size) {
  const auto n = static_cast<double>(size);
  Rule rule;
  for (std::size_t i = 0; i < size; ++i) {
    double x = -std::cos(std::numbers::pi * (static_cast<double>(i) + 0.75) / (n + 0.5));
    double slope = 0;
    for (int step = 0; step < kNewtonSteps; ++step) {
      const auto [last, before] = legendre(size, x);
      slope = n * (before - x * last) / (1 - x * x);
      x -= last / slope;
    }
    rule.nodes.push_back((1 + x) / 2);
    rule.weights.push_back(1 / ((1 - x * x) * slope * slope));
  }
  return rule;
}

const Rule& legendre_rule(std::size_t size) {
  static const std::vector<Rule> rules = [] {
    std::vector<Rule> all;
    for (std::size_t each = 0; each <= kMaxRuleSize; ++each)
      all.push_back(compute_legendre_rule(each));
    return all;
  }();
  return rules[size];
}

Rule lobatto_rule(std::size_t size) {
  const auto n = static_cast<double>(size);
  Rule rule;
  for (std::size_t i = 0; i < size; ++i) {
    double x = -std::cos(std::numbers::pi * static_cast<double>(i) / (n - 1));
    double height = 0;
    for (int step = 0; step < kNewtonSteps; ++step) {
      const auto [last, before] = legendre(size - 1, x);
      x -= (x * last - before) / (n * last);
      height = last;
    }
    rule.nodes.push_back((1 + x) / 2);
    rule.weights.push_back(1 / (n * (n - 1) * height * height));
  }
  return rule;
}

Rule hermite_rule(std::size_t size) {
  const auto n = static_cast<double>(size);
  // The roots lie within 2 sqrt(n), and more than 3 / sqrt(n) apart.
  const double stride = 0.2 / std::sqrt(n);
  Rule rule;
  for (std::size_t k = 0; rule.nodes.size() < size; ++k) {
    double x = stride * (static_cast<double>(k) + 0.3) - 2 * std::sqrt(n);
    if (hermite(size, x).last * hermite(size, x + stride).last > 0) continue;
    double below = 0;
    for (int step = 0; step < kNewtonSteps; ++step) {
      const auto [last, before] = hermite(size, x);
      x -= last / (std::sqrt(n) * before);
      below = before;
    }
    rule.nodes.push_back(x);
    rule.weights.push_back(1 / (n * below * below));
  }
  return rule;
}

}  // namespace statkern
