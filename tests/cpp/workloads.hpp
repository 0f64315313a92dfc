// Small calls that between them reach every parallel loop of the kernels.
#pragma once

#include <functional>
#include <string>
#include <vector>

#include "statkern/core/parallel.hpp"

namespace statkern::tests {

using Numbers = std::vector<double>;

struct Call {
  std::string name;
  std::function<Numbers(const Control&)> run;
};

// A new parallel loop belongs in one of these.
std::vector<Call> every_call();

}  // namespace statkern::tests
