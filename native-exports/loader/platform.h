/* What the loader needs of an operating system. Each platform_*.c implements this file. */
#ifndef PB_PLATFORM_H
#define PB_PLATFORM_H

#include <stddef.h>

#include "partialbayes.h"

typedef void (*platform_function)(void);

/* A core whose runtime has started. */
typedef struct {
  void *library;
  int32_t abi_version;
} platform_core;

/* Gives the core in the file of that name, with the system's suffix, beside this library. It is loaded and started once
 * for each process, and never unloaded. On failure the cause is written to `error`, in UTF-8. */
pb_status platform_open(const char *file, platform_core *core, char *error, size_t capacity);

/* NULL if the core has no such export. */
platform_function platform_export(void *library, const char *name);

#endif
