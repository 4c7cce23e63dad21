/* What the loader knows of Linux, apart from its memory limits. */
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
#include <sys/sendfile.h>
#include <sys/stat.h>
#include <unistd.h>

#include "linux_memory.h"
#include "platform.h"

#define LEAST_ADDRESS_SPACE ((size_t)384 << 20)

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static char folder[PATH_MAX];
static platform_core loaded;

/* How many cores this process and its ancestors have loaded. */
static int generation;

/* The runtime's threads do not survive a fork, and it cannot be unloaded, so the child leaves it be. */
static void forget_core(void) {
  pthread_mutex_init(&lock, NULL);
  loaded.library = NULL;
}

/* The folder is found at once: the host may change its working directory later. */
__attribute__((constructor)) static void start(void) {
  Dl_info self;
  if (dladdr(&lock, &self) && realpath(self.dli_fname, folder)) *strrchr(folder, '/') = '\0';
  pthread_atfork(NULL, NULL, forget_core);
}

platform_function platform_export(void *library, const char *name) {
  void *symbol = dlsym(library, name);
  platform_function function;
  memcpy(&function, &symbol, sizeof function);
  return function;
}

/* dlopen knows a library by its name and inode, so a second runtime needs a copy. The copy's descriptor stays open,
 * which keeps its name from being used again by a grandchild. */
static void *open_copy(const char *path) {
  struct stat about;
  int source = open(path, O_RDONLY | O_CLOEXEC), copy = memfd_create("partialbayes-core", MFD_CLOEXEC);
  off_t done = 0;
  int whole = source >= 0 && copy >= 0 && fstat(source, &about) == 0;
  while (whole && done < about.st_size)
    whole = sendfile(copy, source, &done, (size_t)(about.st_size - done)) > 0 || errno == EINTR;
  if (source >= 0) close(source);

  /* A host that closes every descriptor after a fork would reuse the number. A "./" for each generation keeps the name
   * new. */
  static const char steps[] = "././././././././././././././././././././";
  char name[80];
  snprintf(name, sizeof name, "/proc/self/fd/%.*s%d", 2 * generation % (int)strlen(steps), steps, copy);
  void *library = whole ? dlopen(name, RTLD_NOW | RTLD_LOCAL | RTLD_NODELETE) : NULL;
  if (!library && copy >= 0) close(copy);
  return library;
}

/* The first call starts the runtime, which reads its settings and sets SIGPIPE to be ignored. */
static int32_t start_runtime(int32_t (*version)(void), size_t left) {
  static char settings[MEMORY_SETTINGS][SETTING_LENGTH];
  char **own = environ, **extended = NULL;
  size_t count = 0;
  while (own && own[count]) count++;

  /* Unlike setenv, a copy leaves other threads' getenv safe. One may still be reading it, so it is never freed. */
  if (left > 0 && (extended = calloc(MEMORY_SETTINGS + count + 1, sizeof *extended))) {
    write_memory_settings(left, settings);
    for (int i = 0; i < MEMORY_SETTINGS; i++) extended[i] = settings[i];
    if (count > 0) memcpy(extended + MEMORY_SETTINGS, own, count * sizeof *own);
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
    snprintf(error, capacity,
             "partialbayes needs %zu MB of address space to start, and the memory limit (ulimit -v) leaves %zu MB.",
             LEAST_ADDRESS_SPACE >> 20, left >> 20);
    return PB_OUT_OF_MEMORY;
  }

  char path[PATH_MAX + 80];
  snprintf(path, sizeof path, "%s/%s.so", folder, file);
  dlerror();
  void *library = generation ? open_copy(path) : dlopen(path, RTLD_NOW | RTLD_LOCAL | RTLD_NODELETE);
  platform_function version = library ? platform_export(library, "pb_abi_version") : NULL;
  if (!version) {
    const char *cause = dlerror();
    snprintf(error, capacity, "Cannot load the partialbayes core %.900s: %.900s", path,
             cause ? cause : strerror(errno));
    return PB_FAULT;
  }

  generation++;
  loaded.abi_version = start_runtime((int32_t(*)(void))version, left);
  loaded.library = library;
  return PB_OK;
}

pb_status platform_open(const char *file, platform_core *core, char *error, size_t capacity) {
  pthread_mutex_lock(&lock);
  pb_status status = loaded.library ? PB_OK : load(file, error, capacity);
  *core = loaded;
  pthread_mutex_unlock(&lock);
  return status;
}
