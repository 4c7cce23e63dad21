#include <string.h>

#include "glue.h"

typedef struct {
  pb_bytes *items;
  int64_t count;
} part_list;

static SEXP copy_parts(void *pointer) {
  part_list *parts = pointer;
  SEXP list = PROTECT(Rf_allocVector(VECSXP, parts->count));
  for (int64_t i = 0; i < parts->count; i++) {
    pb_bytes part = parts->items[i];
    if (part.data) memcpy(RAW(SET_VECTOR_ELT(list, i, Rf_allocVector(RAWSXP, part.length))), part.data, part.length);
  }
  UNPROTECT(1);
  return list;
}

static void free_parts(void *pointer) {
  part_list *parts = pointer;
  for (int64_t i = 0; i < parts->count; i++) pb_free(parts->items[i].data);
}

SEXP take_parts(pb_bytes *parts, int64_t count) {
  part_list list = {parts, count};
  return R_ExecWithCleanup(copy_parts, &list, free_parts, &list);
}

/* Texts become a character vector, and numbers a matrix. */
static SEXP copy_fields(void *pointer) {
  pb_fields *fields = pointer;
  SEXP list = PROTECT(Rf_allocVector(VECSXP, fields->count)), names = PROTECT(Rf_allocVector(STRSXP, fields->count));
  for (int64_t i = 0; i < fields->count; i++) {
    pb_field field = fields->items[i];
    SET_STRING_ELT(names, i, Rf_mkChar(field.name));
    if (field.texts) {
      SEXP texts = SET_VECTOR_ELT(list, i, Rf_allocVector(STRSXP, field.rows));
      for (int64_t row = 0; row < field.rows; row++) SET_STRING_ELT(texts, row, Rf_mkCharCE(field.texts[row], CE_UTF8));
    } else {
      SEXP numbers = SET_VECTOR_ELT(list, i, Rf_allocMatrix(REALSXP, (int)field.rows, (int)field.columns));
      double *values = REAL(numbers);
      for (R_xlen_t at = 0; at < XLENGTH(numbers); at++)
        values[at] = ISNAN(field.numbers[at]) ? NA_REAL : field.numbers[at];
    }
  }
  Rf_setAttrib(list, R_NamesSymbol, names);
  UNPROTECT(2);
  return list;
}

SEXP take_fields(pb_fields *fields) { return R_ExecWithCleanup(copy_fields, fields, pb_free, fields->items); }
