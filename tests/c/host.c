/* The host's signals, threads and forks, on each system. */
#define _POSIX_C_SOURCE 200809L
#include <signal.h>
#ifdef _WIN32
#include <windows.h>
#else
#include <pthread.h>
#include <sys/wait.h>
#include <unistd.h>
#endif

#include "check.h"

#define COUNT(array) (int)(sizeof array / sizeof *array)

static pb_bytes expected;
static const pb_options polya = {.size = sizeof(pb_options), .model = "polya", .chains = 2, .iterations = 32};

static void fit_again(void) {
  pb_bytes fit;
  CHECK(pb_fit(&data, &polya, &fit, CALL) == PB_OK);
  CHECK(fit.length == expected.length && memcmp(fit.data, expected.data, fit.length) == 0);
  pb_free(fit.data);
}

#ifdef _WIN32
static const int signals[] = {SIGINT, SIGTERM, SIGBREAK};
static void catch_signal(int number, void (*handler)(int)) { signal(number, handler); }
static int is_caught_by(int number, void (*handler)(int)) { return signal(number, handler) == handler; }

typedef HANDLE thread;
static DWORD WINAPI fit_on_thread(void *unused) { return fit_again(), unused != NULL; }
static void start_fit(thread *started) { CHECK((*started = CreateThread(NULL, 0, fit_on_thread, NULL, 0, NULL))); }
static void join(thread started) { CHECK(WaitForSingleObject(started, INFINITE) == WAIT_OBJECT_0); }
#else
static const int signals[] = {SIGINT, SIGPIPE, SIGTERM, SIGCHLD};

static void catch_signal(int number, void (*handler)(int)) {
  sigaction(number, &(struct sigaction){.sa_handler = handler, .sa_flags = SA_RESTART}, NULL);
}

static int is_caught_by(int number, void (*handler)(int)) {
  struct sigaction action;
  return sigaction(number, NULL, &action) == 0 && action.sa_handler == handler;
}

typedef pthread_t thread;
static void *fit_on_thread(void *unused) { return fit_again(), unused; }
static void start_fit(thread *started) { CHECK(pthread_create(started, NULL, fit_on_thread, NULL) == 0); }
static void join(thread started) { CHECK(pthread_join(started, NULL) == 0); }

/* MACOS_LOADER is for a test of that loader on Linux. */
static void try_in_child(void) {
#if defined __APPLE__ || defined MACOS_LOADER
  pb_bytes fit;
  CHECK(pb_fit(&data, &polya, &fit, CALL) == PB_FAULT && !fit.data && strstr(message, "forked copy"));
#else
  fit_again();
#endif
}

static void try_in_descendants(int generations) {
  int status;
  pid_t child = fork();
  if (child == 0) {
    alarm(120);
    try_in_child();
    if (generations > 1) try_in_descendants(generations - 1);
    _exit(0);
  }
  CHECK(waitpid(child, &status, 0) == child && status == 0);
}
#endif

static void on_signal(int number) { (void)number; }

static void the_first_call_leaves_signals_and_environment_alone(void) {
  for (int i = 0; i < COUNT(signals); i++) catch_signal(signals[i], on_signal);
  CHECK(pb_fit(&data, &polya, &expected, CALL) == PB_OK);
  for (int i = 0; i < COUNT(signals); i++) CHECK(is_caught_by(signals[i], on_signal));
  CHECK(!getenv("DOTNET_GCRegionRange"));
}

/* Each thread has its own `message`, so its address tells the threads apart. */
static int32_t stop(void *callers_message, const char *stage, double fraction) {
  CHECK(callers_message == message && stage[0] && fraction >= 0 && fraction <= 1);
  return 1;
}

static void a_callback_on_the_callers_thread_stops_the_call(void) {
  pb_bytes fit;
  pb_options endless = {.size = sizeof endless, .iterations = 10000000};
  pb_call stopping = {.size = sizeof stopping, .progress = stop, .user = message};
  CHECK(pb_fit(&data, &endless, &fit, &stopping) == PB_INTERRUPTED && !fit.data);
}

static void calls_overlap_with_each_other_and_with_a_fork(void) {
  thread threads[3];
  for (int i = 0; i < COUNT(threads); i++) start_fit(threads + i);
#ifndef _WIN32
  try_in_descendants(1);
#endif
  for (int i = 0; i < COUNT(threads); i++) join(threads[i]);
}

int main(void) {
  fill_values();
  the_first_call_leaves_signals_and_environment_alone();
#ifndef _WIN32
  try_in_descendants(2);
#endif
  a_callback_on_the_callers_thread_stops_the_call();
  calls_overlap_with_each_other_and_with_a_fork();
  return 0;
}
