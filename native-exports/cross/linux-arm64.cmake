# Toolchain for Arm Linux with glibc 2.28. It needs conda-forge's gcc_linux-aarch64 and sysroot_linux-aarch64 on the
# PATH.
set(CMAKE_SYSTEM_NAME Linux)
set(CMAKE_SYSTEM_PROCESSOR aarch64)
set(CMAKE_C_COMPILER aarch64-conda-linux-gnu-gcc)
