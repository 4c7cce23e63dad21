/* Under `ulimit -v` the runtime would reserve half of the limit for its heap, and abort if that much is not free, as in
 * every forked child. So it is given a range and a limit. Those override its own settings, which are therefore read
 * here, as the runtime reads them. */
#define _GNU_SOURCE
#include "linux_memory.h"

#include <limits.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <unistd.h>

#define RANGE_STEP ((size_t)32 << 20)

/* The share of the memory that the core may use by default, as in its project file. */
enum { DEFAULT_PERCENT = 80 };

/* The heaps of small, large and pinned objects can each have a limit. */
enum { HEAPS = 3 };
static const char *const heaps[HEAPS] = {"SOH", "LOH", "POH"};

static size_t least(size_t a, size_t b) { return a < b ? a : b; }

static size_t first_number(const char *path, size_t otherwise) {
  size_t number;
  FILE *file = fopen(path, "re");
  if (!file) return otherwise;
  if (fscanf(file, "%zu", &number) != 1) number = otherwise;
  fclose(file);
  return number;
}

size_t address_space_left(void) {
  struct rlimit limit;
  if (getrlimit(RLIMIT_AS, &limit) != 0 || limit.rlim_cur >= (rlim_t)1 << 42) return 0;
  size_t used = first_number("/proc/self/statm", 0) * (size_t)sysconf(_SC_PAGESIZE);
  return limit.rlim_cur > used ? limit.rlim_cur - used : 1;
}

/* Shortens `group` on the way up. In a container only the top of it may be mounted. */
static size_t group_limit(const char *mount, const char *controller, char *group, const char *file) {
  size_t lowest = SIZE_MAX;
  for (char *end = group + strlen(group); end; end = strrchr(group, '/')) {
    char path[2 * PATH_MAX];
    *end = '\0';
    snprintf(path, sizeof path, "%s/%s%s/%s", mount, controller, group, file);
    lowest = least(lowest, first_number(path, SIZE_MAX));
  }
  return lowest;
}

size_t container_memory(const char *membership, const char *mount) {
  size_t lowest = SIZE_MAX;
  char line[PATH_MAX];
  FILE *groups = fopen(membership, "re");
  if (!groups) return lowest;

  /* A line is "number:controllers:group". Version 2 of control groups names no controller. */
  while (fgets(line, sizeof line, groups)) {
    char *group = line;
    strsep(&group, ":");
    const char *controllers = strsep(&group, ":");
    if (!group) continue;
    group[strcspn(group, "\n")] = '\0';
    if (!*controllers) lowest = least(lowest, group_limit(mount, "", group, "memory.max"));
    if (strstr(controllers, "memory"))
      lowest = least(lowest, group_limit(mount, controllers, group, "memory.limit_in_bytes"));
  }
  fclose(groups);
  return lowest;
}

/* The runtime's settings are hexadecimal, and one that is anything else is ignored. */
static size_t setting(const char *name, size_t otherwise) {
  const char *text = getenv(name);
  if (!text || text[strspn(text, "0123456789abcdefABCDEF")] || strlen(text) > 2 * sizeof(size_t)) return otherwise;
  size_t value = strtoull(text, NULL, 16);
  return value > 0 ? value : otherwise;
}

static size_t total_memory(void) {
  size_t machine = (size_t)sysconf(_SC_PHYS_PAGES) * (size_t)sysconf(_SC_PAGESIZE);
  size_t allowed = least(machine, container_memory("/proc/self/cgroup", "/sys/fs/cgroup"));
  return setting("DOTNET_GCTotalPhysicalMemory", allowed);
}

/* One heap's limit, or with "" that of all together. Bytes come before a percentage. */
static size_t users_limit(const char *heap, size_t total, size_t default_percent) {
  char name[SETTING_LENGTH];
  snprintf(name, sizeof name, "DOTNET_GCHeapHardLimit%sPercent", heap);
  size_t percent = least(setting(name, default_percent), 100);
  snprintf(name, sizeof name, "DOTNET_GCHeapHardLimit%s", heap);
  return setting(name, (size_t)((double)total * (double)percent / 100));
}

void write_memory_settings(size_t left, char settings[MEMORY_SETTINGS][SETTING_LENGTH]) {
  /* The runtime takes a third of what is left, and fills two thirds of that at most. */
  size_t range = least(left / 3 / RANGE_STEP * RANGE_STEP, setting("DOTNET_GCRegionRange", SIZE_MAX));
  size_t room = range / 3 * 2, total = total_memory();
  size_t limit = least(room, users_limit("", total, DEFAULT_PERCENT));
  snprintf(*settings++, SETTING_LENGTH, "DOTNET_GCRegionRange=%zx", range);
  snprintf(*settings++, SETTING_LENGTH, "DOTNET_GCHeapHardLimit=%zx", limit);

  /* The heaps' own limits, if there are any, take the place of that one. */
  size_t own[HEAPS], sum = 0;
  for (int i = 0; i < HEAPS; i++) {
    own[i] = least(room, users_limit(heaps[i], total, 0));
    sum += own[i];
  }
  for (int i = 0; i < HEAPS; i++) {
    size_t share = sum <= room ? own[i] : least(own[i], room / HEAPS);
    snprintf(*settings++, SETTING_LENGTH, "DOTNET_GCHeapHardLimit%s=%zx", heaps[i], share);
  }

  /* Without concurrent collection, .NET 10 crashes near the end of its range where it should throw. So that is switched
   * on here, and the core then declines to use it. */
  snprintf(*settings, SETTING_LENGTH, "DOTNET_gcConcurrent=1");
}
