#pragma once

// Functions between these two marks are compiled for the named CPU features, with no compiler
// flag, so one binary holds every path.
#define LOWRANK_PRAGMA(text) _Pragma(#text)
#if defined(__clang__)
#define LOWRANK_BEGIN_TARGET(features) \
  LOWRANK_PRAGMA(clang attribute push(__attribute__((target(features))), apply_to = function))
#define LOWRANK_END_TARGET LOWRANK_PRAGMA(clang attribute pop)
#else
#define LOWRANK_BEGIN_TARGET(features) \
  LOWRANK_PRAGMA(GCC push_options) LOWRANK_PRAGMA(GCC target(features))
#define LOWRANK_END_TARGET LOWRANK_PRAGMA(GCC pop_options)
#endif
