# Toolchain for x86-64 Linux with glibc 2.28. It needs conda-forge's gcc_linux-64 and sysroot_linux-64 on the PATH.
set(CMAKE_SYSTEM_NAME Linux)
set(CMAKE_SYSTEM_PROCESSOR x86_64)
set(CMAKE_C_COMPILER x86_64-conda-linux-gnu-gcc)
