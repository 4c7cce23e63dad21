/* Results through the ABI, and a status for every bad argument. */
#include "check.h"

#define REFUSES(call, cause) CHECK((call) == PB_BAD_INPUT && strstr(message, cause))

static double p[ROWS + 1], other[ROWS];
static const pb_table table = {.size = sizeof(pb_table), .rows = ROWS, .p_value = p};

static void a_t_test_has_its_closed_form_under_any_strides(void) {
  const double backward[] = {0, 6, 0, 2, 0, 1};
  pb_data row = {.size = sizeof row, .values = {backward + 5, 1, 3, 0, -2}};
  pb_bytes fit;
  CHECK(pb_fit(&row, &(pb_options){.size = sizeof(pb_options), .model = "t"}, &fit, CALL) == PB_OK);
  CHECK(pb_test(&fit, NULL, &table, CALL) == PB_OK);
  double t = 3 / sqrt(7.0 / 3);
  CHECK(fabs(p[0] - (1 - t / sqrt(2 + t * t))) < 1e-12);
  pb_free(fit.data);
}

static void chains_and_rows_run_apart(const pb_bytes *whole) {
  pb_bytes plan, records[4], fit = {0}, parts[3];
  int64_t chains;
  CHECK(pb_fit(&data, &(pb_options){.size = sizeof(pb_options), .plan_only = 1}, &plan, CALL) == PB_OK);
  CHECK(pb_count_chains(&plan, &chains, CALL) == PB_OK && chains == 4);
  for (int round = 0; !fit.data; round++) {
    for (int chain = 0; chain < 4; chain++) CHECK(pb_run_chain(&plan, chain, round, records + chain, CALL) == PB_OK);
    REFUSES(pb_merge_chains(&plan, records, 3, round, &fit, CALL), "4 chains");
    REFUSES(pb_merge_chains(&plan, records, 4, round + 1, &fit, CALL), "in order");
    CHECK(pb_merge_chains(&plan, records, 4, round, &fit, CALL) == PB_OK);
    for (int chain = 0; chain < 4; chain++) pb_free(records[chain].data);
  }
  CHECK(fit.length == whole->length && memcmp(fit.data, whole->data, fit.length) == 0);
  REFUSES(pb_test(&plan, NULL, &table, CALL), "got a plan");

  CHECK(pb_test(&fit, NULL, &table, CALL) == PB_OK && pb_split(&fit, parts, 3, CALL) == PB_OK && !parts[2].data);
  CHECK(pb_test(parts, NULL, &(pb_table){.size = sizeof table, .rows = ROWS, .p_value = other}, CALL) == PB_OK);
  CHECK(memcmp(p, other, 512 * sizeof *p) == 0);
  for (int part = 0; part < 3; part++) pb_free(parts[part].data);
  pb_free(plan.data);
  pb_free(fit.data);
}

static void counts_become_logs_row_after_row(void) {
  const double by_column[] = {10, 0, 989, 30, 1, 1968};
  pb_data counts = {.size = sizeof counts, .values = {by_column, 3, 2, 1, 3}};
  pb_voom_options steps = {.size = sizeof steps, .unweighted = 1, .normalization = "none"};
  double y[6], weights[6];
  pb_fields fields;
  CHECK(pb_voom(&counts, &steps, y, weights, &fields, CALL) == PB_OK);
  CHECK(fabs(y[0] - log2(10.5 / 1000 * 1e6)) < 1e-12 && fabs(y[1] - log2(30.5 / 1999 * 1e6)) < 1e-12);
  CHECK(isnan(y[2]) && weights[5] == 1);
  pb_free(fields.items);
  steps.normalization = "quantile";
  REFUSES(pb_voom(&counts, &steps, y, weights, &fields, CALL), "Unknown normalization");
}

static void a_sheet_is_matched_by_its_column_of_names(void) {
  const char *samples[] = {"a1.bam", "b1.bam"}, *headers[] = {"group", "id"}, *cells[] = {"x", NULL, "B-1", "A-1"};
  pb_fields fields;
  CHECK(pb_match_sheet(&(pb_strings){samples, 2}, &(pb_strings){headers, 2}, &(pb_strings){cells, 4}, 0, &fields,
                       CALL) == PB_OK);
  CHECK(strcmp(fields.items[0].texts[0], "b1.bam") == 0 && strstr(message, "'a1.bam' is 'A-1'"));
  pb_free(fields.items);
}

static void a_sheets_spare_rows_are_left_out(void) {
  pb_strings samples = {(const char *[]){"a", "b"}, 2}, headers = {(const char *[]){"sample"}, 1};
  pb_strings cells = {(const char *[]){"b", "pool", NULL, "a"}, 4};
  pb_fields fields;
  CHECK(pb_select_sheet_rows(&samples, 2, &headers, &cells, 0, &fields, CALL) == PB_OK);
  CHECK(fields.items[0].rows == 2 && fields.items[0].numbers[0] == 0 && fields.items[0].numbers[1] == 3);
  CHECK(strcmp(fields.items[1].texts[0], "b") == 0 && strstr(message, "1 empty row") && strstr(message, "'pool'"));
  pb_free(fields.items);
  REFUSES(pb_select_sheet_rows(&samples, 3, &headers, &cells, 0, &fields, CALL), "2 sample names");
}

static void untidy_labels_are_told(void) {
  pb_strings ages = {(const char *[]){"54", "61", ">89"}, 3}, names = {(const char *[]){NULL, "N_unmapped"}, 2};
  CHECK(pb_check_variable("age", &ages, &(pb_strings){0}, 0, CALL) == PB_OK && strstr(message, "'>89'"));
  pb_fields fields;
  CHECK(pb_find_summaries(&names, &fields, CALL) == PB_OK);
  CHECK(fields.items[0].numbers[0] == 0 && fields.items[0].numbers[1] == 1);
  pb_free(fields.items);
  pb_strings headers = {(const char *[]){"gene", "sample"}, 2};
  pb_strings cells = {(const char *[]){"g", "g", "h", "h", "a", "b", "a", "b"}, 8};
  REFUSES(pb_check_layout(&headers, &cells, CALL), "long format");
}

static void null_pointers_are_refused(const pb_bytes *fit) {
  pb_bytes out = {(uint8_t *)message, 1};
  pb_fields fields;
  REFUSES(pb_fit(NULL, NULL, &out, CALL), "null pointer");
  CHECK(!out.data && pb_fit(NULL, NULL, NULL, NULL) == PB_BAD_INPUT);
  REFUSES(pb_fit(&data, NULL, NULL, CALL), "null pointer");
  REFUSES(pb_test(fit, NULL, NULL, CALL), "null pointer");
  REFUSES(pb_save(fit, NULL, NULL, CALL), "null pointer");
  pb_status all[] = {
      pb_fit_summary(NULL, NULL, &out, NULL),
      pb_reduce(NULL, NULL, &out, NULL),
      pb_fit_blocks(NULL, 2, NULL, &out, NULL),
      pb_count_chains(NULL, NULL, NULL),
      pb_run_chain(NULL, 0, 0, &out, NULL),
      pb_merge_chains(NULL, NULL, 0, 0, &out, NULL),
      pb_test(NULL, NULL, &table, NULL),
      pb_split(fit, NULL, 1, NULL),
      pb_split_for(fit, NULL, NULL, 1, NULL),
      pb_shared_noise(NULL, NULL, &fields, NULL),
      pb_adjust(NULL, &fields, NULL),
      pb_describe(NULL, &fields, NULL),
      pb_summarize(fit, NULL, NULL),
      pb_boundary(NULL, NULL, 0.1, &fields, NULL),
      pb_noise_density(NULL, 0.9, 0, &fields, NULL),
      pb_variance_density(NULL, 0.9, 0, &fields, NULL),
      pb_load(NULL, &out, NULL),
      pb_get_prior(NULL, &out, NULL),
      pb_inverse_chi2_prior(1, 1, NULL, NULL),
      pb_discrete_prior(NULL, NULL, &out, NULL),
      pb_describe_prior(NULL, &fields, NULL),
      pb_bias_test(NULL, NULL, NULL, NULL, 0, 0, &fields, NULL),
      pb_conditional_test(NULL, NULL, NULL, &fields, NULL),
      pb_simulate(1, 1, 2, NULL, 0, 0, 0, &fields, NULL),
      pb_match_names(NULL, NULL, NULL, NULL, &fields, NULL),
      pb_name_contrast(NULL, NULL, &fields, NULL),
      pb_moderate(NULL, NULL, 0, &fields, NULL),
      pb_log_odds(NULL, &fields, NULL),
      pb_read_text(NULL, NULL, &fields, NULL),
      pb_equivalent_t(NULL, NULL, &fields, NULL),
      pb_describe_model(NULL, NULL, NULL),
      pb_match_sheet(NULL, NULL, NULL, 0, &fields, NULL),
      pb_select_sheet_rows(NULL, 0, NULL, NULL, 0, &fields, NULL),
      pb_find_summaries(NULL, &fields, NULL),
      pb_check_variable(NULL, NULL, NULL, 0, NULL),
      pb_check_layout(NULL, NULL, NULL),
      pb_principal_components(NULL, 2, &fields, NULL),
      pb_find_annotations(NULL, &fields, NULL),
      pb_check_row_names(NULL, NULL),
      pb_check_levels(NULL, NULL, NULL),
      pb_voom(&data, NULL, NULL, NULL, &fields, NULL),
  };
  for (size_t i = 0; i < sizeof all / sizeof *all; i++) CHECK(all[i] == PB_BAD_INPUT);
}

static void bad_lengths_are_refused(const pb_bytes *fit) {
  pb_bytes out;
#define FIT(...) pb_fit(&(pb_data){.size = sizeof(pb_data), .values = {__VA_ARGS__}}, NULL, &out, CALL)
  REFUSES(FIT(values, -1, 3, 3, 1), "negative");
  REFUSES(FIT(NULL, 5, 3, 3, 1), "null pointer");
  REFUSES(FIT(values, 0, 3, 3, 1), "no rows");
  REFUSES(FIT(values, 5, 3, INT64_MAX, 1), "strides");
  REFUSES(FIT(values, 100000001, 3, 0, 0), "100,000,000");
  REFUSES(FIT(values, 3, 1000001, 0, 0), "1,000,000");
  REFUSES(pb_fit(&(pb_data){.size = 8}, NULL, &out, CALL), "sizeof");
  REFUSES(pb_test(&(pb_bytes){fit->data, fit->length - 1}, NULL, &table, CALL), "cut short");
  REFUSES(pb_test(&(pb_bytes){fit->data, -1}, NULL, &table, CALL), "bad length");

  p[0] = 7;
  REFUSES(pb_test(fit, NULL, &(pb_table){.size = sizeof table, .rows = ROWS - 1, .p_value = p}, CALL), "room");
  CHECK(p[0] == 7);

  pb_data huge = {.size = sizeof huge, .values = {values, 100000000, 100000, 0, 0}};
  pb_options polya = {.size = sizeof polya, .model = "polya"};
  CHECK(pb_fit(&huge, &polya, &out, CALL) == PB_OUT_OF_MEMORY && strstr(message, "GB"));
  CHECK(pb_load("/no/such/fit", &out, CALL) == PB_FILE_ERROR);

  char small[9] = "........";
  pb_call cramped = {.size = sizeof cramped, .message = small, .message_capacity = 5};
  CHECK(pb_fit(NULL, NULL, &out, &cramped) == PB_BAD_INPUT);
  CHECK(strlen(small) == 4 && small[5] == '.');
}

static void a_later_struct_is_accepted_while_its_new_fields_are_unset(void) {
  struct {
    pb_options known;
    int64_t later;
  } options = {{.size = sizeof options, .model = "limma"}, 0};
  pb_bytes fit;
  CHECK(pb_fit(&data, &options.known, &fit, CALL) == PB_OK);
  pb_free(fit.data);
  options.later = 1;
  REFUSES(pb_fit(&data, &options.known, &fit, CALL), "later version");
}

int main(void) {
  pb_bytes fit;
  fill_values();
  CHECK(pb_abi_version() == PB_ABI_VERSION && pb_fit(&data, NULL, &fit, CALL) == PB_OK);
  a_t_test_has_its_closed_form_under_any_strides();
  chains_and_rows_run_apart(&fit);
  counts_become_logs_row_after_row();
  a_sheet_is_matched_by_its_column_of_names();
  a_sheets_spare_rows_are_left_out();
  untidy_labels_are_told();
  null_pointers_are_refused(&fit);
  bad_lengths_are_refused(&fit);
  a_later_struct_is_accepted_while_its_new_fields_are_unset();
  pb_free(fit.data);
  return 0;
}
