#pragma once

#include <napi.h>

#include <initializer_list>
#include <string>
#include <vector>

#include "kernels/gemm.h"

namespace lowrank {

// Reads a call's arguments in order and checks each, so that no kernel ever sees a wrong type or a
// short array. Read each into a variable of its own: C++ leaves the order of operands open.
class Arguments {
 public:
  explicit Arguments(const Napi::CallbackInfo& info) : info_(info) {}

  Napi::Env env() const { return info_.Env(); }

  // A whole number from `least` to 2^40.
  Index size(Index least = 1);
  // A whole number from 0 to `most`.
  Index choice(Index most);
  // An array of whole numbers from `least` to 2^40. It must come before every typed array.
  std::vector<Index> sizes(Index least = 1);
  double real();
  bool flag();
  std::string text();
  Op op() { return static_cast<Op>(choice(3)); }

  template <class T>
  struct Span {
    T* data;
    Index size;
  };
  // A whole Float64Array or Int32Array. The caller must check every index that it takes from one.
  Span<double> doubles();
  Span<std::int32_t> integers();

  // A Float64Array that holds at least the product of `extents` entries of type T.
  template <class T = double>
  T* array(std::initializer_list<Index> extents) {
    const Index count = product({product(extents), kParts<T>});
    const Span<double> span = doubles();
    if (span.size < count) fail("an array of at least " + std::to_string(count) + " doubles");
    return reinterpret_cast<T*>(span.data);
  }
  // Likewise, or null.
  template <class T = double>
  T* optionalArray(std::initializer_list<Index> extents) {
    if (!info_[next_].IsNull()) return array<T>(extents);
    ++next_;
    return nullptr;
  }
  // A matrix of rows × columns entries after `op`, which follows it in the call.
  template <class T>
  Operand<T> operand(Index rows, Index columns) {
    const T* data = array<T>({rows, columns});
    const Op applied = op();
    return {data, transposes(applied) ? rows : columns, applied};
  }

  // The product of sizes, refused if it passes 2^40.
  Index product(std::initializer_list<Index> extents) const;
  // Throws a RangeError saying that the argument last read should have been `expected`.
  [[noreturn]] void fail(const std::string& expected) const;

 private:
  [[noreturn]] void failType(const std::string& expected) const;
  std::string describe(const std::string& expected) const;
  Index wholeNumber(napi_value value, Index least, Index most) const;
  void* typedArray(napi_typedarray_type wanted, const char* name, Index& size);

  const Napi::CallbackInfo& info_;
  size_t next_ = 0;
  bool holdsArray_ = false;
};

using Binding = Napi::Value (*)(Arguments&);

// Exports a function, turning C++ exceptions into coded JavaScript errors.
void define(Napi::Object exports, const char* name, Binding binding);
// Likewise for a kernel whose first argument says whether its data are complex.
void define(Napi::Object exports, const char* name, Binding real, Binding complex);

}  // namespace lowrank
