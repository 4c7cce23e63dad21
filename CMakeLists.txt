cmake_minimum_required(VERSION 3.18)
project(partialbayes VERSION 0.1.0 LANGUAGES C)

include(GNUInstallDirs)
include(CMakePackageConfigHelpers)

if(NOT CMAKE_SYSTEM_NAME STREQUAL "Linux")
  message(FATAL_ERROR "partialbayes builds on Linux only. A port needs its own native-exports/loader/platform_linux.c.")
endif()
if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release)
endif()

find_program(DOTNET dotnet HINTS ENV DOTNET_ROOT NO_CMAKE_FIND_ROOT_PATH)
if(NOT DOTNET)
  message(FATAL_ERROR "Building partialbayes needs the .NET 10 SDK, and dotnet is not on the PATH. A wheel or a binary R package does not.")
endif()

if(CMAKE_SYSTEM_PROCESSOR MATCHES "aarch64|arm64")
  set(runtime linux-arm64)
  set(vector_paths vector128)
else()
  set(runtime linux-x64)
  set(vector_paths vector128 avx2 avx512)
endif()
set(ONLY_VECTOR_PATH "" CACHE STRING "Compile just this processor's core, for a quicker build while developing")
if(ONLY_VECTOR_PATH)
  set(vector_paths ${ONLY_VECTOR_PATH})
endif()

# One core for each vector path. They share the compiled assemblies, so they are published one after another.
file(GLOB_RECURSE core_sources CONFIGURE_DEPENDS src/*.cs src/*.csproj native-exports/*.cs native-exports/*.csproj)
set(output ${PROJECT_BINARY_DIR}/lib)
set(artifacts ${PROJECT_BINARY_DIR}/dotnet)
foreach(path IN LISTS vector_paths)
  set(core ${output}/partialbayes-core-${path}.so)
  add_custom_command(
    OUTPUT ${core}
    COMMAND ${DOTNET} publish ${PROJECT_SOURCE_DIR}/native-exports/PartialBayes.Native.csproj
            --nologo --verbosity quiet --disable-build-servers --runtime ${runtime} --artifacts-path ${artifacts}
            -p:VectorPath=${path} -p:CppCompilerAndLinker=${CMAKE_C_COMPILER} -p:ObjCopyName=${CMAKE_OBJCOPY}
    # Removed first, since overwriting a library in place would crash a process that has it loaded.
    COMMAND ${CMAKE_COMMAND} -E rm -f ${core}
    COMMAND ${CMAKE_COMMAND} -E copy ${artifacts}/native/${path}/PartialBayes.Native.so ${core}
    DEPENDS ${core_sources} Directory.Build.props ${cores}
    COMMENT "Compiling the ${path} core"
    VERBATIM)
  list(APPEND cores ${core})
endforeach()
add_custom_target(cores ALL DEPENDS ${cores})

set(CMAKE_C_STANDARD 11)
add_compile_options(-Wall -Wextra -Wpedantic)
find_package(Threads REQUIRED)
add_library(partialbayes SHARED native-exports/loader/loader.c native-exports/loader/platform_linux.c)
add_library(partialbayes::partialbayes ALIAS partialbayes)
add_dependencies(partialbayes cores)
target_include_directories(partialbayes PUBLIC
  $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/native-exports/include> $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_link_libraries(partialbayes PRIVATE Threads::Threads ${CMAKE_DL_LIBS})
target_link_options(partialbayes PRIVATE LINKER:--version-script=${PROJECT_SOURCE_DIR}/native-exports/loader/exports.map LINKER:-z,nodelete)
set_target_properties(partialbayes PROPERTIES SOVERSION 1 LIBRARY_OUTPUT_DIRECTORY ${output})

install(TARGETS partialbayes EXPORT partialbayes)
install(PROGRAMS ${cores} TYPE LIB)
install(FILES native-exports/include/partialbayes.h TYPE INCLUDE)
install(EXPORT partialbayes NAMESPACE partialbayes:: FILE partialbayesConfig.cmake DESTINATION ${CMAKE_INSTALL_LIBDIR}/cmake/partialbayes)
write_basic_package_version_file(partialbayesConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
install(FILES ${PROJECT_BINARY_DIR}/partialbayesConfigVersion.cmake DESTINATION ${CMAKE_INSTALL_LIBDIR}/cmake/partialbayes)
file(RELATIVE_PATH pkgconfig_to_prefix ${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig ${CMAKE_INSTALL_PREFIX})
configure_file(native-exports/partialbayes.pc.in partialbayes.pc @ONLY)
install(FILES ${PROJECT_BINARY_DIR}/partialbayes.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)

# The R and Python source packages carry the core, but not these.
if(EXISTS ${PROJECT_SOURCE_DIR}/tests/c)
  enable_testing()
  add_executable(example examples/c/example.c)
  target_link_libraries(example PRIVATE partialbayes)
  add_subdirectory(tests/c)
endif()
