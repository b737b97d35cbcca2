#include <algorithm>
#include <limits>

#include "bindings/arguments.h"
#include "kernels/entry_sort.h"
#include "kernels/text_scan.h"

namespace lowrank {
namespace {

std::int32_t* integers(Arguments& in, Index count) {
  const auto span = in.integers();
  if (span.size < count) in.fail("an array of at least " + std::to_string(count) + " integers");
  return span.data;
}

std::string lines(Arguments& in) {
  std::string text = in.text();
  if (text.empty() || text.back() != '\n') in.fail("text that ends with a newline");
  return text;
}

EntryRoom entryRoom(Arguments& in) {
  const Index order = in.choice(1024);
  const auto indices = in.integers();
  const auto values = in.doubles();
  const Index capacity = order == 0 ? values.size : std::min(values.size, indices.size / order);
  return {order, capacity, indices.data, values.data};
}

Napi::Object objectOf(Napi::Env env, const Scanned& scanned) {
  Napi::Object result = Napi::Object::New(env);
  result.Set("entries", static_cast<double>(scanned.entries));
  result.Set("lines", static_cast<double>(scanned.lines));
  return result;
}

Napi::Value callScanWords(Arguments& in) {
  const std::string text = lines(in);
  return objectOf(in.env(), scanWords(text, entryRoom(in)));
}

Napi::Value callScanTable(Arguments& in) {
  const std::string text = lines(in);
  const auto delimiter = static_cast<char>(in.choice(127));
  const auto mark = static_cast<char>(in.choice(127));
  const auto roles = in.integers();
  const auto slots = in.integers();
  if (slots.size == 0 || (slots.size & (slots.size - 1)) != 0) in.fail("a power of two long");
  const auto records = in.integers();
  const Index capacity = std::min<Index>(records.size, std::numeric_limits<std::int32_t>::max());
  Spellings spellings{slots.data, slots.size, records.data, capacity, in.size()};
  const TableFormat format{delimiter, mark, roles.size, roles.data};
  Napi::Object result = objectOf(in.env(), scanTable(text, format, spellings, entryRoom(in)));
  result.Set("used", static_cast<double>(spellings.used));
  return result;
}

template <class T>
Napi::Value callSortEntries(Arguments& in) {
  const std::vector<Index> shape = in.sizes(0);
  const Index count = in.size(0);
  const Index length = in.product({count, static_cast<Index>(shape.size())});
  std::int32_t* indices = integers(in, length);
  double* values = in.array({count, kParts<T>});
  std::int32_t* spareIndices = integers(in, length);
  double* spareValues = in.array({count, kParts<T>});
  const Index kept =
      sortEntries(shape, kParts<T>, count, indices, values, spareIndices, spareValues);
  return Napi::Number::New(in.env(), static_cast<double>(kept));
}

}  // namespace

void defineEntries(Napi::Object exports) {
  define(exports, "scanWords", callScanWords);
  define(exports, "scanTable", callScanTable);
  define(exports, "sortEntries", callSortEntries<double>, callSortEntries<Complex>);
}

}  // namespace lowrank
