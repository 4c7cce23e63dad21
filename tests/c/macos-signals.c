/* The macOS loader on Linux, over a core that pauses its threads with SIGUSR1 as the macOS core does.
 * Its arguments are two copies of that loader. Each test is a process of its own. */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <pthread.h>
#include <signal.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

#include "check.h"

enum { WANTED_PAUSES = 3, SECONDS_ALLOWED = 60 };

static char **loaders;
static _Atomic int pauses, received;
static _Atomic pid_t last_sender;

/* The Linux core asks this for its signal. */
int __libc_current_sigrtmin(void) { return SIGUSR1; }

/* Counts the runtime's signals, so that a test knows that it has met some. */
static int (*send_to_thread)(pthread_t, int);
int pthread_kill(pthread_t thread, int number) {
  pauses += number == SIGUSR1;
  return send_to_thread(thread, number);
}

static void *open_loader(int copy) {
  void *library = dlopen(loaders[copy], RTLD_NOW | RTLD_LOCAL);
  CHECK(library);
  return library;
}

static int32_t has_paused_enough(void *user, const char *stage, double fraction) {
  (void)user, (void)stage, (void)fraction;
  return pauses >= WANTED_PAUSES;
}

static pb_status fit(void *library, pb_options options, pb_call call) {
  __typeof__(pb_fit) *function;
  *(void **)&function = dlsym(library, "pb_fit");
  pb_bytes fitted;
  pb_status status = function(&data, &options, &fitted, &call);
  free(fitted.data);
  return status;
}

static void *sample_until_paused(void *library) {
  pb_options endless = {.size = sizeof endless, .iterations = 10000000};
  pb_call watched = {.size = sizeof watched, .threads = 1, .progress = has_paused_enough};
  CHECK(fit(library, endless, watched) == PB_INTERRUPTED);
  return NULL;
}

/* Small fits make garbage, and to collect it the runtime must pause the thread that is sampling. */
static void fit_until_paused(void *library) {
  pthread_t sampler;
  pb_options limma = {.size = sizeof limma, .model = "limma"};
  pauses = 0;
  CHECK(pthread_create(&sampler, NULL, sample_until_paused, library) == 0);
  while (pauses < WANTED_PAUSES) CHECK(fit(library, limma, *CALL) == PB_OK);
  CHECK(pthread_join(sampler, NULL) == 0);
}

/* The signal is for this thread, so it has been handled when the sender has been waited for. Returns the sender. */
static pid_t signal_from_outside(void) {
  pid_t host = getpid(), sender = fork();
  if (sender == 0) _exit((int)syscall(SYS_tgkill, host, host, SIGUSR1));
  while (waitpid(sender, NULL, 0) != sender) continue;
  return sender;
}

static void count(int number) { received += number == SIGUSR1; }

static void note_sender(int number, siginfo_t *about, void *context) {
  (void)context;
  count(number);
  last_sender = about->si_pid;
}

static void expect_only_the_signal_from_outside(void) {
  CHECK(received == 0);
  signal_from_outside();
  CHECK(received == 1);
}

static void a_handler_gets_only_signals_from_outside(void) {
  signal(SIGUSR1, count);
  fit_until_paused(open_loader(0));
  expect_only_the_signal_from_outside();
}

static void a_handler_may_ask_for_the_sender(void) {
  sigaction(SIGUSR1, &(struct sigaction){.sa_sigaction = note_sender, .sa_flags = SA_SIGINFO}, NULL);
  fit_until_paused(open_loader(0));
  pid_t sender = signal_from_outside();
  CHECK(received == 1 && last_sender == sender);
}

static void a_signal_with_no_sender_is_the_runtimes(void) {
  signal(SIGUSR1, count);
  fit_until_paused(open_loader(0));
  siginfo_t anonymous = {.si_signo = SIGUSR1, .si_code = SI_QUEUE};
  CHECK(syscall(SYS_rt_tgsigqueueinfo, getpid(), getpid(), SIGUSR1, &anonymous) == 0);
  expect_only_the_signal_from_outside();
}

static void an_ignored_signal_stays_ignored(void) {
  signal(SIGUSR1, SIG_IGN);
  fit_until_paused(open_loader(0));
  signal_from_outside();
}

static void a_later_handler_is_shielded_too(void) {
  void *library = open_loader(0);
  fit_until_paused(library);
  signal(SIGUSR1, count);
  fit_until_paused(library);
  expect_only_the_signal_from_outside();

  /* Python "restores" the default, since it never saw the runtime's handler. */
  signal(SIGUSR1, SIG_DFL);
  fit_until_paused(library);
}

static void the_filter_outlives_the_hosts_hold_on_the_loader(void) {
  signal(SIGUSR1, count);
  void *library = open_loader(0);
  fit_until_paused(library);
  CHECK(dlclose(library) == 0);
  expect_only_the_signal_from_outside();
}

static void two_copies_share_the_signal(void) {
  signal(SIGUSR1, count);
  for (int turn = 0; turn < 6; turn++) fit_until_paused(open_loader(turn % 2));
  expect_only_the_signal_from_outside();
}

/* The flag with a null handler is what the runtime would call. */
static void have_no_handler(void) {
  sigaction(SIGUSR1, &(struct sigaction){.sa_handler = SIG_DFL, .sa_flags = SA_SIGINFO}, NULL);
  fit_until_paused(open_loader(0));
}

static void have_no_handler_and_be_signalled(void) {
  have_no_handler();
  signal_from_outside();
}

static int status_of(void (*test)(void)) {
  int status;
  pid_t child = fork();
  if (child == 0) {
    alarm(SECONDS_ALLOWED);
    test();
    _exit(0);
  }
  CHECK(waitpid(child, &status, 0) == child);
  return status;
}

int main(int count, char **arguments) {
  CHECK(count == 3);
  loaders = arguments + 1;
  *(void **)&send_to_thread = dlsym(RTLD_NEXT, "pthread_kill");
  fill_values();

  /* A heap of 16 MB makes collections, and so pauses, frequent. */
  setenv("DOTNET_GCHeapHardLimit", "1000000", 1);
  CHECK(status_of(a_handler_gets_only_signals_from_outside) == 0);
  CHECK(status_of(a_handler_may_ask_for_the_sender) == 0);
  CHECK(status_of(a_signal_with_no_sender_is_the_runtimes) == 0);
  CHECK(status_of(an_ignored_signal_stays_ignored) == 0);
  CHECK(status_of(a_later_handler_is_shielded_too) == 0);
  CHECK(status_of(the_filter_outlives_the_hosts_hold_on_the_loader) == 0);
  CHECK(status_of(two_copies_share_the_signal) == 0);
  CHECK(status_of(have_no_handler) == 0);
  int status = status_of(have_no_handler_and_be_signalled);
  CHECK(WIFSIGNALED(status) && WTERMSIG(status) == SIGUSR1);
  return 0;
}
