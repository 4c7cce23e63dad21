/* What the C tests share. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <partialbayes.h>

enum { ROWS = 600, SAMPLES = 5 };

static _Thread_local char message[512];
#define CALL (&(pb_call){.size = sizeof(pb_call), .message = message, .message_capacity = sizeof message})

#define CHECK(condition)                                                                \
  do {                                                                                  \
    if (!(condition)) {                                                                 \
      fprintf(stderr, "%s:%d: %s\n%s\n", __FILE__, __LINE__, #condition, message);      \
      exit(1);                                                                          \
    }                                                                                   \
  } while (0)

/* A struct, and after it bytes that a later header's field would be read from. */
#define FOLLOWED(type, name, ...)                      \
  struct {                                             \
    type known;                                        \
    unsigned char after[256];                          \
  } name = {{.size = sizeof(type), __VA_ARGS__}, {0}}; \
  memset(name.after, 0xA5, sizeof name.after)

static double values[ROWS * SAMPLES];
static const pb_data data = {.size = sizeof(pb_data), .values = {values, ROWS, SAMPLES, SAMPLES, 1}};

static inline void fill_values(void) {
  for (int i = 0; i < ROWS * SAMPLES; i++) values[i] = sin(0.7 * i * i) * (1 + i / SAMPLES % 7);
}
