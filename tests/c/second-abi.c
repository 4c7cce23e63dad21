/* The structs that the second header added or lengthened, at their sizes there. */
#include "../released/partialbayes-2.h"

/* The header's guard keeps the present one out. */
#include "check.h"

_Static_assert(PB_ABI_VERSION == 2, "this program must see the second header");

static double estimates[ROWS], unadjusted[ROWS], logs[ROWS * SAMPLES], weights[ROWS * SAMPLES];

int main(void) {
  const double columns[] = {1, 1, 1, 1, 1, 0, 0, 0, 1, 1};
  const char *const names[] = {"base", "treated"};
  fill_values();
  FOLLOWED(pb_data, groups, .values = data.values, .design = {columns, SAMPLES, 2, 1, SAMPLES},
           .coefficient_names = {names, 2}, .default_coefficient = "base");
  FOLLOWED(pb_options, options, .shared_noise = 1);
  FOLLOWED(pb_contrast, contrast, .lfc = 0);
  FOLLOWED(pb_table, table, .rows = ROWS, .estimate = estimates, .unadjusted_estimate = unadjusted);

  pb_bytes fit;
  CHECK(pb_fit(&groups.known, &options.known, &fit, CALL) == PB_OK);
  CHECK(pb_test(&fit, &contrast.known, &table.known, CALL) == PB_OK);
  CHECK(fabs(unadjusted[0] - (values[0] + values[1] + values[2]) / 3) < 1e-12 && isfinite(estimates[0]));
  pb_free(fit.data);

  pb_fields fields;
  for (int i = 0; i < ROWS * SAMPLES; i++) values[i] = floor(100 + 10 * values[i]);
  const double size[] = {1e6 - 1, 1e6 - 1, 1e6 - 1, 1e6 - 1, 1e6 - 1};
  FOLLOWED(pb_voom_options, voom, .unfiltered = 1, .lib_size = {size, SAMPLES, 1, 1, 1});
  CHECK(pb_voom(&groups.known, &voom.known, logs, weights, &fields, CALL) == PB_OK);
  CHECK(fabs(logs[1] - log2(values[1] + 0.5)) < 1e-12 && weights[1] > 0);
  pb_free(fields.items);
  return 0;
}
