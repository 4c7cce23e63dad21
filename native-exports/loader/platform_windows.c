/* All that the loader knows of Windows. There is no fork, and the runtime leaves Ctrl-C to the host and reads a job's
 * memory limit itself. Paths are UTF-16, since the narrow calls spell only the user's own code page. */
#define WIN32_LEAN_AND_MEAN
#include <stdio.h>
#include <wchar.h>
#include <windows.h>

#include "platform.h"

enum { LONGEST_PATH = 32768, LONGEST_FILE_NAME = 80, UTF8_BYTES_PER_UNIT = 3 };

static SRWLOCK lock = SRWLOCK_INIT;
static HMODULE self;
static platform_core loaded;

/* The entry point. The loader needs no start-up code of a C runtime. */
BOOL WINAPI DllMain(HINSTANCE module, DWORD reason, void *reserved) {
  (void)reserved;
  if (reason == DLL_PROCESS_ATTACH) self = module;
  return TRUE;
}

platform_function platform_export(void *library, const char *name) {
  return (platform_function)GetProcAddress(library, name);
}

static void describe_failure(const wchar_t *path, char *error, size_t capacity) {
  static char path_text[LONGEST_PATH * UTF8_BYTES_PER_UNIT];
  wchar_t cause[256] = L"";
  char cause_text[ARRAYSIZE(cause) * UTF8_BYTES_PER_UNIT];
  DWORD code = GetLastError();
  DWORD style = FORMAT_MESSAGE_FROM_SYSTEM | FORMAT_MESSAGE_IGNORE_INSERTS | FORMAT_MESSAGE_MAX_WIDTH_MASK;
  FormatMessageW(style, NULL, code, 0, cause, ARRAYSIZE(cause), NULL);
  WideCharToMultiByte(CP_UTF8, 0, path, -1, path_text, sizeof path_text, NULL, NULL);
  WideCharToMultiByte(CP_UTF8, 0, cause, -1, cause_text, sizeof cause_text, NULL, NULL);
  snprintf(error, capacity, "Cannot load the partialbayes core %.900s: %s(error %lu)", path_text, cause_text, code);
}

static pb_status load(const char *file, char *error, size_t capacity) {
  static wchar_t path[LONGEST_PATH];
  GetModuleFileNameW(self, path, LONGEST_PATH - LONGEST_FILE_NAME);
  wchar_t *last_slash = wcsrchr(path, L'\\');
  char name[LONGEST_FILE_NAME];
  snprintf(name, sizeof name, "%s.dll", file);
  MultiByteToWideChar(CP_UTF8, 0, name, -1, last_slash ? last_slash + 1 : path, LONGEST_FILE_NAME);

  /* A damaged file must give an error, not a dialog. The core's own imports never come from the working folder. */
  DWORD error_mode;
  SetThreadErrorMode(SEM_FAILCRITICALERRORS, &error_mode);
  HMODULE library = LoadLibraryExW(path, NULL, LOAD_LIBRARY_SEARCH_DEFAULT_DIRS);
  platform_function version = library ? platform_export(library, "pb_abi_version") : NULL;
  if (!version) describe_failure(path, error, capacity);
  SetThreadErrorMode(error_mode, NULL);
  if (!version) return PB_FAULT;

  loaded.abi_version = ((int32_t(*)(void))version)();
  loaded.library = library;
  return PB_OK;
}

pb_status platform_open(const char *file, platform_core *core, char *error, size_t capacity) {
  AcquireSRWLockExclusive(&lock);
  pb_status status = loaded.library ? PB_OK : load(file, error, capacity);
  *core = loaded;
  ReleaseSRWLockExclusive(&lock);
  return status;
}
