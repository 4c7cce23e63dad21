#include <setjmp.h>
#include <stdio.h>
#include <string.h>

#include "glue.h"

enum { BAR_WIDTH = 24 };

typedef struct {
  supervisor *watcher;
  const char *stage;
  double fraction;
} report;

static SEXP check_and_draw(void *pointer) {
  report *now = pointer;
  R_CheckUserInterrupt();
  if (!now->watcher->shows_bar || now->watcher->polls++ % 2 == 0) return R_NilValue;
  char line[128], filled[BAR_WIDTH + 1] = {0};
  memset(filled, '#', (size_t)(BAR_WIDTH * now->fraction));
  int width = snprintf(line, sizeof line, "%.60s [%-*s] %3.0f%%", now->stage, BAR_WIDTH, filled, 100 * now->fraction);
  if (width > now->watcher->line_width) now->watcher->line_width = width;
  REprintf("\r%-*s", now->watcher->line_width, line);
  return R_NilValue;
}

static void hold_jump(void *landing, Rboolean jumps) {
  if (jumps) longjmp(*(jmp_buf *)landing, 1);
}

/* R answers Ctrl-C and a time limit with a longjmp, which must not cross the library's frames. It is held here, and
 * goes on unchanged once the library has returned, so that each reaches the handler that is meant for it. */
static int32_t on_progress(void *user, const char *stage, double fraction) {
  supervisor *watcher = user;
  jmp_buf landing;
  if (setjmp(landing)) {
    watcher->holds_jump = 1;
    return 1;
  }
  R_UnwindProtect(check_and_draw, &(report){watcher, stage, fraction}, hold_jump, &landing, watcher->jump);
  return 0;
}

void supervise(supervisor *watcher, SEXP caller, SEXP jump) {
  watcher->call = (pb_call){.size = sizeof(pb_call), .threads = whole_in(caller, "threads"), .progress = on_progress,
                            .user = watcher, .message = watcher->message, .message_capacity = sizeof watcher->message};
  watcher->jump = jump;
  watcher->shows_bar = number_in(caller, "progress") != 0;
  watcher->holds_jump = watcher->polls = watcher->line_width = 0;
  watcher->message[0] = '\0';
}

void finish_supervising(supervisor *watcher) {
  if (watcher->line_width > 0) REprintf("\r%*s\r", watcher->line_width, "");
  if (watcher->holds_jump) R_ContinueUnwind(watcher->jump);
}
