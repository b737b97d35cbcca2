#include <napi.h>

namespace lowrank {

// One function per file of this folder.
void defineEntries(Napi::Object exports);
void defineFactorizations(Napi::Object exports);
void defineProducts(Napi::Object exports);
void defineRuntime(Napi::Object exports);
void defineBlocks(Napi::Object exports);
void defineSubspaces(Napi::Object exports);
void defineTimeSteps(Napi::Object exports);
void defineTrains(Napi::Object exports);
void defineSparse(Napi::Object exports);
void defineVectors(Napi::Object exports);

}  // namespace lowrank

static Napi::Object initialize(Napi::Env /*env*/, Napi::Object exports) {
  lowrank::defineEntries(exports);
  lowrank::defineFactorizations(exports);
  lowrank::defineProducts(exports);
  lowrank::defineRuntime(exports);
  lowrank::defineBlocks(exports);
  lowrank::defineSubspaces(exports);
  lowrank::defineTimeSteps(exports);
  lowrank::defineTrains(exports);
  lowrank::defineSparse(exports);
  lowrank::defineVectors(exports);
  return exports;
}

NODE_API_MODULE(lowrank, initialize)
