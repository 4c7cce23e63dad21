/* libpartialbayes forwards each call to the core that was compiled for this processor. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "partialbayes.h"
#include "platform.h"

static const char *const paths[] = {"vector128", "avx2", "avx512"};

int32_t pb_abi_version(void) { return PB_ABI_VERSION; }

/* The core allocates its results with malloc. */
void pb_free(void *memory) { free(memory); }

const char *pb_vector_path(void) {
  /* Fixed at the first call, since the core cannot be unloaded. Threads that race here store the same value. */
  static _Atomic int chosen = -1;
  if (chosen < 0) {
    const char *wanted = getenv("PARTIALBAYES_VECTOR_PATH");
    int best = platform_vector_level(), level = 0;
    while (level < best && !(wanted && strcmp(wanted, paths[level]) == 0)) level++;
    chosen = level;
  }
  return paths[chosen];
}

/* `result` is the pb_bytes or pb_fields, if any, that a failure must leave empty. */
static pb_status find(const char *name, void **function, void *result, const pb_call *call) {
  char file[64], error[512] = "";
  snprintf(file, sizeof file, "partialbayes-core-%s", pb_vector_path());
  pb_status status = platform_find(file, name, function, error, sizeof error);
  if (status == PB_OK) return status;
  if (result) memset(result, 0, sizeof(pb_bytes));
  if (call && call->size >= (int64_t)sizeof *call && call->message && call->message_capacity > 0)
    snprintf(call->message, (size_t)call->message_capacity, "%s", error);
  return status;
}

#define FORWARD(name, result, parameters, arguments)           \
  pb_status name parameters {                                  \
    void *function;                                            \
    pb_status(*typed) parameters;                              \
    pb_status status = find(#name, &function, result, call);   \
    if (status != PB_OK) return status;                        \
    memcpy(&typed, &function, sizeof typed);                   \
    return typed arguments;                                    \
  }

#include "forwards.h"
