/* Simulates 500 rows of 12 samples, and tests each row's mean under both models. Usage: example [ITERATIONS] */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <partialbayes.h>

enum { ROWS = 500, SAMPLES = 12 };

static const double *numbers(const pb_fields *fields, const char *name) {
  for (int64_t i = 0; i < fields->count; i++)
    if (strcmp(fields->items[i].name, name) == 0) return fields->items[i].numbers;
  return NULL;
}

static pb_status report(const pb_data *data, const char *model, int64_t iterations, const pb_call *call) {
  double log10_p[ROWS], adjusted[ROWS];
  pb_options options = {.size = sizeof options, .model = model, .iterations = iterations};
  pb_table table = {.size = sizeof table, .rows = ROWS, .log10_p = log10_p, .adj_p_value = adjusted};
  pb_bytes fit;
  pb_status status = pb_fit(data, &options, &fit, call);
  if (status != PB_OK) return status;
  if (call->message[0]) fprintf(stderr, "warning: %s\n", call->message);

  status = pb_test(&fit, NULL, &table, call);
  pb_free(fit.data);
  if (status != PB_OK) return status;
  int discoveries = 0;
  for (int row = 0; row < ROWS; row++) discoveries += adjusted[row] <= 0.1;
  printf("%s: %d discoveries at 10%% FDR; the first row has log10 p = %.17g\n", model, discoveries, log10_p[0]);
  return PB_OK;
}

int main(int count, char **words) {
  int64_t iterations = count > 1 ? atoi(words[1]) : 0;
  char message[1024];
  pb_call call = {.size = sizeof call, .message = message, .message_capacity = sizeof message};
  printf("vector path: %s\n", pb_vector_path());

  pb_fields simulated;
  pb_status status = pb_simulate(ROWS, SAMPLES, 1, "unequal", 0.1, 4, 1, &simulated, &call);
  if (status == PB_OK) {
    pb_matrix values = {numbers(&simulated, "y"), ROWS, SAMPLES, .row_stride = 1, .column_stride = ROWS};
    pb_data data = {.size = sizeof data, .values = values};
    status = report(&data, "normal", iterations, &call);
    if (status == PB_OK) status = report(&data, "polya", iterations, &call);
    pb_free(simulated.items);
  }
  if (status != PB_OK) fprintf(stderr, "error: %s\n", message);
  return status;
}
