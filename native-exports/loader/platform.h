/* What the loader needs of an operating system. A port implements this file. */
#ifndef PB_PLATFORM_H
#define PB_PLATFORM_H

#include <stddef.h>

#include "partialbayes.h"

/* 0 for 128-bit vectors only, 1 for x86-64-v3 (AVX2), 2 for x86-64-v4 (AVX-512), as the processor and the system allow. */
int platform_vector_level(void);

/* Finds an export of the core in the file of that name beside this library. The core is loaded and started once for
 * each process: a forked child gets one of its own. On failure it writes the cause to `error`. */
pb_status platform_find(const char *file, const char *export_name, void **function, char *error, size_t capacity);

#endif
