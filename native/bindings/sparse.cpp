#include "bindings/arguments.h"

namespace lowrank {

void defineSparse(Napi::Object /*exports*/) {}

}  // namespace lowrank
