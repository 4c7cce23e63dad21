"""The progress bar."""
import sys

_WIDTH = 24


def is_watched() -> bool:
    return "ipykernel" in sys.modules or bool(getattr(sys.stderr, "isatty", bool)())


class Bar:
    """One line on stderr, which is wiped at the end."""

    def __init__(self, shown: bool | None) -> None:
        self._shown = is_watched() if shown is None else shown
        self._line = ""

    def show(self, stage: str, fraction: float) -> None:
        if self._shown:
            self._write(f"{stage} [{'#' * int(fraction * _WIDTH):<{_WIDTH}}] {fraction:4.0%}")

    def close(self) -> None:
        self._write("")

    def _write(self, line: str) -> None:
        if line != self._line:
            print(f"\r{line:<{len(self._line)}}", end="" if line else "\r", file=sys.stderr, flush=True)
            self._line = line
