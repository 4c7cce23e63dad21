/* All that the loader knows of macOS. It is plain POSIX, so that the tests can run it on Linux too. */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <limits.h>
#include <pthread.h>
#include <signal.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "platform.h"

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static char folder[PATH_MAX];
static platform_core loaded;

/* `used` is set before the lock is first taken, so a child that may have inherited it locked never waits for it. */
static _Atomic bool used, forked_after_use;

static void note_fork(void) { forked_after_use = used; }

/* The folder is found at once: the host may change its working directory later. */
__attribute__((constructor)) static void start(void) {
  Dl_info self;
  if (dladdr(&lock, &self) && realpath(self.dli_fname, folder)) *strrchr(folder, '/') = '\0';
  pthread_atfork(NULL, NULL, note_fork);
}

platform_function platform_export(void *library, const char *name) {
  void *symbol = dlsym(library, name);
  platform_function function;
  memcpy(&function, &symbol, sizeof function);
  return function;
}

/* The first call starts the runtime, which sets SIGPIPE to be ignored. */
static int32_t start_runtime(int32_t (*version)(void)) {
  struct sigaction pipe_action;
  sigaction(SIGPIPE, NULL, &pipe_action);
  int32_t found = version();
  sigaction(SIGPIPE, &pipe_action, NULL);
  return found;
}

static pb_status load(const char *file, char *error, size_t capacity) {
  char path[PATH_MAX + 80];
  snprintf(path, sizeof path, "%s/%s.dylib", folder, file);
  void *library = dlopen(path, RTLD_NOW | RTLD_LOCAL | RTLD_NODELETE);
  platform_function version = library ? platform_export(library, "pb_abi_version") : NULL;
  if (!version) {
    snprintf(error, capacity, "Cannot load the partialbayes core %.900s: %.900s", path, dlerror());
    return PB_FAULT;
  }

  loaded.abi_version = start_runtime((int32_t(*)(void))version);
  loaded.library = library;
  return PB_OK;
}

pb_status platform_open(const char *file, platform_core *core, char *error, size_t capacity) {
  /* The runtime's threads do not survive a fork, and macOS cannot load a second copy from memory as Linux can. */
  if (forked_after_use) {
    snprintf(error, capacity,
             "On macOS, partialbayes cannot run in a forked copy of a process that has used it. Start new processes: "
             "in R, SnowParam() or makeCluster() in place of MulticoreParam() or mclapply(); in Python, \"spawn\".");
    return PB_FAULT;
  }

  used = true;
  pthread_mutex_lock(&lock);
  pb_status status = loaded.library ? PB_OK : load(file, error, capacity);
  *core = loaded;
  pthread_mutex_unlock(&lock);
  return status;
}
