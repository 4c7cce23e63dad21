/* The one function that the core calls in the runtime's pal_environment.m. The rest of that file would link it to
 * Foundation, which is unsafe to load after a fork, and whose link-time stubs only Apple's SDK has. */
#include <stdlib.h>

char *SystemNative_GetEnv(const char *name) { return getenv(name); }
