# Toolchain for x86-64 Windows. It needs mingw-w64's gcc, and LLVM's clang, lld-link and llvm-dlltool on the PATH.
set(CMAKE_SYSTEM_NAME Windows)
set(CMAKE_SYSTEM_PROCESSOR x86_64)
set(CMAKE_C_COMPILER x86_64-w64-mingw32-gcc)
