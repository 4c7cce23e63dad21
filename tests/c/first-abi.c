/* Every struct at its first size. */
#include "../released/partialbayes-1.h"

/* The header's guard keeps the present one out. */
#include "check.h"

_Static_assert(PB_ABI_VERSION == 1, "this program must see the first header");

static double p[ROWS];
static int32_t statuses[ROWS];

/* The two-sided p-value of t on 2 df. */
static double closed_form(double t) { return 1 - t / sqrt(2 + t * t); }

int main(void) {
  FOLLOWED(pb_call, call, .message = message, .message_capacity = sizeof message);
  FOLLOWED(pb_options, options, .model = "t");
  FOLLOWED(pb_contrast, contrast, .lfc = 0);
  FOLLOWED(pb_table, table, .rows = ROWS, .p_value = p, .status = statuses);
  CHECK(pb_abi_version() > PB_ABI_VERSION);

  pb_bytes fit;
  const double row[] = {1, 2, 6}, se = 2, df = 2;
  FOLLOWED(pb_data, one, .values = {row, 1, 3, 3, 1});
  CHECK(pb_fit(&one.known, &options.known, &fit, &call.known) == PB_OK);
  CHECK(pb_test(&fit, &contrast.known, &table.known, &call.known) == PB_OK);
  CHECK(fabs(p[0] - closed_form(3 / sqrt(7.0 / 3))) < 1e-12);
  pb_free(fit.data);

  FOLLOWED(pb_summary, summary, .estimate = {row + 2, 1, 1, 1, 1}, .se = {&se, 1, 1, 1, 1}, .df = {&df, 1, 1, 1, 1});
  CHECK(pb_fit_summary(&summary.known, &options.known, &fit, &call.known) == PB_OK);
  CHECK(pb_test(&fit, &contrast.known, &table.known, &call.known) == PB_OK && fabs(p[0] - closed_form(3)) < 1e-12);
  pb_free(fit.data);

  pb_fields fields;
  FOLLOWED(pb_noise, noise, .family = "normal");
  CHECK(pb_conditional_test(&one.known.values, &noise.known, NULL, &fields, &call.known) == PB_OK);
  CHECK(strcmp(fields.items[1].name, "p_value") == 0);
  CHECK(fabs(fields.items[1].numbers[0] / erfc(3 * sqrt(1.5)) - 1) < 1e-6);
  pb_free(fields.items);

  /* Copies have a status that this program does not know, and get the nearest that it does. */
  fill_values();
  for (int i = 0; i < 50 * SAMPLES; i++) values[i] = 0.001 * (i % SAMPLES);
  CHECK(pb_fit(&data, NULL, &fit, &call.known) == PB_OK && strstr(message, "copies"));
  CHECK(pb_test(&fit, NULL, &table.known, &call.known) == PB_OK);
  CHECK(statuses[0] == PB_ROW_ZERO_VARIANCE && statuses[50] == PB_ROW_OK);
  pb_free(fit.data);
  return 0;
}
