// Reads text that has one decimal number on each line and nothing else, on several threads.
#pragma once

#include <cstddef>
#include <span>
#include <string_view>
#include <vector>

#include "statkern/core/parallel.hpp"

namespace statkern {

class NumberLines {
 public:
  // Counts the lines. The text must outlive this.
  NumberLines(std::string_view text, const Control& control);

  [[nodiscard]] std::size_t size() const { return size_; }

  // Writes the size() numbers, correctly rounded. Returns false if any line is not plainly a finite
  // number, or if the standard library has no std::from_chars for doubles.
  [[nodiscard]] bool read(std::span<double> out, const Control& control) const;

 private:
  struct Piece {
    std::string_view text;
    Range lines;
  };

  std::vector<Piece> pieces_;
  std::size_t size_ = 0;
};

}  // namespace statkern
