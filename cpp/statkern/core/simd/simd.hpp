// Run-time choice among the builds of a hot loop.
//
// A file named *_simd.cpp is compiled once per instruction set. It defines, for a struct of
// function pointers, `template <InstructionSet> static const Loops& build()`, and instantiates that
// for its own set. Callers go through active_loops<Loops>().
#pragma once

#include <cstdint>
#include <string_view>
#include <vector>

namespace statkern {

enum class InstructionSet : std::uint8_t { baseline, avx2, avx512 };

std::string_view name_of(InstructionSet set);

// The sets that were built and that this processor runs, from the baseline up.
std::vector<InstructionSet> supported_instruction_sets();

// The one that STATKERN_SIMD names, else the best. Fixed at the first successful call. Throws
// std::invalid_argument if the variable names a set that is unknown or unsupported.
InstructionSet active_instruction_set();

template <class Loops>
const Loops& active_loops() {
  [[maybe_unused]] const InstructionSet set = active_instruction_set();
#ifdef STATKERN_X86_BUILDS
  if (set == InstructionSet::avx512) return Loops::template build<InstructionSet::avx512>();
  if (set == InstructionSet::avx2) return Loops::template build<InstructionSet::avx2>();
#endif
  return Loops::template build<InstructionSet::baseline>();
}

}  // namespace statkern
