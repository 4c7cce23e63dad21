/* The memory that the runtime may take under Linux's `ulimit -v`. */
#ifndef PB_LINUX_MEMORY_H
#define PB_LINUX_MEMORY_H

#include <stddef.h>

enum { MEMORY_SETTINGS = 6, SETTING_LENGTH = 64 };

/* The address space that `ulimit -v` leaves, or 0 when there is no limit. */
size_t address_space_left(void);

/* The lowest memory limit of the control groups that `membership` lists and of those above them, or else SIZE_MAX. */
size_t container_memory(const char *membership, const char *mount);

/* Writes the environment variables that keep the runtime within `left`, and within any lower limit of the user's. */
void write_memory_settings(size_t left, char settings[MEMORY_SETTINGS][SETTING_LENGTH]);

#endif
