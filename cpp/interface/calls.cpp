#include "interface/calls.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <new>

#include "statkern/core/require.hpp"

namespace statkern::c_interface {
namespace {

// As in Python: more threads than this only cost memory.
constexpr std::size_t kMaxWorkers = 1024;

struct Stopped : std::exception {};

// Of fixed size, since it may have to say that there is no memory.
std::span<char> message() {
  thread_local std::array<char, 256> text{};
  return text;
}

int fail(int status, std::string_view reason) {
  message()[reason.copy(message().data(), message().size() - 1)] = 0;
  return status;
}

}  // namespace

int guarded(const statkern_run* run,
            const std::function<void(Key, const Control&)>& body) noexcept {
  const statkern_run settings = run != nullptr ? *run : statkern_run{};
  const auto monitor = [&settings](std::size_t) {
    if (settings.should_stop != nullptr && settings.should_stop(settings.context) != 0)
      throw Stopped();
  };
  try {
    body({settings.key[0], settings.key[1]},
         {std::clamp<std::size_t>(settings.workers, 1, kMaxWorkers), monitor});
    return STATKERN_OK;
  } catch (const Stopped&) {
    return fail(STATKERN_STOPPED, "should_stop ended the call.");
  } catch (const std::invalid_argument& error) {
    return fail(STATKERN_BAD_ARGUMENT, error.what());
  } catch (const std::domain_error& error) {
    return fail(STATKERN_NO_ANSWER, error.what());
  } catch (const std::length_error&) {
    return fail(STATKERN_NO_MEMORY, "The request is too large for any memory.");
  } catch (const std::bad_alloc&) {
    return fail(STATKERN_NO_MEMORY, "The request does not fit in memory.");
  } catch (const std::exception& error) {
    return fail(STATKERN_FAILED, error.what());
  }
}

const char* last_error() { return message().data(); }

std::size_t count_values(std::initializer_list<std::size_t> shape) {
  std::size_t count = 1;
  for (const std::size_t size : shape) {
    require(size > 0, "An array must not be empty.");
    require(size <= std::numeric_limits<std::ptrdiff_t>::max() / sizeof(double) / count,
            "A size is negative, or too large for any memory.");
    count *= size;
  }
  return count;
}

std::span<const double> finite_values(const double* values, std::size_t size,
                                      Checkpoint& checkpoint) {
  require(values != nullptr, "The data must not be NULL.");
  checkpoint.for_each(size, [values](std::size_t i) {
    require(std::isfinite(values[i]), "The data must be finite. Leave out missing values first.");
  });
  return {values, size};
}

}  // namespace statkern::c_interface
