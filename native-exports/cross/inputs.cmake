# Makes what takes the place of Microsoft's or Apple's SDK when a core is linked.
# Sets cross_inputs, the files, and cross_options, for dotnet publish.
set(cross ${CMAKE_CURRENT_LIST_DIR})

if(WIN32)
  find_program(CLANG clang REQUIRED)
  find_program(LLD_LINK lld-link REQUIRED)
  find_program(DLLTOOL llvm-dlltool REQUIRED)
  set(startup ${PROJECT_BINARY_DIR}/windows_startup.obj)
  add_custom_command(
    OUTPUT ${startup}
    COMMAND ${CLANG} --target=x86_64-pc-windows-msvc -O2 -Wall -Wextra -ffreestanding -fno-stack-protector
            -c ${cross}/windows_startup.c -o ${startup}
    DEPENDS ${cross}/windows_startup.c
    VERBATIM)
  set(cross_inputs ${startup})

  foreach(name IN ITEMS windows_maths windows_stack windows_strings)
    add_custom_command(
      OUTPUT ${PROJECT_BINARY_DIR}/${name}.lib
      COMMAND ${DLLTOOL} -m i386:x86-64 -d ${cross}/${name}.def -l ${PROJECT_BINARY_DIR}/${name}.lib
      DEPENDS ${cross}/${name}.def
      VERBATIM)
    list(APPEND cross_inputs ${PROJECT_BINARY_DIR}/${name}.lib)
  endforeach()

  foreach(name IN ITEMS advapi32 bcrypt kernel32 ole32 ucrt)
    find_library(${name}_imports lib${name}.a PATHS ${CMAKE_C_IMPLICIT_LINK_DIRECTORIES} REQUIRED)
    list(APPEND cross_inputs ${${name}_imports})
  endforeach()
  set(cross_options -p:CppLinker=${LLD_LINK})
else()
  set(environment ${PROJECT_BINARY_DIR}/macos_environment.o)
  separate_arguments(flags UNIX_COMMAND "${CMAKE_C_FLAGS} --target=${CMAKE_C_COMPILER_TARGET}")
  add_custom_command(
    OUTPUT ${environment}
    COMMAND ${CMAKE_C_COMPILER} ${flags} -O2 -c ${cross}/macos_environment.c -o ${environment}
    DEPENDS ${cross}/macos_environment.c
    VERBATIM)
  set(cross_inputs ${environment} ${LIBSYSTEM_STUB})
endif()

list(JOIN cross_inputs "\n" lines)
file(GENERATE OUTPUT ${PROJECT_BINARY_DIR}/cross-inputs.txt CONTENT "${lines}\n")
list(APPEND cross_options -p:CrossInputs=${PROJECT_BINARY_DIR}/cross-inputs.txt)
