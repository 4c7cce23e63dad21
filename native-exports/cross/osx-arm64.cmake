# Toolchain for macOS 12 on Apple silicon. It needs LLVM's clang and lld on the PATH, and zig, for its copy of the
# system's C headers and the link-time stub of libSystem.
set(CMAKE_SYSTEM_NAME Darwin)
set(CMAKE_SYSTEM_PROCESSOR arm64)
set(CMAKE_C_COMPILER clang)
set(CMAKE_C_COMPILER_TARGET arm64-apple-macos12.0)

find_program(ZIG zig REQUIRED)
get_filename_component(zig_libc ${ZIG}/../../lib/zig/libc ABSOLUTE)
set(LIBSYSTEM_STUB ${zig_libc}/darwin/libSystem.tbd)

# zig 0.16 renamed the headers' folder.
set(headers ${zig_libc}/include/any-darwin-any)
if(NOT EXISTS ${headers})
  set(headers ${zig_libc}/include/any-macos-any)
endif()
set(CMAKE_C_FLAGS_INIT "-nostdlibinc -isystem \"${headers}\"")
set(CMAKE_EXE_LINKER_FLAGS_INIT "-fuse-ld=lld \"-L${zig_libc}/darwin\"")
set(CMAKE_SHARED_LINKER_FLAGS_INIT ${CMAKE_EXE_LINKER_FLAGS_INIT})
