# The build for installs and prebuilt binaries. CMakeLists.txt builds the same sources for development.
{
  # 1 links OpenBLAS and LAPACKE into the addon. scripts/prebuild.mjs sets it.
  "variables": {"self_contained%": 0},
  "targets": [
    {
      "target_name": "lowrank",
      "sources": ["<!@(node scripts/native-flags.mjs sources)"],
      "include_dirs": ["native", "<!@(node scripts/native-flags.mjs includes)"],
      "defines": [
        "NAPI_VERSION=8",
        "NAPI_CPP_EXCEPTIONS",
        # Without it, a worker that is terminated inside a native call aborts the process.
        "NODE_API_SWALLOW_UNTHROWABLE_EXCEPTIONS",
        "NDEBUG"
      ],
      "cflags!": ["-fno-omit-frame-pointer"],
      "cflags_cc!": ["-fno-exceptions", "-fno-rtti"],
      "cflags_cc": ["-O3", "-fvisibility=hidden", "-Wno-psabi"],
      "xcode_settings": {
        "CLANG_CXX_LANGUAGE_STANDARD": "c++17",
        "GCC_ENABLE_CPP_EXCEPTIONS": "YES",
        "GCC_ENABLE_CPP_RTTI": "YES",
        "GCC_OPTIMIZATION_LEVEL": "3",
        "GCC_SYMBOLS_PRIVATE_EXTERN": "YES",
        "MACOSX_DEPLOYMENT_TARGET": "11.0"
      },
      "conditions": [
        ["self_contained == 1", {
          "libraries": ["<!@(node scripts/native-flags.mjs archives)"]
        }, {
          "libraries": ["<!@(node scripts/native-flags.mjs libraries)"]
        }],
        # Node unloads an addon when the last worker that uses it ends, under its threads' destructors.
        ["OS == 'linux'", {"ldflags": ["-Wl,-z,nodelete"]}],
        ["OS == 'linux' and self_contained == 1", {
          "sources": ["native/static/fortran_runtime.cpp"],
          "ldflags": [
            "-static-libstdc++",
            "-static-libgcc",
            # Another addon's BLAS must neither see ours nor replace it.
            "-Wl,--exclude-libs,ALL",
            # A missing symbol then fails the load, and does not kill the process in some later call.
            "-Wl,-z,now"
          ]
        }]
      ]
    }
  ]
}
