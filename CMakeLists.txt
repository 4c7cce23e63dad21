cmake_minimum_required(VERSION 3.18)
project(partialbayes VERSION 0.2.0 LANGUAGES C)

include(GNUInstallDirs)
include(CMakePackageConfigHelpers)

if(NOT CMAKE_HOST_SYSTEM_NAME STREQUAL "Linux")
  message(FATAL_ERROR "partialbayes is built on Linux, for every system. Install a built package: see docs/install.md.")
endif()
if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release)
endif()
set(CMAKE_C_STANDARD 11)
add_compile_options(-Wall -Wextra -Wpedantic)

find_program(DOTNET dotnet HINTS ENV DOTNET_ROOT NO_CMAKE_FIND_ROOT_PATH)
if(NOT DOTNET)
  message(FATAL_ERROR "Building partialbayes needs the .NET 10 SDK, and dotnet is not on the PATH. "
                      "A wheel does not, nor does the R package that carries the built libraries.")
endif()

if(CMAKE_SYSTEM_PROCESSOR MATCHES "aarch64|arm64")
  set(processor arm64)
  set(vector_paths vector128)
else()
  set(processor x64)
  set(vector_paths vector128 avx2 avx512)
endif()
set(ONLY_VECTOR_PATH "" CACHE STRING "Compile just this processor's core, for a quicker build while developing")
if(ONLY_VECTOR_PATH)
  set(vector_paths ${ONLY_VECTOR_PATH})
endif()

# The toolchain files in native-exports/cross choose another system.
if(WIN32)
  set(platform windows)
  set(runtime win-${processor})
elseif(APPLE)
  set(platform macos)
  set(runtime osx-${processor})
else()
  set(platform linux)
  set(runtime linux-${processor})
endif()
if(WIN32 OR APPLE)
  include(native-exports/cross/inputs.cmake)
endif()

# One core for each vector path. They share the compiled assemblies, so they are published one after another.
file(GLOB_RECURSE core_sources CONFIGURE_DEPENDS
  src/*.cs src/*.csproj native-exports/*.cs native-exports/*.csproj native-exports/*.targets)
set(output ${PROJECT_BINARY_DIR}/lib)
set(artifacts ${PROJECT_BINARY_DIR}/dotnet)
set(suffix ${CMAKE_SHARED_LIBRARY_SUFFIX})
foreach(path IN LISTS vector_paths)
  set(core ${output}/partialbayes-core-${path}${suffix})
  add_custom_command(
    OUTPUT ${core}
    COMMAND ${DOTNET} publish ${PROJECT_SOURCE_DIR}/native-exports/PartialBayes.Native.csproj
            --nologo --verbosity quiet --disable-build-servers --runtime ${runtime} --artifacts-path ${artifacts}
            -p:VectorPath=${path} -p:CppCompilerAndLinker=${CMAKE_C_COMPILER} -p:ObjCopyName=${CMAKE_OBJCOPY}
            ${cross_options}
    # Removed first, since overwriting a library in place would crash a process that has it loaded.
    COMMAND ${CMAKE_COMMAND} -E rm -f ${core}
    COMMAND ${CMAKE_COMMAND} -E copy ${artifacts}/native/${path}/PartialBayes.Native${suffix} ${core}
    DEPENDS ${core_sources} Directory.Build.props ${cross_inputs} ${cores}
    COMMENT "Compiling the ${path} core"
    VERBATIM)
  list(APPEND cores ${core})
endforeach()
add_custom_target(cores ALL DEPENDS ${cores})

# A program for Windows uses the system's own threads.
if(WIN32)
  add_library(Threads::Threads INTERFACE IMPORTED)
else()
  find_package(Threads REQUIRED)
endif()
add_library(partialbayes SHARED native-exports/loader/loader.c native-exports/loader/platform_${platform}.c)
add_library(partialbayes::partialbayes ALIAS partialbayes)
add_dependencies(partialbayes cores)
target_include_directories(partialbayes PUBLIC
  $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/native-exports/include> $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
set_target_properties(partialbayes PROPERTIES
  SOVERSION 1 LIBRARY_OUTPUT_DIRECTORY ${output} RUNTIME_OUTPUT_DIRECTORY ${output})
include(native-exports/loader/link.cmake)

install(TARGETS partialbayes EXPORT partialbayes)
if(WIN32)
  install(PROGRAMS ${cores} TYPE BIN)
else()
  install(PROGRAMS ${cores} TYPE LIB)
endif()
install(FILES native-exports/include/partialbayes.h TYPE INCLUDE)
install(FILES LICENSE NOTICE ${artifacts}/dotnet-notices.txt TYPE DOC)

set(package_folder ${CMAKE_INSTALL_LIBDIR}/cmake/partialbayes)
install(EXPORT partialbayes NAMESPACE partialbayes:: FILE partialbayesConfig.cmake DESTINATION ${package_folder})
write_basic_package_version_file(partialbayesConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
install(FILES ${PROJECT_BINARY_DIR}/partialbayesConfigVersion.cmake DESTINATION ${package_folder})
file(RELATIVE_PATH pkgconfig_to_prefix ${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig ${CMAKE_INSTALL_PREFIX})
configure_file(native-exports/partialbayes.pc.in partialbayes.pc @ONLY)
install(FILES ${PROJECT_BINARY_DIR}/partialbayes.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)

# What the R and Python packages carry, in one flat folder: cmake --install build --component bundle --prefix FOLDER.
install(PROGRAMS $<TARGET_FILE:partialbayes> ${cores} DESTINATION . COMPONENT bundle EXCLUDE_FROM_ALL)
install(FILES ${artifacts}/dotnet-notices.txt DESTINATION . COMPONENT bundle EXCLUDE_FROM_ALL)

# The R and Python source packages carry the core, but not these.
if(EXISTS ${PROJECT_SOURCE_DIR}/tests/c)
  enable_testing()
  add_executable(example examples/c/example.c)
  target_link_libraries(example PRIVATE partialbayes)
  add_subdirectory(tests/c)
endif()
