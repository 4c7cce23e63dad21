"""Tables with a column for each posterior draw."""
from __future__ import annotations

from typing import Any

import pandas as pd

from ._calls import vectors
from ._structs import Floats


def draw_columns(draws: Floats) -> dict[str, Floats]:
    return {f"draw_{number}": draw for number, draw in enumerate(draws.T, 1)}


def density_table(fields: dict[str, Any]) -> pd.DataFrame:
    return pd.DataFrame(vectors(fields, "x density low high") | draw_columns(fields["draws"]))
