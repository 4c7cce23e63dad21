/* Stands in for the static start-up library of Microsoft's compiler, which the .NET runtime's objects expect and which
 * only Visual Studio has. The names are that compiler's. Built by clang for the MSVC target, with no headers. */
#include <stddef.h>
#include <stdint.h>

#define IN_SECTION(name) __attribute__((section(name), used))

__declspec(dllimport) void *malloc(size_t size);
__declspec(dllimport) void free(void *memory);
__declspec(dllimport) unsigned char SystemFunction036(void *buffer, uint32_t length); /* RtlGenRandom */
int DllMain(void *module, uint32_t reason, void *reserved);

enum { PROCESS_ATTACH = 1, THREAD_ATTACH = 2 };

/* Any object that uses floating point refers to this. */
int _fltused;

/* Initializers. The linker sorts sections by what follows the $, so each pair of marks encloses a list. */

typedef void (*initializer)(void);
IN_SECTION(".CRT$XCA") static const initializer first_for_process = NULL;
IN_SECTION(".CRT$XCZ") static const initializer last_for_process = NULL;
IN_SECTION(".CRT$XDA") static const initializer first_for_thread = NULL;
IN_SECTION(".CRT$XDZ") static const initializer last_for_thread = NULL;

/* Through integers, since to C the two marks are unrelated objects. */
static void run_initializers(const initializer *first, const initializer *last) {
  for (volatile uintptr_t at = (uintptr_t)first; at < (uintptr_t)last; at += sizeof(initializer)) {
    initializer next = *(const initializer *)at;
    if (next) next();
  }
}

/* The core is never unloaded, so handlers could only run as the process ends. The runtime's two free memory and mark
 * it as shutting down. */
enum { MOST_EXIT_HANDLERS = 32 };
static initializer exit_handlers[MOST_EXIT_HANDLERS];
static _Atomic int exit_handler_count;

int atexit(initializer handler) {
  int slot = exit_handler_count++;
  if (slot >= MOST_EXIT_HANDLERS) return -1;
  exit_handlers[slot] = handler;
  return 0;
}

static void run_exit_handlers(void) {
  for (int slot = MOST_EXIT_HANDLERS - 1; slot >= 0; slot--)
    if (exit_handlers[slot]) exit_handlers[slot]();
}

/* Thread-local storage. Compiled code tests the guard before it uses a variable that needs an initializer. */

uint32_t _tls_index;
_Thread_local char __tls_guard;
IN_SECTION(".tls") static char first_thread_local = 0;
IN_SECTION(".tls$ZZZ") static char last_thread_local = 0;

void __dyn_tls_on_demand_init(void) {
  if (__tls_guard) return;
  __tls_guard = 1;
  run_initializers(&first_for_thread, &last_for_thread);
}

void __dyn_tls_init(void *module, uint32_t reason, void *reserved) {
  (void)module, (void)reserved;
  if (reason == THREAD_ATTACH) __dyn_tls_on_demand_init();
}

static void (*const thread_callbacks[])(void *, uint32_t, void *) = {__dyn_tls_init, NULL};

/* An IMAGE_TLS_DIRECTORY64, which the linker finds by its name. */
const struct {
  const void *start, *end, *index, *callbacks;
  uint32_t zero_fill, characteristics;
} _tls_used = {&first_thread_local, &last_thread_local, &_tls_index, thread_callbacks, 0, 0};

/* The few operators of C++ that the runtime uses. */

const char nothrow __asm__("?nothrow@std@@3Unothrow_t@1@B") = 0;
void *new_object(size_t size) __asm__("??2@YAPEAX_KAEBUnothrow_t@std@@@Z");
void *new_array(size_t size) __asm__("??_U@YAPEAX_KAEBUnothrow_t@std@@@Z");
void delete_object(void *memory) __asm__("??3@YAXPEAX_K@Z");
void delete_array(void *memory) __asm__("??_V@YAXPEAX@Z");

void *new_object(size_t size) { return malloc(size ? size : 1); }
void *new_array(size_t size) { return new_object(size); }
void delete_object(void *memory) { free(memory); }
void delete_array(void *memory) { free(memory); }

/* Control Flow Guard is off, so a guarded call just goes to its target, which is in rax. */

__attribute__((naked)) static void dispatch_call(void) { __asm__("jmp *%rax"); }
void (*const __guard_dispatch_icall_fptr)(void) = dispatch_call;

/* The stack cookie. Interrupt 0x29 ends the process at once, with the cause that is in ecx. */

uintptr_t __security_cookie;

/* 2 is FAST_FAIL_STACK_COOKIE_CHECK_FAILURE. */
__attribute__((naked, used)) static void report_wrong_cookie(void) { __asm__("mov $2, %ecx\nint $0x29"); }

/* Callers count on every register being kept. */
__attribute__((naked)) void __security_check_cookie(uintptr_t found) {
  __asm__("cmp __security_cookie(%rip), %rcx\n"
          "jne report_wrong_cookie\n"
          "ret");
}

/* 8 is FAST_FAIL_RANGE_CHECK_FAILURE. */
__attribute__((naked)) void __report_rangecheckfailure(void) { __asm__("mov $8, %ecx\nint $0x29"); }

/* The start of a DISPATCHER_CONTEXT. */
typedef struct {
  uintptr_t control_pc, image_base;
  const struct { uint32_t begin, end, unwind_info; } *function;
  uintptr_t frame, target;
  void *context, *handler;
  const struct { int32_t offset_and_flags, aligned_base, alignment; } *cookie;
} dispatch;

enum { COOKIE_FLAGS = 7, COOKIE_IS_REALIGNED = 4, FRAME_REGISTER = 0x0F, FRAME_OFFSET = 0xF0, CONTINUE_SEARCH = 1 };

/* Checks a frame's cookie as an exception passes through it. The frame holds the cookie xor its frame pointer. */
int __GSHandlerCheck(void *exception, uintptr_t frame, void *context, const dispatch *unwinding) {
  (void)exception, (void)context;
  uintptr_t locals = frame;
  if (unwinding->cookie->offset_and_flags & COOKIE_IS_REALIGNED)
    locals = (frame + unwinding->cookie->aligned_base) & -(intptr_t)unwinding->cookie->alignment;
  uintptr_t stored = *(const uintptr_t *)(locals + (unwinding->cookie->offset_and_flags & ~COOKIE_FLAGS));

  /* The fourth byte of an UNWIND_INFO names the frame register, if there is one, and its distance from the frame. */
  uint8_t frame_use = ((const uint8_t *)(unwinding->image_base + unwinding->function->unwind_info))[3];
  uintptr_t frame_pointer = frame + (frame_use & FRAME_REGISTER ? frame_use & FRAME_OFFSET : 0);
  if ((stored ^ frame_pointer) != __security_cookie) report_wrong_cookie();
  return CONTINUE_SEARCH;
}

int _DllMainCRTStartup(void *module, uint32_t reason, void *reserved) {
  enum { PROCESS_DETACH = 0, COOKIE_BYTES = 6 };
  if (reason == PROCESS_ATTACH) {
    /* The top two bytes stay zero, so that a runaway string cannot write a whole cookie. */
    if (!SystemFunction036(&__security_cookie, COOKIE_BYTES)) return 0;
    run_initializers(&first_for_process, &last_for_process);
  }
  int succeeded = DllMain(module, reason, reserved);
  if (reason == PROCESS_DETACH) run_exit_handlers();
  return succeeded;
}
