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
#include <unistd.h>

#include "platform.h"

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static char own_path[PATH_MAX], folder[PATH_MAX];
static platform_core loaded;

/* `used` is set before the lock is first taken, so a child that may have inherited it locked never waits for it. */
static _Atomic bool used, forked_after_use;

static void note_fork(void) { forked_after_use = used; }

/* The folder is found at once: the host may change its working directory later. */
__attribute__((constructor)) static void start(void) {
  Dl_info self;
  if (dladdr(&lock, &self) && realpath(self.dli_fname, own_path)) *strrchr(strcpy(folder, own_path), '/') = '\0';
  pthread_atfork(NULL, NULL, note_fork);
}

platform_function platform_export(void *library, const char *name) {
  void *symbol = dlsym(library, name);
  platform_function function;
  memcpy(&function, &symbol, sizeof function);
  return function;
}

/* On macOS the runtime pauses its threads with SIGUSR1, and its handler then calls the one that it replaced. R's would
 * save and quit, so a filter stands between the two. It is there even if the host has no handler, since the runtime
 * can call a null one. */
static struct sigaction host_action, runtime_action;

/* Another copy of this library, as when R hosts Python, needs its own signals. It has a filter behind it. */
static bool host_is_core;

static void filter_signal(int number, siginfo_t *about, void *context) {
  /* macOS may give 0 as the sender of a process's own signal. */
  bool is_own = about->si_pid == getpid() || about->si_pid == 0;
  if ((is_own && !host_is_core) || host_action.sa_handler == SIG_IGN) return;
  if (host_action.sa_handler == SIG_DFL) {
    signal(number, SIG_DFL);
    raise(number);
  } else if (host_action.sa_flags & SA_SIGINFO) {
    host_action.sa_sigaction(number, about, context);
  } else {
    host_action.sa_handler(number);
  }
}

static bool is_in_core(void (*handler)(int)) {
  void *address;
  Dl_info owner;
  memcpy(&address, &handler, sizeof address);
  return dladdr(address, &owner) && strstr(owner.dli_fname, "/partialbayes-core-");
}

static void install_filter(void) {
  /* The runtime will call the filter for ever, so the host must not be able to unload it. */
  (void)dlopen(own_path, RTLD_NOW | RTLD_LOCAL | RTLD_NODELETE);
  sigaction(SIGUSR1, NULL, &host_action);
  host_is_core = is_in_core(host_action.sa_handler);
  sigaction(SIGUSR1, &(struct sigaction){.sa_sigaction = filter_signal, .sa_flags = SA_SIGINFO | SA_RESTART}, NULL);
}

/* What the host has set since the last call would get the runtime's signals, so it too goes behind the filter. A
 * handler that asks for the sender stays: it may be another runtime's, which calls the one that it replaced. */
static void reclaim_signal(void) {
  struct sigaction current;
  sigaction(SIGUSR1, NULL, &current);
  if (current.sa_handler == runtime_action.sa_handler) return;
  bool is_function = current.sa_handler != SIG_DFL && current.sa_handler != SIG_IGN;
  if (is_function && (current.sa_flags & SA_SIGINFO)) return;
  host_action = current;
  host_is_core = false;
  sigaction(SIGUSR1, &runtime_action, NULL);
}

/* The first call starts the runtime, which takes SIGUSR1 and sets SIGPIPE to be ignored. */
static int32_t start_runtime(int32_t (*version)(void)) {
  struct sigaction pipe_action;
  sigaction(SIGPIPE, NULL, &pipe_action);
  install_filter();
  int32_t found = version();
  sigaction(SIGUSR1, NULL, &runtime_action);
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
  if (status == PB_OK) reclaim_signal();
  *core = loaded;
  pthread_mutex_unlock(&lock);
  return status;
}
