#include "bindings/arguments.h"

#include <cmath>
#include <new>

namespace lowrank {
namespace {

// Far above any array, and low enough that the kernels' index arithmetic cannot overflow.
constexpr Index kLargestSize = Index{1} << 40;

template <class Error>
[[noreturn]] void raise(Napi::Env env, const char* code, const std::string& message) {
  Error error = Error::New(env, message);
  error.Set("code", code);
  throw error;
}

Napi::Value guarded(Arguments& arguments, Binding binding) {
  try {
    // Never undefined: that is how lib/native/addon.ts knows of an error that Node has dropped.
    const Napi::Value result = binding(arguments);
    return result.IsEmpty() ? arguments.env().Null() : result;
  } catch (const Napi::Error&) {
    throw;
  } catch (const std::bad_alloc&) {
    raise<Napi::Error>(arguments.env(), "ERR_OUT_OF_MEMORY", "A kernel ran out of memory.");
  } catch (const std::exception& error) {
    raise<Napi::RangeError>(arguments.env(), "ERR_INVALID_ARGUMENT", error.what());
  }
}

}  // namespace

std::string Arguments::describe(const std::string& expected) const {
  return "Argument " + std::to_string(next_) + " of a native kernel must be " + expected + ".";
}

void Arguments::fail(const std::string& expected) const {
  raise<Napi::RangeError>(env(), "ERR_INVALID_ARGUMENT", describe(expected));
}

void Arguments::failType(const std::string& expected) const {
  raise<Napi::TypeError>(env(), "ERR_INVALID_ARGUMENT", describe(expected));
}

Index Arguments::wholeNumber(napi_value value, Index least, Index most) const {
  double number = 0;
  if (napi_get_value_double(env(), value, &number) != napi_ok) failType("a number");
  const bool inRange = number >= static_cast<double>(least) && number <= static_cast<double>(most);
  if (!inRange || number != std::floor(number)) {
    fail("a whole number from " + std::to_string(least) + " to " + std::to_string(most));
  }
  return static_cast<Index>(number);
}

Index Arguments::size(Index least) { return wholeNumber(info_[next_++], least, kLargestSize); }

Index Arguments::choice(Index most) { return wholeNumber(info_[next_++], 0, most); }

std::vector<Index> Arguments::sizes(Index least) {
  const Napi::Value value = info_[next_++];
  if (!value.IsArray()) failType("an array of numbers");
  // An element can be a getter, which could detach an array that has already been read.
  if (holdsArray_) fail("placed before every typed array");
  const auto list = value.As<Napi::Array>();
  std::vector<Index> result;
  for (uint32_t i = 0; i < list.Length(); ++i) {
    result.push_back(wholeNumber(list.Get(i), least, kLargestSize));
  }
  return result;
}

double Arguments::real() {
  double number = 0;
  if (napi_get_value_double(env(), info_[next_++], &number) != napi_ok) failType("a number");
  return number;
}

bool Arguments::flag() {
  bool value = false;
  if (napi_get_value_bool(env(), info_[next_++], &value) != napi_ok) failType("a boolean");
  return value;
}

std::string Arguments::text() {
  const Napi::Value value = info_[next_++];
  if (!value.IsString()) failType("a string");
  return value.As<Napi::String>();
}

void* Arguments::typedArray(napi_typedarray_type wanted, const char* name, Index& size) {
  napi_typedarray_type type{};
  size_t length = 0;
  void* data = nullptr;
  const napi_status status =
      napi_get_typedarray_info(env(), info_[next_++], &type, &length, &data, nullptr, nullptr);
  if (status != napi_ok || type != wanted) failType(name);
  holdsArray_ = true;
  size = data == nullptr ? 0 : static_cast<Index>(length);
  return data;
}

Arguments::Span<double> Arguments::doubles() {
  Index size = 0;
  void* data = typedArray(napi_float64_array, "a Float64Array", size);
  return {static_cast<double*>(data), size};
}

Arguments::Span<std::int32_t> Arguments::integers() {
  Index size = 0;
  void* data = typedArray(napi_int32_array, "an Int32Array", size);
  return {static_cast<std::int32_t*>(data), size};
}

Index Arguments::product(std::initializer_list<Index> extents) const {
  Index result = 1;
  for (const Index extent : extents) {
    if (extent < 0 || __builtin_mul_overflow(result, extent, &result) || result > kLargestSize) {
      fail("of a size that an array can have");
    }
  }
  return result;
}

void define(Napi::Object exports, const char* name, Binding binding) {
  const auto call = [binding](const Napi::CallbackInfo& info) {
    Arguments arguments(info);
    return guarded(arguments, binding);
  };
  exports.Set(name, Napi::Function::New(exports.Env(), call, name));
}

void define(Napi::Object exports, const char* name, Binding real, Binding complex) {
  const auto call = [real, complex](const Napi::CallbackInfo& info) {
    Arguments arguments(info);
    return guarded(arguments, arguments.flag() ? complex : real);
  };
  exports.Set(name, Napi::Function::New(exports.Env(), call, name));
}

}  // namespace lowrank
