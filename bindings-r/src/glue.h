/* Between R's objects and the structs of partialbayes.h. The R code has already checked every type. */
#ifndef PB_GLUE_H
#define PB_GLUE_H

#define R_NO_REMAP
#include <Rinternals.h>

#include "partialbayes.h"

/* Arguments. Each takes the element of that name from a list; an absent one means "not given". Their memory comes from
 * R_alloc. */
SEXP element(SEXP list, const char *name);
double number_in(SEXP list, const char *name);
int64_t whole_in(SEXP list, const char *name);
const char *text_in(SEXP list, const char *name);
pb_matrix *matrix_in(SEXP list, const char *name);
pb_strings *strings_in(SEXP list, const char *name);
pb_bytes *bytes_in(SEXP list, const char *name);
pb_bytes *parts_in(SEXP list, const char *name);
pb_fields *fields_in(SEXP list, const char *name);
pb_data *data_in(SEXP list);
pb_summary *summary_in(SEXP list);
pb_options *options_in(SEXP list);
pb_contrast *contrast_in(SEXP list);
pb_odds *odds_in(SEXP list);

/* Results. Each frees the library's memory, even if R runs out of its own. */
SEXP take_parts(pb_bytes *parts, int64_t count);
SEXP take_fields(pb_fields *fields);

/* A pb_call that watches for Ctrl-C and time limits, and draws the progress bar. */
typedef struct {
  pb_call call;
  SEXP jump; /* from R_MakeUnwindCont, and protected by the caller */
  int holds_jump, shows_bar, polls, line_width;
  char message[1 << 14];
} supervisor;

void supervise(supervisor *watcher, SEXP caller, SEXP jump);
/* Wipes the bar. If R had begun to leave the call, it goes on doing so, and this does not return. */
void finish_supervising(supervisor *watcher);

#endif
