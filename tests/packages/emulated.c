/* Both models on a problem small enough for an emulator, whose vectors are hundreds of times slower than real ones. */
#include "../c/check.h"

enum { FEW_ROWS = 48, EFFECT = 100 };

int main(void) {
  fill_values();
  for (int sample = 0; sample < SAMPLES; sample++) values[sample] += EFFECT;
  pb_data few = {.size = sizeof few, .values = data.values};
  few.values.rows = FEW_ROWS;

  const char *models[] = {"normal", "polya"};
  for (int i = 0; i < 2; i++) {
    pb_bytes fit;
    double p[FEW_ROWS];
    pb_options options = {.size = sizeof options, .model = models[i], .chains = 1, .iterations = 32};
    CHECK(pb_fit(&few, &options, &fit, CALL) == PB_OK);
    CHECK(pb_test(&fit, NULL, &(pb_table){.size = sizeof(pb_table), .rows = FEW_ROWS, .p_value = p}, CALL) == PB_OK);
    CHECK(p[0] < 1e-4);
    for (int row = 1; row < FEW_ROWS; row++) CHECK(p[row] > p[0] && p[row] <= 1);
    pb_free(fit.data);
  }
  printf("vector path: %s\n", pb_vector_path());
  return 0;
}
