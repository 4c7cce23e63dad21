/* The host's signals, threads and forks. */
#define _POSIX_C_SOURCE 200809L
#include <pthread.h>
#include <signal.h>
#include <sys/wait.h>
#include <unistd.h>

#include "check.h"

static pb_bytes expected;

static pb_bytes fit_polya(void) {
  pb_bytes fit;
  CHECK(pb_fit(&data, &(pb_options){.size = sizeof(pb_options), .model = "polya", .chains = 2, .iterations = 32}, &fit, CALL) == PB_OK);
  return fit;
}

static void *fit_again(void *unused) {
  pb_bytes fit = fit_polya();
  CHECK(fit.length == expected.length && memcmp(fit.data, expected.data, fit.length) == 0);
  pb_free(fit.data);
  return unused;
}

static void fit_in_descendants(int generations) {
  int status;
  pid_t child = fork();
  if (child == 0) {
    alarm(60);
    fit_again(NULL);
    if (generations > 1) fit_in_descendants(generations - 1);
    _exit(0);
  }
  CHECK(waitpid(child, &status, 0) == child && status == 0);
}

static int32_t stop(void *caller, const char *stage, double fraction) {
  CHECK(pthread_equal(*(pthread_t *)caller, pthread_self()) && stage[0] && fraction >= 0 && fraction <= 1);
  return 1;
}

static void on_signal(int number) { (void)number; }

int main(void) {
  const int signals[] = {SIGINT, SIGPIPE, SIGTERM, SIGCHLD};
  struct sigaction action = {.sa_handler = on_signal, .sa_flags = SA_RESTART};
  for (int i = 0; i < 4; i++) sigaction(signals[i], &action, NULL);
  fill_values();
  expected = fit_polya();
  for (int i = 0; i < 4; i++) CHECK(sigaction(signals[i], NULL, &action) == 0 && action.sa_handler == on_signal);
  CHECK(!getenv("DOTNET_GCRegionRange"));
  fit_in_descendants(2);

  pb_bytes fit;
  pthread_t self = pthread_self(), threads[3];
  pb_call stopping = {.size = sizeof stopping, .progress = stop, .user = &self};
  CHECK(pb_fit(&data, &(pb_options){.size = sizeof(pb_options), .iterations = 10000000}, &fit, &stopping) == PB_INTERRUPTED && !fit.data);

  /* A fork while other threads are inside the library. */
  for (int i = 0; i < 3; i++) CHECK(pthread_create(threads + i, NULL, fit_again, NULL) == 0);
  fit_in_descendants(1);
  for (int i = 0; i < 3; i++) pthread_join(threads[i], NULL);
  return 0;
}
