"""Finds and opens this system's build of libpartialbayes."""
import ctypes
import platform
import sys
from pathlib import Path

_FILE_NAMES = {"win32": "libpartialbayes-1.dll", "darwin": "libpartialbayes.1.dylib"}


def open_library() -> ctypes.CDLL:
    path = Path(__file__).resolve().parent / "native" / _FILE_NAMES.get(sys.platform, "libpartialbayes.so.1")
    try:
        return ctypes.CDLL(str(path))
    except OSError as error:
        raise ImportError(
            "The native library of partialbayes is missing or unusable; "
            f"reinstall, from the wheel for {platform.system()} on {platform.machine()}. {error}"
        ) from None
