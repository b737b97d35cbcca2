#include "kernels/text_scan.h"

#include <algorithm>
#include <array>
#include <charconv>
#include <cstring>
#include <limits>

namespace lowrank {
namespace {

constexpr Index kRecordHeader = 4;
// No choice of labels can make a look-up slower than this.
constexpr int kMostProbes = 64;

bool isDigit(char c) { return c >= '0' && c <= '9'; }
bool isBlank(char c) { return c == ' ' || c == '\t'; }

// Passes up to nine digits, which always fit an index.
const char* readDigits(const char* at, std::int32_t& value) {
  value = 0;
  for (int digits = 0; digits < 9 && isDigit(*at); ++digits) value = 10 * value + (*at++ - '0');
  return at;
}

// Reads a correctly rounded numeral or a word for "missing", which must be all of `word`.
bool readValue(std::string_view word, char mark, double& value) {
  if (word.empty() || word == "NA" || word == "NaN" || word == "nan") {
    value = std::numeric_limits<double>::quiet_NaN();
    return true;
  }
  const char* end = word.data() + word.size();
  const char* digits = word.data() + (word[0] == '-' ? 1 : 0);
  if (!isDigit(*digits)) return false;
  std::int32_t whole = 0;
  if (readDigits(digits, whole) == end) {
    value = word[0] == '-' ? -static_cast<double>(whole) : whole;
    return true;
  }
#ifdef __cpp_lib_to_chars
  std::array<char, 64> pointed;
  if (mark != '.') {
    if (word.size() > pointed.size() || word.find('.') != std::string_view::npos) return false;
    std::replace_copy(word.begin(), word.end(), pointed.begin(), mark == ',' ? ',' : '.', '.');
    word = {pointed.data(), word.size()};
    end = word.data() + word.size();
  }
  const auto [stop, error] = std::from_chars(word.data(), end, value);
  return stop == end && error == std::errc();
#else
  // strtod would follow the locale, so older libraries leave fractions to the caller.
  static_cast<void>(mark);
  return false;
#endif
}

// Returns the newline that ends the line, or null if the line is not plain.
const char* scanWordLine(const char* at, const EntryRoom& room, Index& entries) {
  for (Index word = 0;; ++word) {
    while (isBlank(*at)) ++at;
    if (*at == '#' || *at == '%') {
      while (*at != '\n') ++at;
    }
    if (*at == '\n') return room.order == 0 || word == 0 || word == room.order + 1 ? at : nullptr;
    if (entries == room.capacity || (room.order > 0 && word > room.order)) return nullptr;
    const char* start = at;
    if (word < room.order) {
      at = readDigits(at, room.indices[entries * room.order + word]);
      if (!isBlank(*at)) return nullptr;
      continue;
    }
    while (!isBlank(*at) && *at != '\n') ++at;
    if (!readValue({start, static_cast<size_t>(at - start)}, '.', room.values[entries++])) {
      return nullptr;
    }
  }
}

struct Lookup {
  std::string_view cell;
  std::int32_t mode;
  std::uint32_t hash;
  std::int32_t* result;
};

// The offset of the cell's record, which is added if it is new, or 0 if there is no room.
std::int32_t findRecord(Spellings& table, const Lookup& lookup) {
  const auto& [cell, mode, hash, result] = lookup;
  const auto length = static_cast<Index>(cell.size());
  const Index size = kRecordHeader + (length + 3) / 4;
  const std::array<std::int32_t, 3> key = {static_cast<std::int32_t>(hash), mode,
                                           static_cast<std::int32_t>(length)};
  for (int probe = 0; probe < kMostProbes; ++probe) {
    std::int32_t& slot = table.slots[(hash + probe) & (table.slotCount - 1)];
    const bool isNew = slot == 0;
    const Index offset = isNew ? table.used : slot;
    if (offset < 0 || offset + size > table.capacity) return 0;
    std::int32_t* record = table.records + offset;
    if (isNew) {
      std::copy(key.begin(), key.end(), record + 1);
      std::memcpy(record + kRecordHeader, cell.data(), cell.size());
      table.used += size;
      slot = static_cast<std::int32_t>(offset);
      return slot;
    }
    if (std::equal(key.begin(), key.end(), record + 1) &&
        std::memcmp(record + kRecordHeader, cell.data(), cell.size()) == 0) {
      return slot;
    }
  }
  return 0;
}

// A look-up misses the cache twice, so they wait in batches whose misses overlap.
class Lookups {
 public:
  explicit Lookups(Spellings& table) : table_(table) {}

  void add(std::string_view cell, std::int32_t mode, std::int32_t* result) {
    std::uint32_t hash = 0x811c9dc5U + mode;
    for (const char c : cell) hash = (hash ^ static_cast<unsigned char>(c)) * 0x01000193U;
    hash ^= hash >> 15;
    __builtin_prefetch(slotOf(hash));
    waiting_[count_++] = {cell, mode, hash, result};
    if (count_ == waiting_.size()) finish();
  }

  void finish() {
    for (size_t i = 0; i < count_; ++i) {
      const Index offset = *slotOf(waiting_[i].hash);
      __builtin_prefetch(table_.records + std::clamp<Index>(offset, 0, table_.capacity));
    }
    for (size_t i = 0; i < count_; ++i) *waiting_[i].result = findRecord(table_, waiting_[i]);
    count_ = 0;
  }

 private:
  std::int32_t* slotOf(std::uint32_t hash) const {
    return table_.slots + (hash & (table_.slotCount - 1));
  }

  Spellings& table_;
  std::array<Lookup, 96> waiting_{};
  size_t count_ = 0;
};

// Finds the cell at `at`, without the spaces around it. Returns the delimiter or newline after it,
// or null if its quotes do not simply enclose it.
const char* findCell(const char* at, char delimiter, std::string_view& cell) {
  while (*at == ' ' && delimiter != ' ') ++at;
  const char* start = at;
  if (*at != '"') {
    while (*at != delimiter && *at != '\n') ++at;
    const char* end = at;
    while (end > start && end[-1] == ' ') --end;
    cell = {start, static_cast<size_t>(end - start)};
    return at;
  }
  do {
    ++at;
    while (*at != '"' && *at != '\n') ++at;
    if (*at++ == '\n') return nullptr;
  } while (*at == '"');
  cell = {start, static_cast<size_t>(at - 1 - start)};
  while (*at == ' ' && delimiter != ' ') ++at;
  return *at == delimiter || *at == '\n' ? at : nullptr;
}

// Like scanWordLine.
const char* scanRow(const char* at, const TableFormat& format, Lookups& lookups,
                    const EntryRoom& room, Index& entries) {
  if (entries == room.capacity) return nullptr;
  bool blank = true;
  bool lacksLabel = false;
  for (Index column = 0;; ++column, ++at) {
    std::string_view cell;
    at = findCell(at, format.delimiter, cell);
    if (at == nullptr || (column >= format.width && !cell.empty())) return nullptr;
    blank = blank && cell.empty();
    const std::int32_t role = column < format.width ? format.roles[column] : kIgnoredColumn;
    if (role == kValueColumn) {
      if (!cell.empty() && cell[0] == '"') cell.remove_prefix(1);
      if (!readValue(cell, format.decimalMark, room.values[entries])) return nullptr;
    } else if (role >= 0 && role < room.order) {
      if (cell.empty())
        lacksLabel = true;
      else
        lookups.add(cell, role, room.indices + entries * room.order + role);
    }
    if (*at != '\n') continue;
    if (blank) return at;
    if (lacksLabel || column + 1 < format.width) return nullptr;
    ++entries;
    return at;
  }
}

template <class ScanLine>
Scanned scanLines(std::string_view text, ScanLine scanLine) {
  Scanned done;
  for (const char* at = text.data(); at < text.data() + text.size(); ++at) {
    Index entries = done.entries;
    at = scanLine(at, entries);
    if (at == nullptr) break;
    done = {entries, done.lines + 1};
  }
  return done;
}

}  // namespace

Scanned scanWords(std::string_view text, const EntryRoom& room) {
  return scanLines(text,
                   [&](const char* at, Index& entries) { return scanWordLine(at, room, entries); });
}

Scanned scanTable(std::string_view text, const TableFormat& format, Spellings& spellings,
                  const EntryRoom& room) {
  Lookups lookups(spellings);
  const Scanned done = scanLines(text, [&](const char* at, Index& entries) {
    return scanRow(at, format, lookups, room, entries);
  });
  lookups.finish();
  return done;
}

}  // namespace lowrank
