"""Calls the library of cookie.c in new Windows processes. Usage: cookie.py DLL."""
import subprocess
import sys

STATUS_STACK_BUFFER_OVERRUN = 0xC0000409
SCRIPT = """
import contextlib, ctypes, sys
library = ctypes.CDLL(sys.argv[1])
with contextlib.suppress(OSError):
    library[sys.argv[2]](int(sys.argv[3]))
print(ctypes.c_uint64.in_dll(library, "__security_cookie").value)
"""

cookies = set()
for function in "check_on_return", "check_on_exception":
    command = [sys.executable, "-c", SCRIPT, sys.argv[1], function]
    cookies.add(subprocess.check_output([*command, "0"]))
    status = subprocess.run([*command, "1"]).returncode
    assert status == STATUS_STACK_BUFFER_OVERRUN, f"{function} ended with {status:#x}"
assert len(cookies) == 2, "Each process must draw its own cookie."
print("Both checks of the cookie work.")
