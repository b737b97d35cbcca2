#pragma once

#include <cstdint>
#include <string_view>

#include "kernels/scalar.h"

// Turns the plain lines of a text into entries. A scan ends at the first line that is not plain or
// finds no room, and leaves that line to the parsers in lib/io/text, which can explain a fault.
// Every text must end with a newline.
namespace lowrank {

// Room for `capacity` values, with `order` indices each.
struct EntryRoom {
  Index order;
  Index capacity;
  std::int32_t* indices;
  double* values;
};

struct Scanned {
  Index entries = 0;
  Index lines = 0;
};

// Lines of `order` whole numbers and a value; with an order of 0, of any number of values.
Scanned scanWords(std::string_view text, const EntryRoom& room);

// The distinct cells of a table, in a hash table that the caller owns. A slot is 0 or the offset of
// a record: a field for the caller, the hash, the mode, the length in bytes, and then the bytes.
struct Spellings {
  std::int32_t* slots;
  Index slotCount;  // A power of two.
  std::int32_t* records;
  Index capacity;
  Index used;
};

inline constexpr std::int32_t kIgnoredColumn = -1;
inline constexpr std::int32_t kValueColumn = -2;

struct TableFormat {
  char delimiter;
  char decimalMark;  // 0 while it is unknown.
  Index width;
  const std::int32_t* roles;  // Each column's mode, or one of the constants above.
};

// Rows of a table. The indices written are offsets of records, or 0 for a cell that found no room.
// A quoted cell's record begins with its opening quote, and keeps its doubled ones.
Scanned scanTable(std::string_view text, const TableFormat& format, Spellings& spellings,
                  const EntryRoom& room);

}  // namespace lowrank
