#include "statkern/core/simd/simd.hpp"

#include <cstdlib>
#include <stdexcept>
#include <string>

namespace statkern {
namespace {

InstructionSet choose_instruction_set() {
  const std::vector<InstructionSet> supported = supported_instruction_sets();
  const char* const variable = std::getenv("STATKERN_SIMD");  // NOLINT(concurrency-mt-unsafe)
  const std::string requested = variable == nullptr ? "" : variable;
  if (requested.empty()) return supported.back();

  std::string choices;
  for (const InstructionSet set : supported) {
    if (name_of(set) == requested) return set;
    choices += (choices.empty() ? "" : ", ") + std::string(name_of(set));
  }
  throw std::invalid_argument("STATKERN_SIMD is '" + requested + "', but this machine runs " +
                              choices + ". Name one of these, or unset the variable.");
}

}  // namespace

std::string_view name_of(InstructionSet set) {
  if (set == InstructionSet::avx512) return "avx512";
  return set == InstructionSet::avx2 ? "avx2" : "baseline";
}

std::vector<InstructionSet> supported_instruction_sets() {
  std::vector<InstructionSet> sets{InstructionSet::baseline};
#ifdef STATKERN_X86_BUILDS
  // These are the flags that CMakeLists.txt gives each build.
  if (!__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("bmi")) return sets;
  sets.push_back(InstructionSet::avx2);
  if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512bw") &&
      __builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("avx512vl")) {
    sets.push_back(InstructionSet::avx512);
  }
#endif
  return sets;
}

InstructionSet active_instruction_set() {
  static const InstructionSet chosen = choose_instruction_set();
  return chosen;
}

}  // namespace statkern
