# The build for installs. CMakeLists.txt builds the same sources for development.
{
  "targets": [
    {
      "target_name": "lowrank",
      "sources": ["<!@(node scripts/native-flags.mjs sources)"],
      "include_dirs": ["native", "<!@(node scripts/native-flags.mjs includes)"],
      "libraries": ["<!@(node scripts/native-flags.mjs libraries)"],
      "defines": ["NAPI_VERSION=8", "NAPI_CPP_EXCEPTIONS", "NDEBUG"],
      "cflags_cc!": ["-fno-exceptions", "-fno-rtti"],
      "cflags_cc": ["-O3", "-fvisibility=hidden", "-Wno-psabi"],
      "xcode_settings": {
        "CLANG_CXX_LANGUAGE_STANDARD": "c++17",
        "GCC_ENABLE_CPP_EXCEPTIONS": "YES",
        "GCC_ENABLE_CPP_RTTI": "YES",
        "GCC_OPTIMIZATION_LEVEL": "3",
        "GCC_SYMBOLS_PRIVATE_EXTERN": "YES",
        "MACOSX_DEPLOYMENT_TARGET": "11.0"
      }
    }
  ]
}
