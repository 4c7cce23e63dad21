/* libpartialbayes forwards each call to the core that was compiled for this processor. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "partialbayes.h"
#include "platform.h"

/* A pb_call has held its message since the first release, whatever has been added after it. */
#define RELEASED_CALL_SIZE ((int64_t)(offsetof(pb_call, message_capacity) + sizeof(int64_t)))

enum { VECTOR128, AVX2, AVX512 };
static const char *const paths[] = {"vector128", "avx2", "avx512"};

int32_t pb_abi_version(void) { return PB_ABI_VERSION; }

/* The core allocates its results with malloc. On Windows the loader is therefore linked to the core's C runtime. */
void pb_free(void *memory) { free(memory); }

/* The widest path that both the processor and the system allow. */
static int widest_path(void) {
#ifdef __x86_64__
#define HAS __builtin_cpu_supports
  __builtin_cpu_init();
  if (!(HAS("avx2") && HAS("fma") && HAS("bmi") && HAS("bmi2"))) return VECTOR128;
  if (!(HAS("avx512f") && HAS("avx512bw") && HAS("avx512cd") && HAS("avx512dq") && HAS("avx512vl"))) return AVX2;
  return AVX512;
#else
  return VECTOR128;
#endif
}

const char *pb_vector_path(void) {
  /* Fixed at the first call, since the core cannot be unloaded. Threads that race here store the same value. */
  static _Atomic int chosen = -1;
  if (chosen < 0) {
    const char *wanted = getenv("PARTIALBAYES_VECTOR_PATH");
    int widest = widest_path(), path = VECTOR128;
    while (path < widest && !(wanted && strcmp(wanted, paths[path]) == 0)) path++;
    chosen = path;
  }
  return paths[chosen];
}

static pb_status find_export(const char *name, platform_function *function, char *error, size_t capacity) {
  char file[64];
  snprintf(file, sizeof file, "partialbayes-core-%s", pb_vector_path());
  platform_core core;
  pb_status status = platform_open(file, &core, error, capacity);
  if (status != PB_OK) return status;
  if (core.abi_version != PB_ABI_VERSION) {
    snprintf(error, capacity, "%s has ABI version %d, but its loader has %d.", file, core.abi_version, PB_ABI_VERSION);
    return PB_FAULT;
  }

  *function = platform_export(core.library, name);
  if (*function) return PB_OK;
  snprintf(error, capacity, "%s lacks %s.", file, name);
  return PB_FAULT;
}

/* Cuts between the characters of UTF-8, whose later bytes start with the bits 10. */
static void report(const char *error, const pb_call *call) {
  if (!call || call->size < RELEASED_CALL_SIZE || !call->message || call->message_capacity <= 0) return;
  size_t length = strlen(error);
  if ((int64_t)length >= call->message_capacity) length = (size_t)call->message_capacity - 1;
  while (length > 0 && (error[length] & 0xC0) == 0x80) length--;
  memcpy(call->message, error, length);
  call->message[length] = '\0';
}

/* `result` is the pb_bytes or pb_fields, if any, that a failure must leave empty. */
static pb_status find(const char *name, platform_function *function, void *result, const pb_call *call) {
  char error[2048];
  pb_status status = find_export(name, function, error, sizeof error);
  if (status == PB_OK) return status;
  if (result) memset(result, 0, sizeof(pb_bytes));
  report(error, call);
  return status;
}

#define FORWARD(name, result, parameters, arguments)         \
  pb_status name parameters {                                \
    platform_function function;                              \
    pb_status status = find(#name, &function, result, call); \
    if (status != PB_OK) return status;                      \
    return ((pb_status(*) parameters)function)arguments;     \
  }

#include "forwards.h"
