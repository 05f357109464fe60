// The error for work that cannot fit.
#pragma once

#include <new>
#include <stdexcept>
#include <string>

namespace l0path {

/// A workspace larger than the machine's memory. The message gives its size.
class OutOfMemory : public std::bad_alloc {
 public:
  explicit OutOfMemory(const std::string& text) : text_(text) {}
  const char* what() const noexcept override { return text_.what(); }

 private:
  std::runtime_error text_;  // Unlike a string, it is copied without throwing.
};

}  // namespace l0path
