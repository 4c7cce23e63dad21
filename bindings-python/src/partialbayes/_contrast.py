"""What to test, in a form that can be sent to a worker."""
from __future__ import annotations

import numbers
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from . import _labels, _numbers, _scalars
from ._calls import Caller
from ._structs import Bytes, Contrast, Floats, Matrix, Strings, Table


@dataclass(frozen=True)
class Question:
    expressions: list[str] | None = None
    weights: Floats | None = None
    names: list[str] | None = None
    lfc: float = 0
    conf_level: float | None = None
    shared_noise: bool = False

    @classmethod
    def of(cls, contrast: Any, coefficients: Callable[[], list[str]]) -> Question:
        if contrast is None:
            return cls()
        if isinstance(contrast, str):
            return cls([contrast])
        if isinstance(contrast, numbers.Integral) and not _scalars.is_flag(contrast):
            known = coefficients()
            if not -len(known) <= int(contrast) < len(known):
                raise ValueError(f"There is no coefficient at position {contrast}. The coefficients are {known}.")
            return cls(weights=np.eye(1, len(known), int(contrast) % len(known))[0])
        contrast = _numbers.labelled(contrast)
        if np.ndim(contrast) == 0:
            raise TypeError(
                f"contrast must be a name, a position, an expression, a vector or a matrix, not {contrast!r}."
            )
        if np.ndim(contrast) == 1 and all(isinstance(entry, str) for entry in contrast):
            return cls(list(contrast))
        return cls(None, _numbers.array(contrast, "contrast"), _labels.names(_numbers.index_of(contrast)))

    def native(self) -> Contrast:
        return Contrast(
            expressions=Strings.of(self.expressions),
            weights=Matrix.of(self.weights),
            weight_names=Strings.of(self.names),
            lfc=self.lfc,
            conf_level=self.conf_level or 0,
        )

    def answer(self, fit: bytes, rows: int, caller: Caller) -> dict[str, Any]:
        """The columns of pb_test."""
        wanted = Table.COLUMNS.split()
        if self.shared_noise:
            wanted.insert(1, "unadjusted_estimate")
        if self.conf_level is not None:
            wanted += ["ci_low", "ci_high"]
        wanted += ["mean", "z"]
        columns = {name: np.empty(rows, np.int32 if name == "status" else np.float64) for name in wanted}
        table = Table(rows=rows, **{name: column.ctypes.data for name, column in columns.items()})
        # The call holds the columns through `collect`, so they outlive it even after a second Ctrl-C.
        return dict(caller.run("pb_test", Bytes.of(fit), self.native(), table, collect=lambda: columns))
