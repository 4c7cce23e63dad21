/* All that the loader knows of Linux. */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/sendfile.h>
#include <sys/stat.h>
#include <unistd.h>

#include "platform.h"

#define LEAST_ADDRESS_SPACE ((size_t)384 << 20)

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static char folder[PATH_MAX];
static void *core;

/* How many cores this process and its ancestors have loaded. */
static int generation;

/* The runtime's threads do not survive a fork, and it cannot be unloaded, so the child leaves it be. */
static void forget_core(void) {
  pthread_mutex_init(&lock, NULL);
  core = NULL;
}

/* The folder is found at once: the host may change its working directory later. */
__attribute__((constructor)) static void start(void) {
  Dl_info self;
  if (dladdr(&lock, &self) && realpath(self.dli_fname, folder)) *strrchr(folder, '/') = '\0';
  pthread_atfork(NULL, NULL, forget_core);
}

int platform_vector_level(void) {
#ifdef __x86_64__
  __builtin_cpu_init();
  if (!(__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma") && __builtin_cpu_supports("bmi") && __builtin_cpu_supports("bmi2"))) return 0;
  return 1 + (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512bw") && __builtin_cpu_supports("avx512cd") &&
              __builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("avx512vl"));
#else
  return 0;
#endif
}

/* dlopen knows a library by its name and inode, so a second runtime needs a copy. The copy's descriptor stays open,
 * which keeps its name from being used again by a grandchild. */
static void *open_copy(const char *path) {
  struct stat about;
  int source = open(path, O_RDONLY | O_CLOEXEC), copy = memfd_create("partialbayes-core", MFD_CLOEXEC);
  off_t done = 0;
  int whole = source >= 0 && copy >= 0 && fstat(source, &about) == 0;
  while (whole && done < about.st_size) whole = sendfile(copy, source, &done, (size_t)(about.st_size - done)) > 0 || errno == EINTR;
  if (source >= 0) close(source);

  /* A host that closes every descriptor after a fork would reuse the number; the generation's count of "./" keeps the name new. */
  char name[64];
  snprintf(name, sizeof name, "/proc/self/fd/%.*s%d", 2 * (generation % 20), "././././././././././././././././././././", copy);
  void *library = whole ? dlopen(name, RTLD_NOW | RTLD_LOCAL | RTLD_NODELETE) : NULL;
  if (!library && copy >= 0) close(copy);
  return library;
}

/* The address space that `ulimit -v` leaves, or 0 when there is no limit. */
static size_t address_space_left(void) {
  struct rlimit limit;
  size_t pages = 0;
  if (getrlimit(RLIMIT_AS, &limit) != 0 || limit.rlim_cur >= (rlim_t)1 << 42) return 0;
  FILE *usage = fopen("/proc/self/statm", "re");
  if (usage && fscanf(usage, "%zu", &pages) != 1) pages = 0;
  if (usage) fclose(usage);
  size_t used = pages * (size_t)sysconf(_SC_PAGESIZE);
  return limit.rlim_cur > used ? limit.rlim_cur - used : 1;
}

/* The first call starts the runtime, which sets SIGPIPE to be ignored. Under a limit it would also reserve half of it for
 * its heap, and abort if that much is not free, as in every forked child. So it is told to take a third of what is left,
 * and to fill two thirds of that at most. Without concurrent collection, .NET 10 crashes near the end of its range where it
 * should throw, so that is switched on here, and the core then declines to use it. */
static int32_t start_runtime(int32_t (*version)(void), size_t left) {
  static char settings[3][64] = {"DOTNET_gcConcurrent=1"};
  char **own = environ, **extended = NULL;
  size_t count = 0;
  while (own && own[count]) count++;

  /* Unlike setenv, a copy leaves other threads' getenv safe. One of them may still be reading it, so it is never freed. */
  if (left > 0 && (extended = calloc(count + 4, sizeof *extended))) {
    size_t range = left / 3 >> 25 << 25, heap = range / 3 * 2, physical = (size_t)sysconf(_SC_PHYS_PAGES) * (size_t)sysconf(_SC_PAGESIZE);
    extended[0] = settings[0];
    snprintf(extended[2] = settings[2], sizeof *settings, "DOTNET_GCRegionRange=%zx", range);
    snprintf(extended[1] = settings[1], sizeof *settings, "DOTNET_GCHeapHardLimit=%zx", heap < physical ? heap : physical);
    if (count > 0) memcpy(extended + 3, own, count * sizeof *own);
    environ = extended;
  }

  struct sigaction pipe_action;
  sigaction(SIGPIPE, NULL, &pipe_action);
  int32_t found = version();
  sigaction(SIGPIPE, &pipe_action, NULL);
  if (extended && environ == extended) environ = own;
  return found;
}

static pb_status load(const char *file, char *error, size_t capacity) {
  size_t left = address_space_left();
  if (left > 0 && left < LEAST_ADDRESS_SPACE) {
    snprintf(error, capacity, "partialbayes needs %zu MB of address space to start, and the memory limit (ulimit -v) leaves %zu MB.",
             LEAST_ADDRESS_SPACE >> 20, left >> 20);
    return PB_OUT_OF_MEMORY;
  }

  char path[PATH_MAX + 80];
  snprintf(path, sizeof path, "%s/%s.so", folder, file);
  dlerror();
  void *library = generation ? open_copy(path) : dlopen(path, RTLD_NOW | RTLD_LOCAL | RTLD_NODELETE);
  void *symbol = library ? dlsym(library, "pb_abi_version") : NULL;
  if (!symbol) {
    const char *cause = dlerror();
    snprintf(error, capacity, "Cannot load the partialbayes core %.200s: %.200s", path, cause ? cause : strerror(errno));
    return PB_FAULT;
  }

  int32_t (*version)(void);
  memcpy(&version, &symbol, sizeof version);
  generation++;
  int32_t found = start_runtime(version, left);
  if (found != PB_ABI_VERSION) {
    snprintf(error, capacity, "The partialbayes core %.200s has ABI version %d, but its loader has %d.", path, found, PB_ABI_VERSION);
    return PB_FAULT;
  }
  core = library;
  return PB_OK;
}

pb_status platform_find(const char *file, const char *export_name, void **function, char *error, size_t capacity) {
  pthread_mutex_lock(&lock);
  pb_status status = core ? PB_OK : load(file, error, capacity);
  if (status == PB_OK && !(*function = dlsym(core, export_name))) {
    snprintf(error, capacity, "The partialbayes core lacks %s.", export_name);
    status = PB_FAULT;
  }
  pthread_mutex_unlock(&lock);
  return status;
}
