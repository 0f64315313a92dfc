#include "statkern/core/number_lines.hpp"

#include <atomic>
#include <charconv>
#include <cmath>
#include <cstdint>

namespace statkern {
namespace {

constexpr std::size_t kBytesPerPiece = std::size_t{1} << 18;

std::size_t count_lines(std::string_view text) {
  // A narrow count vectorises well, and a piece has no line end past kBytesPerPiece but its last.
  std::uint32_t ends = 0;
  for (const char character : text) ends += character == '\n' ? 1 : 0;
  return ends + (text.ends_with('\n') ? 0 : 1);
}

bool read_lines([[maybe_unused]] std::string_view text, [[maybe_unused]] std::span<double> out) {
#ifdef __cpp_lib_to_chars
  for (double& number : out) {
    const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), number);
    if (error != std::errc{} || !std::isfinite(number)) return false;
    text.remove_prefix(static_cast<std::size_t>(end - text.data()));
    if (text.starts_with('\r')) text.remove_prefix(1);
    if (text.empty()) break;
    if (text.front() != '\n') return false;
    text.remove_prefix(1);
  }
  return true;
#else
  return false;
#endif
}

}  // namespace

NumberLines::NumberLines(std::string_view text, const Control& control) {
  while (!text.empty()) {
    const std::size_t last = std::min(text.find('\n', kBytesPerPiece), text.size() - 1);
    pieces_.push_back({text.substr(0, last + 1), {}});
    text.remove_prefix(last + 1);
  }
  parallel_for({pieces_.size(), 1, kBytesPerPiece / 4.0}, control, [&](Range one, Checkpoint&) {
    pieces_[one.first].lines.size = count_lines(pieces_[one.first].text);
  });
  for (Piece& piece : pieces_) {
    piece.lines.first = size_;
    size_ += piece.lines.size;
  }
}

bool NumberLines::read(std::span<double> out, const Control& control) const {
  std::atomic<bool> is_plain = true;
  parallel_for({pieces_.size(), 1, 2.0 * kBytesPerPiece}, control, [&](Range one, Checkpoint&) {
    const auto& [text, lines] = pieces_[one.first];
    if (is_plain && !read_lines(text, out.subspan(lines.first, lines.size))) is_plain = false;
  });
  return is_plain;
}

}  // namespace statkern
