// The optional addon over MPI. Every call blocks, and works on arrays of doubles in place.
#include <mpi.h>

#include <algorithm>
#include <string>
#include <vector>

#include "bindings/arguments.h"

namespace lowrank {
namespace {

// MPI counts in ints, and its reductions copy their operands, so long arrays go in pieces.
constexpr Index kPiece = Index{1} << 20;

// Our own copy of the world, so that another library's messages cannot be taken for ours.
MPI_Comm world = MPI_COMM_NULL;
int rank = 0;
int size = 0;
bool ownsMpi = false;

[[noreturn]] void fail(Napi::Env env, const std::string& message) {
  const Napi::Error error = Napi::Error::New(env, message);
  error.Value().Set("code", "ERR_MPI");
  throw Napi::Error(error);
}

void check(const Arguments& arguments, int status) {
  if (status == MPI_SUCCESS) return;
  char text[MPI_MAX_ERROR_STRING];
  int length = 0;
  MPI_Error_string(status, text, &length);
  fail(arguments.env(), std::string(text, length));
}

void requireStarted(const Arguments& arguments) {
  if (world == MPI_COMM_NULL) fail(arguments.env(), "MPI is not running.");
}

template <class Call>
void inPieces(Arguments& arguments, Call call) {
  const auto array = arguments.doubles();
  for (Index done = 0; done < array.size; done += kPiece) {
    check(arguments,
          call(array.data + done, static_cast<int>(std::min(kPiece, array.size - done))));
  }
}

int readProcess(Arguments& arguments) {
  requireStarted(arguments);
  return static_cast<int>(arguments.choice(size - 1));
}

Napi::Value start(Arguments& arguments) {
  int initialized = 0;
  int finalized = 0;
  MPI_Initialized(&initialized);
  MPI_Finalized(&finalized);
  if (world != MPI_COMM_NULL || finalized != 0) fail(arguments.env(), "MPI starts only once.");
  ownsMpi = initialized == 0;
  int provided = 0;
  if (ownsMpi) check(arguments, MPI_Init_thread(nullptr, nullptr, MPI_THREAD_FUNNELED, &provided));
  check(arguments, MPI_Comm_dup(MPI_COMM_WORLD, &world));
  MPI_Comm_set_errhandler(world, MPI_ERRORS_RETURN);
  MPI_Comm_rank(world, &rank);
  MPI_Comm_size(world, &size);
  MPI_Comm machine = MPI_COMM_NULL;
  check(arguments, MPI_Comm_split_type(world, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &machine));
  int neighbors = 0;
  MPI_Comm_size(machine, &neighbors);
  MPI_Comm_free(&machine);
  const auto result = Napi::Object::New(arguments.env());
  result.Set("rank", rank);
  result.Set("size", size);
  result.Set("onThisMachine", neighbors);
  return result;
}

Napi::Value finish(Arguments& arguments) {
  requireStarted(arguments);
  MPI_Comm_free(&world);
  if (ownsMpi) MPI_Finalize();
  return {};
}

Napi::Value reduceEverywhere(Arguments& arguments, MPI_Op operation) {
  requireStarted(arguments);
  inPieces(arguments, [operation](double* data, int count) {
    return MPI_Allreduce(MPI_IN_PLACE, data, count, MPI_DOUBLE, operation, world);
  });
  return {};
}

Napi::Value sum(Arguments& arguments) { return reduceEverywhere(arguments, MPI_SUM); }

Napi::Value maximum(Arguments& arguments) { return reduceEverywhere(arguments, MPI_MAX); }

Napi::Value sumAt(Arguments& arguments) {
  const int root = readProcess(arguments);
  inPieces(arguments, [root](double* data, int count) {
    return root == rank ? MPI_Reduce(MPI_IN_PLACE, data, count, MPI_DOUBLE, MPI_SUM, root, world)
                        : MPI_Reduce(data, nullptr, count, MPI_DOUBLE, MPI_SUM, root, world);
  });
  return {};
}

Napi::Value broadcast(Arguments& arguments) {
  const int root = readProcess(arguments);
  inPieces(arguments, [root](double* data, int count) {
    return MPI_Bcast(data, count, MPI_DOUBLE, root, world);
  });
  return {};
}

struct Message {
  int peer;
  double* data;
  int count;
};

std::vector<Message> readMessages(Arguments& arguments) {
  std::vector<Message> messages;
  for (Index left = arguments.size(0); left > 0; --left) {
    const int peer = readProcess(arguments);
    inPieces(arguments, [&](double* data, int count) {
      messages.push_back({peer, data, count});
      return MPI_SUCCESS;
    });
  }
  return messages;
}

// Every argument is read before the first request, which must not outlive its array.
Napi::Value exchange(Arguments& arguments) {
  requireStarted(arguments);
  const std::vector<Message> outgoing = readMessages(arguments);
  const std::vector<Message> incoming = readMessages(arguments);
  std::vector<MPI_Request> requests(outgoing.size() + incoming.size(), MPI_REQUEST_NULL);
  MPI_Request* request = requests.data();
  for (const auto& [peer, data, count] : incoming) {
    check(arguments, MPI_Irecv(data, count, MPI_DOUBLE, peer, 0, world, request++));
  }
  for (const auto& [peer, data, count] : outgoing) {
    check(arguments, MPI_Isend(data, count, MPI_DOUBLE, peer, 0, world, request++));
  }
  const int count = static_cast<int>(requests.size());
  if (count > 0) check(arguments, MPI_Waitall(count, requests.data(), MPI_STATUSES_IGNORE));
  return {};
}

Napi::Object initialize(Napi::Env /*env*/, Napi::Object exports) {
  define(exports, "start", start);
  define(exports, "finish", finish);
  define(exports, "sum", sum);
  define(exports, "maximum", maximum);
  define(exports, "sumAt", sumAt);
  define(exports, "broadcast", broadcast);
  define(exports, "exchange", exchange);
  return exports;
}

}  // namespace
}  // namespace lowrank

using lowrank::initialize;
NODE_API_MODULE(lowrank_mpi, initialize)
