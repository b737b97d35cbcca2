# The development build, driven by cmake-js. binding.gyp builds the same sources for installs.
cmake_minimum_required(VERSION 3.16)
project(lowrank CXX)

set(LOWRANK_SANITIZE "" CACHE STRING "Sanitizers to build with, such as address,undefined")
set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)

function(native_flags kind result)
  execute_process(
    COMMAND node ${CMAKE_SOURCE_DIR}/scripts/native-flags.mjs ${kind}
    OUTPUT_VARIABLE text OUTPUT_STRIP_TRAILING_WHITESPACE)
  separate_arguments(text UNIX_COMMAND "${text}")
  set(${result} ${text} PARENT_SCOPE)
endfunction()
native_flags(includes includes)
native_flags(libraries libraries)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS
  native/bindings/*.cpp native/kernels/*.cpp native/runtime/*.cpp)
add_library(lowrank MODULE ${sources})
set_target_properties(lowrank PROPERTIES PREFIX "" SUFFIX ".node")
target_include_directories(lowrank PRIVATE native)
target_include_directories(lowrank SYSTEM PRIVATE ${CMAKE_JS_INC} ${includes})
target_compile_definitions(lowrank PRIVATE NAPI_CPP_EXCEPTIONS NODE_API_SWALLOW_UNTHROWABLE_EXCEPTIONS)
target_compile_options(lowrank PRIVATE -Wall -Wextra -Wno-psabi)
find_package(Threads REQUIRED)
target_link_libraries(lowrank PRIVATE ${libraries} Threads::Threads)

if(APPLE)
  target_link_options(lowrank PRIVATE -undefined dynamic_lookup)
else()
  target_link_options(lowrank PRIVATE -Wl,-z,nodelete)
endif()
if(LOWRANK_SANITIZE)
  # Unrolled and instrumented, the kernels would take far longer to compile than to test.
  target_compile_options(lowrank PRIVATE -O1 -g1 -fsanitize=${LOWRANK_SANITIZE})
  target_link_options(lowrank PRIVATE -fsanitize=${LOWRANK_SANITIZE})
endif()
