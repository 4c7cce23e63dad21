/* Under `ulimit -v`, the lower of the loader's limit and the user's holds. The runtime alone shows the user's. */
#define _GNU_SOURCE
#include <stdint.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include "check.h"
#include "linux_memory.h"

#define SETTINGS(...) ((char *[]){__VA_ARGS__, NULL})

static const rlim_t tight = (rlim_t)4 << 30, ample = (rlim_t)1 << 41;

/* A job that is too large for any machine is refused with the limit, in GB. */
static double refusal(void) {
  pb_bytes fit;
  pb_data huge = {.size = sizeof huge, .values = {values, 100000000, 3000, 0, 1}};
  pb_options polya = {.size = sizeof polya, .model = "polya"};
  CHECK(pb_fit(&huge, &polya, &fit, CALL) == PB_OUT_OF_MEMORY);
  const char *words = strstr(message, "may have ");
  CHECK(words);
  return atof(words + strlen("may have "));
}

static double limit_with(char **settings, rlim_t address_space) {
  double *found = mmap(NULL, sizeof *found, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
  int status;
  pid_t child = fork();
  if (child == 0) {
    while (*settings) putenv(*settings++);
    struct rlimit limit = {address_space, address_space};
    if (address_space != RLIM_INFINITY) CHECK(setrlimit(RLIMIT_AS, &limit) == 0);
    *found = refusal();
    _exit(0);
  }
  CHECK(waitpid(child, &status, 0) == child && status == 0);
  return *found;
}

static void the_lower_limit_holds(void) {
  char *pretend_8_gb = "DOTNET_GCTotalPhysicalMemory=200000000";
  char **cases[] = {
      SETTINGS("NO_SETTING=1"),
      SETTINGS("DOTNET_GCHeapHardLimit=8000000"),
      SETTINGS("DOTNET_GCHeapHardLimit=80000000"),
      SETTINGS("DOTNET_GCHeapHardLimit=0x8000000"),
      SETTINGS("DOTNET_GCHeapHardLimit=128MB"),
      SETTINGS("DOTNET_GCHeapHardLimitPercent=2"),
      SETTINGS("DOTNET_GCHeapHardLimitPercent=1", "DOTNET_GCHeapHardLimit=20000000"),
      SETTINGS("DOTNET_GCTotalPhysicalMemory=20000000"),
      SETTINGS(pretend_8_gb, "DOTNET_GCHeapHardLimitPercent=32"),
      SETTINGS("DOTNET_GCHeapHardLimitSOH=8000000", "DOTNET_GCHeapHardLimitLOH=18000000",
               "DOTNET_GCHeapHardLimitPOH=1000000"),
      SETTINGS(pretend_8_gb, "DOTNET_GCHeapHardLimitSOHPercent=10", "DOTNET_GCHeapHardLimitLOHPercent=10",
               "DOTNET_GCHeapHardLimitPOHPercent=10"),
  };
  double loaders = limit_with(cases[0], tight);
  for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
    double users = limit_with(cases[i], RLIM_INFINITY);
    double under_ample = limit_with(cases[i], ample), under_tight = limit_with(cases[i], tight);
    printf("%s: %.2f GB; under ulimit -v, %.2f and %.2f\n", cases[i][0], users, under_ample, under_tight);
    CHECK(under_tight == fmin(users, loaders));
    CHECK(under_ample == fmin(users, limit_with(SETTINGS("DOTNET_GCHeapHardLimit=ffffffffffff"), ample)));
  }
}

static void write_file(const char *path, const char *text) {
  FILE *file = fopen(path, "w");
  CHECK(file && fputs(text, file) >= 0 && fclose(file) == 0);
}

/* In folders of the test's own, laid out as the kernel lays out its two versions. */
static void a_containers_limit_is_the_lowest_above_the_process(void) {
  const char *folders[] = {"groups", "groups/job", "groups/job/step", "groups/memory"};
  for (size_t i = 0; i < sizeof folders / sizeof *folders; i++) mkdir(folders[i], 0700);
  write_file("groups/job/memory.max", "3000\n");
  write_file("groups/job/step/memory.max", "max\n");
  write_file("groups/memory/memory.limit_in_bytes", "5000\n");

  write_file("membership", "0::/job/step\n");
  CHECK(container_memory("membership", "groups") == 3000);
  write_file("membership", "5:cpu,cpuacct:/job\n4:memory:/not/mounted\n0::/\n");
  CHECK(container_memory("membership", "groups") == 5000);
  write_file("membership", "0::/\n");
  CHECK(container_memory("membership", "groups") == SIZE_MAX);
  CHECK(container_memory("no such file", "groups") == SIZE_MAX);
}

int main(void) {
  fill_values();
  the_lower_limit_holds();
  a_containers_limit_is_the_lowest_above_the_process();
  return 0;
}
