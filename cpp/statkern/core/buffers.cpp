#include "statkern/core/buffers.hpp"

#include <memory>

#ifdef __linux__
#include <sys/mman.h>
#endif

namespace statkern {

void advise_huge_pages([[maybe_unused]] void* first, [[maybe_unused]] std::size_t bytes) {
#ifdef MADV_HUGEPAGE
  constexpr std::size_t kHugePage = std::size_t{1} << 21;
  // It is only advice, so a refusal does not matter.
  if (bytes >= 2 * kHugePage && std::align(kHugePage, kHugePage, first, bytes) != nullptr) {
    madvise(first, bytes - bytes % kHugePage, MADV_HUGEPAGE);
  }
#endif
}

}  // namespace statkern
