#include <stdio.h>
#include <string.h>

#include "glue.h"

typedef struct {
  supervisor *watcher;
  const char *stage;
  double fraction;
} report;

static void check_and_draw(void *pointer) {
  report *now = pointer;
  R_CheckUserInterrupt();
  if (!now->watcher->shows_bar || now->watcher->polls++ % 2 == 0) return;
  char line[128];
  int width = snprintf(line, sizeof line, "%.60s [%-24.*s] %3.0f%%", now->stage, (int)(24 * now->fraction),
                       "########################", 100 * now->fraction);
  if (width > now->watcher->bar_width) now->watcher->bar_width = width;
  REprintf("\r%-*s", now->watcher->bar_width, line);
}

/* R answers Ctrl-C with a longjmp, which must not cross the library's frames. */
static int32_t on_progress(void *user, const char *stage, double fraction) {
  return !R_ToplevelExec(check_and_draw, &(report){user, stage, fraction});
}

void supervise(supervisor *watcher, SEXP caller) {
  watcher->call = (pb_call){sizeof(pb_call), whole_in(caller, "threads"), on_progress, watcher, watcher->message, sizeof watcher->message};
  watcher->shows_bar = number_in(caller, "progress") != 0;
  watcher->polls = watcher->bar_width = watcher->message[0] = 0;
}

void clear_bar(supervisor *watcher) {
  if (watcher->bar_width > 0) REprintf("\r%*s\r", watcher->bar_width, "");
}
