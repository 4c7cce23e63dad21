/* Contrasts in a formula's words, and the sheet's columns, through the ABI. */
#include "check.h"

#define REFUSES(call, cause) CHECK((call) == PB_BAD_INPUT && strstr(message, cause))
#define WORDS(...) {(const char *[]){__VA_ARGS__}, sizeof((const char *[]){__VA_ARGS__}) / sizeof(char *)}

static const pb_field *field(const pb_fields *fields, const char *name) {
  int64_t i = 0;
  while (i < fields->count && strcmp(fields->items[i].name, name) != 0) i++;
  CHECK(i < fields->count);
  return fields->items + i;
}

/* ~ diet * dose, where the line of chow is 1 + dose and that of keto 2 + 3 dose. The second row lacks chow. */
static const double y[] = {2, 0, 3, 1, 3, 1, 6, 4, NAN, NAN, NAN, NAN, 3, 1, 6, NAN};
static const double design[] = {1, 1, 1, 1, 1, 1, 1, 1, 0, 0, 0, 0, 1, 1, 1, 1,
                                0, 0, 1, 1, 0, 0, 1, 1, 0, 0, 0, 0, 0, 0, 1, 1};
static const double one[] = {1}, treatment[] = {0, 1};
static pb_variable variables[] = {{.name = "diet", .levels = WORDS("chow", "keto"), .values = {design + 8, 8, 1, 1, 0}},
                                  {.name = "dose", .values = {design + 16, 8, 1, 1, 0}}};
static pb_term terms[] = {{.coding = {one, 1, 1, 1, 1}},
                          {WORDS("diet"), {treatment, 2, 1, 1, 2}},
                          {WORDS("dose"), {one, 1, 1, 1, 1}},
                          {WORDS("diet", "dose"), {treatment, 2, 1, 1, 2}}};
static pb_data study = {.size = sizeof study, .values = {y, 2, 8, 8, 1}, .design = {design, 8, 4, 1, 8},
                        .variables = variables, .variable_count = 2, .terms = terms, .term_count = 4};
static const pb_options t_test = {.size = sizeof t_test, .model = "t"};

static void levels_are_compared_at_a_value(const pb_bytes *fit) {
  double estimate[2], mean[2], z[2];
  pb_table table = {.size = sizeof table, .rows = 2, .estimate = estimate, .mean = mean, .z = z};
  pb_contrast asked = {.size = sizeof asked, .expressions = WORDS("diet", "chow", "keto")};
  REFUSES(pb_test(fit, &asked, &table, CALL), "interacts with 'dose'");
  asked.at_names = (pb_strings)WORDS("dose");
  REFUSES(pb_test(fit, &asked, &table, CALL), "1 names for 0");
  asked.at_values = (pb_strings)WORDS("0.25");
  CHECK(pb_test(fit, &asked, &table, CALL) == PB_OK);
  CHECK(fabs(estimate[0] + 1.5) < 1e-12 && mean[0] == 2.5 && z[0] < 0 && isnan(z[1]));

  pb_fields sides, fitted;
  CHECK(pb_count_sides(fit, &asked, &sides, CALL) == PB_OK);
  CHECK(field(&sides, "n_plus")->numbers[1] == 0 && field(&sides, "n_minus")->numbers[1] == 3);
  CHECK(strcmp(field(&sides, "only_in")->texts[1], "keto") == 0 && field(&sides, "only_in")->texts[0][0] == 0);
  CHECK(pb_coefficients(fit, &fitted, CALL) == PB_OK && fabs(field(&fitted, "coefficients")->numbers[6] - 2) < 1e-12);
  pb_free(sides.items);
  pb_free(fitted.items);
}

static void annotation_is_kept(const pb_bytes *fit) {
  pb_field symbol = {.name = "symbol", .rows = 2, .columns = 1, .texts = (const char *[]){"TP53", NULL}};
  pb_fields columns = {&symbol, 1}, back;
  pb_bytes annotated;
  CHECK(pb_annotate(fit, &columns, &(pb_matrix){treatment, 2, 1, 1, 0}, &annotated, CALL) == PB_OK);
  CHECK(pb_get_annotation(&annotated, &back, CALL) == PB_OK && field(&back, "filtered")->numbers[1] == 1);
  CHECK(strcmp(field(&back, "column_0")->texts[0], "TP53") == 0);
  pb_free(back.items);
  pb_free(annotated.data);
  symbol.rows = 1;
  REFUSES(pb_annotate(fit, &columns, &(pb_matrix){0}, &annotated, CALL), "each of the 2 rows");
  REFUSES(pb_annotate(fit, NULL, &(pb_matrix){0}, &annotated, CALL), "null pointer");
}

static void a_wrong_description_is_never_used(void) {
  pb_bytes fit;
  terms[1].coding.values = design + 7;
  CHECK(pb_fit(&study, &t_test, &fit, CALL) == PB_OK && strstr(message, "do not give the design's columns"));
  pb_free(fit.data);
  variables[0].levels.count = 1;
  REFUSES(pb_fit(&study, &t_test, &fit, CALL), "do not fit the design");
  study.variable_count = 1;
  REFUSES(pb_fit(&study, &t_test, &fit, CALL), "'dose', which is not among");
  study.variables = NULL;
  REFUSES(pb_fit(&study, &t_test, &fit, CALL), "null pointer");
}

int main(void) {
  pb_bytes fit;
  CHECK(pb_fit(&study, &t_test, &fit, CALL) == PB_OK);
  levels_are_compared_at_a_value(&fit);
  annotation_is_kept(&fit);
  pb_free(fit.data);
  a_wrong_description_is_never_used();
  return 0;
}
