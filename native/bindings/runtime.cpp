#include <mutex>

#include "bindings/arguments.h"
#include "kernels/blas.h"
#include "runtime/cpu.h"
#include "runtime/scratch.h"

namespace lowrank {
namespace {

constexpr Index kMostThreads = 1024;

Napi::Value useThreads(Arguments& in) {
  const Index count = in.choice(kMostThreads);
  if (count == 0) in.fail("at least 1");
  setThreadCount(static_cast<int>(count));
  return {};
}

Napi::Value instructionSets(Arguments& in) {
  Napi::Array names = Napi::Array::New(in.env());
  for (const InstructionSet set : supportedInstructionSets()) names[names.Length()] = nameOf(set);
  return names;
}

Napi::Value instructionSet(Arguments& in) {
  return Napi::String::New(in.env(), nameOf(activeInstructionSet()));
}

Napi::Value useInstructionSet(Arguments& in) {
  return Napi::Boolean::New(in.env(), selectInstructionSet(in.text()));
}

Napi::Value blasBuild(Arguments& in) {
  // OpenBLAS writes the description into one static buffer on every call.
  static const std::string build = openblas_get_config();
  return Napi::String::New(in.env(), build);
}

Napi::Value useHugePages(Arguments& in) {
  const auto span = in.doubles();
  adviseHugePages(span.data, span.size * sizeof(double));
  return {};
}

}  // namespace

void defineRuntime(Napi::Object exports) {
  // Our pool owns the cores; OpenBLAS's spinning threads would fight it.
  static std::once_flag once;
  std::call_once(once, [] { openblas_set_num_threads(1); });
  define(exports, "useThreads", useThreads);
  define(exports, "instructionSets", instructionSets);
  define(exports, "instructionSet", instructionSet);
  define(exports, "useInstructionSet", useInstructionSet);
  define(exports, "blasBuild", blasBuild);
  define(exports, "useHugePages", useHugePages);
}

}  // namespace lowrank
