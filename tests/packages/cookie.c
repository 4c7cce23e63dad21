/* Overwrites a stack cookie on request. Linked with native-exports/cross/windows_startup.c, as the cores are. */
int DllMain(void *module, unsigned reason, void *reserved) { return 1; }

/* The compiler checks the cookie on return. 8 more bytes than the buffer holds reach it. */
__declspec(dllexport) void check_on_return(int damage) {
  volatile char buffer[16];
  for (int i = 0; i < 16 + 8 * damage; i++) buffer[i] = 1;
}

/* clang names no handler for the cookie, so this is a frame as Microsoft's compiler lays it out. It xors the cookie
 * with its argument, and raises an exception. */
__asm__(".globl check_on_exception\n"
        ".seh_proc check_on_exception\n"
        "check_on_exception:\n"
        "  sub $56, %rsp\n"
        "  .seh_stackalloc 56\n"
        "  .seh_endprologue\n"
        "  mov __security_cookie(%rip), %rax\n"
        "  xor %rsp, %rax\n"
        "  mov %ecx, %ecx\n"
        "  xor %rcx, %rax\n"
        "  mov %rax, 40(%rsp)\n"
        "  ud2\n"
        "  .seh_handler __GSHandlerCheck, @unwind, @except\n"
        "  .seh_handlerdata\n"
        "  .long 40\n"
        "  .text\n"
        ".seh_endproc");
#pragma comment(linker, "/export:check_on_exception")
#pragma comment(linker, "/export:__security_cookie,DATA")
