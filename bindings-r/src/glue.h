/* Between R's objects and the structs of partialbayes.h. The R code has already checked every type. */
#ifndef PB_GLUE_H
#define PB_GLUE_H

#define R_NO_REMAP
#include <Rinternals.h>

#include "partialbayes.h"

/* Arguments. Each takes the element of that name from a list; an absent one means "not given". Memory comes from R_alloc. */
SEXP element(SEXP list, const char *name);
double number_in(SEXP list, const char *name);
int64_t whole_in(SEXP list, const char *name);
const char *text_in(SEXP list, const char *name);
pb_matrix *matrix_in(SEXP list, const char *name);
pb_strings *strings_in(SEXP list, const char *name);
pb_bytes *bytes_in(SEXP list, const char *name);
pb_bytes *parts_in(SEXP list, const char *name);
pb_data *data_in(SEXP list);
pb_summary *summary_in(SEXP list);
pb_options *options_in(SEXP list);
pb_contrast *contrast_in(SEXP list);
pb_odds *odds_in(SEXP list);

/* Results. Each frees the library's memory, even if R runs out of its own. */
SEXP take_parts(pb_bytes *parts, int64_t count);
SEXP take_fields(pb_fields *fields);

/* A pb_call that watches for Ctrl-C and draws the progress bar. */
typedef struct {
  pb_call call;
  int shows_bar, polls, bar_width;
  char message[1 << 14];
} supervisor;

void supervise(supervisor *watcher, SEXP caller);
void clear_bar(supervisor *watcher);

#endif
