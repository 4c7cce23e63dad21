"""A fit, and what can be asked of it."""
from __future__ import annotations

import os
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from . import _cluster, _labels, _scalars
from ._calls import Caller, vectors, warn
from ._contrast import Question
from ._diagnostics import Diagnostics
from ._prior import Prior
from ._shared_noise import SharedNoise
from ._structs import Bytes, Floats, Strings

_STATUSES = np.array(["ok", "zero_variance", "no_residual_df", "not_estimable", "copy"], dtype=object)
_MISSING_NAME = "\x01"


class Fit:
    """Rows after least squares, with the noise model learned from them. One fit serves every contrast.

    It comes from `fit`, `fit_summary` or `load`, and can be pickled.

    >>> fit = pb.fit(pb.simulate(2000, 6).y, model="limma")
    >>> fit
    partialbayes fit, model 'limma': 2,000 rows, 6 samples
    Coefficients: 'location'
    """

    _bytes: bytes
    _index: pd.Index
    _caller: Caller

    def __init__(self) -> None:
        raise TypeError("A Fit comes from fit, fit_summary or load.")

    @classmethod
    def _of(cls, data: bytes, index: pd.Index, threads: int = 0, progress: bool | None = None) -> Fit:
        made = cls.__new__(cls)
        made.__setstate__({"bytes": data, "index": index, "threads": threads, "progress": progress})
        return made

    def __getstate__(self) -> dict[str, Any]:
        caller = self._caller
        return {"bytes": self._bytes, "index": self._index, "threads": caller.threads, "progress": caller.progress}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._bytes, self._index = state["bytes"], state["index"]
        self._caller = Caller(state["threads"], state["progress"])

    def __repr__(self) -> str:
        return str(self._about["headline"][0])

    @property
    def model(self) -> str:
        """The name of the noise model."""
        return str(self._about["model"][0])

    @property
    def coefficient_names(self) -> list[str]:
        """The names of the coefficients."""
        return list(self._about["coefficient_names"])

    @property
    def diagnostics(self) -> Diagnostics:
        """How the sampling went."""
        return Diagnostics._of(self._about)

    @property
    def prior(self) -> Prior:
        """The learned noise model, against which `fit(..., prior=)` tests new rows."""
        return Prior._of(self._caller.bytes_from("pb_get_prior", Bytes.of(self._bytes)))

    def test(
        self,
        contrast: Any = None,
        *,
        lfc: float = 0,
        conf_level: float | None = None,
        threads: int | None = None,
        progress: bool | None = None,
        executor: _cluster.Executor | None = None,
    ) -> pd.DataFrame:
        """Tests every row: a p-value is the posterior mean of the null chance of an estimate at least as large.

        Parameters
        ----------
        contrast
            A coefficient's name or position, an expression such as "(b + c)/2 - a", or a numeric vector (a Series or
            dict is matched by name). Several names, or a matrix with a contrast in each column, make an F test.
            The default is the last coefficient of the term that the formula has last (as in R, an interaction comes
            after a factor), or a design matrix's last column.
        lfc
            Tests whether the contrast's size exceeds this, as limma's treat does.
        conf_level
            Adds `ci_low` and `ci_high`, the range of values that the test would not reject.
        threads, progress
            The defaults are the fit's.
        executor
            Blocks of rows are tested on it as tasks.

        Returns
        -------
        Every input row, in order and under the input's index, with `estimate`, `se` and `df` (unmoderated);
        `p_value` and `log10_p` (two-sided); `adj_p_value` (Benjamini-Hochberg); `mc_error` (the Monte Carlo standard
        error of `log10_p`); `s2_post` (the inverse of the posterior mean precision); `n_obs`; `status`, which is "ok",
        "zero_variance", "no_residual_df", "not_estimable" or "copy"; `mean` (of the values used, unweighted); and `z`,
        the normal score that has the p-value, with the estimate's sign. Enrichment tools rank by `z`, which stays
        finite where p underflows and is NaN in an F test. With shared noise, `estimate` has it taken out, and
        `unadjusted_estimate` has not. `attrs["contrast"]` says what was tested.

        Examples
        --------
        >>> fit = pb.fit(pb.simulate(2000, 9).y, "~ 0 + g", samples={"g": list("aaabbbccc")})
        >>> list(fit.test("g[c] - (g[a] + g[b])/2", conf_level=0.95).columns[-5:])
        ['status', 'ci_low', 'ci_high', 'mean', 'z']
        """
        question = replace(
            self._question(contrast),
            lfc=_scalars.number(lfc, "lfc"),
            conf_level=None if conf_level is None else _scalars.number(conf_level, "conf_level"),
            shared_noise=bool(self._about["shared_noise"].item()),
        )
        caller = Caller(
            _scalars.count(threads, "threads") or self._caller.threads,
            self._caller.progress if progress is None else progress,
        )
        label = self._label(question)
        if executor is not None and _cluster.is_given(executor):
            columns = _cluster.test_blocks(self._bytes, question, executor, caller)
        else:
            columns = question.answer(self._bytes, len(self._index), caller)
        columns["status"] = _STATUSES[columns["status"]]
        if not np.isnan(columns["n_obs"][0]):
            columns["n_obs"] = columns["n_obs"].astype(np.int64)
        table = pd.DataFrame(columns, index=self._index.copy(), copy=False)
        table.attrs["contrast"] = label
        return table

    def summary(self) -> str:
        """The diagnostics and the model check, in words.

        The check compares the residuals' skew, tails, trend and spread by sample with what the model predicts. All
        real data depart from a model, so it reports only what is certain and calls for something to be done.

        >>> "heavier tails" in pb.fit(pb.simulate(2000, 8, shape=1).y).summary()
        True
        """
        return _Text(self._caller.fields_from("pb_summarize", Bytes.of(self._bytes))["text"][0])

    def shared_noise(self, contrast: Any = None) -> SharedNoise:
        """What taking out the shared noise did to one contrast, for a fit with `shared_noise=True`.

        >>> import numpy as np
        >>> y = pb.simulate(2000, 8).y + np.outer(np.sin(range(2000)), [3, 0, -1, 0, 1, 0, 0, 1])
        >>> fit = pb.fit(y, "~ group", samples={"group": list("aaaabbbb")}, shared_noise=True)
        >>> int(fit.shared_noise().sample_share.idxmax())
        0
        """
        fields = self._caller.fields_from("pb_shared_noise", Bytes.of(self._bytes), self._question(contrast).native())
        return SharedNoise._of(fields, self._index)

    def boundary(self, alpha: float, contrast: Any = None) -> pd.DataFrame:
        """The size of estimate (`threshold`) at which a typical row of residual variance `s2` is rejected.

        That row is complete and lies in the middle of any trend. Where rows have weights of their own, as from voom, it
        has their median precision.

        >>> list(pb.fit(pb.simulate(2000, 6).y).boundary(0.01))
        ['s2', 'threshold']
        """
        question = self._question(contrast)
        table = pd.DataFrame(vectors(self._boundary(alpha, question), "s2 threshold"))
        table.attrs["contrast"] = self._label(question)
        return table

    def noise_density(self, level: float = 0.99, draws: int = 0) -> pd.DataFrame:
        """The noise's `density` at `x`, scaled to variance 1, with a pointwise band and a column for each draw.

        >>> list(pb.fit(pb.simulate(200, 6).y, model="polya").noise_density(draws=1))
        ['x', 'density', 'low', 'high', 'draw_1']
        """
        return _density_table(self._density("noise", level, draws))

    def variance_density(self, level: float = 0.99, draws: int = 0) -> pd.DataFrame:
        """The same for the rows' true variances. Discrete draws are smoothed on the log scale.

        >>> list(pb.fit(pb.simulate(2000, 6).y).variance_density())
        ['x', 'density', 'low', 'high']
        """
        return _density_table(self._density("variance", level, draws))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes one file that Python, R and C all read. A failure leaves any old file whole. See `load`."""
        names = None if _labels.names(self._index) is None else Strings.of(_labels.texts(self._index))
        self._caller.run("pb_save", Bytes.of(self._bytes), names, _path(path))

    @cached_property
    def _about(self) -> dict[str, Any]:
        return self._caller.fields_from("pb_describe", Bytes.of(self._bytes))

    def _question(self, contrast: Any) -> Question:
        if contrast is None:
            names = self.coefficient_names
            default = int(self._about["default_coefficient"].item())
            if default != len(names) - 1:
                warn(
                    f"Testing '{names[default]}', of the term written last. partialbayes 0.1.0 tested '{names[-1]}', "
                    f"which patsy puts last. Name the contrast to say which you mean: test({names[default]!r})."
                )
        return Question.of(contrast, lambda: self.coefficient_names)

    def _label(self, question: Question) -> str:
        named = self._caller.fields_from("pb_name_contrast", Bytes.of(self._bytes), question.native())
        return ", ".join(named["contrast"])

    def _boundary(self, alpha: float, question: Question) -> dict[str, Any]:
        alpha = _scalars.number(alpha, "alpha")
        return self._caller.fields_from("pb_boundary", Bytes.of(self._bytes), question.native(), alpha)

    def _density(self, of: str, level: float, draws: int) -> dict[str, Any]:
        level = _scalars.number(level, "level")
        draws = _scalars.whole(draws, "draws")
        return self._caller.fields_from(f"pb_{of}_density", Bytes.of(self._bytes), level, draws)


def load(path: str | os.PathLike[str]) -> Fit:
    """Opens a fit that Python, R or C saved. Loading runs no code. Row names come back as text.

    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     pb.fit(pb.simulate(2000, 6).y).save(f"{folder}/fit.pb")
    ...     pb.load(f"{folder}/fit.pb").model
    'normal'
    """
    os.stat(path)  # For the FileNotFoundError that Python users expect.
    fit = Fit._of(Caller().bytes_from("pb_load", _path(path)), pd.RangeIndex(0))
    names = [None if name == _MISSING_NAME else name for name in fit._about.pop("row_names")]
    fit._index = pd.Index(names) if names else pd.RangeIndex(int(fit._about["rows"].item()))
    return fit


def draw_columns(draws: Floats) -> dict[str, Floats]:
    return {f"draw_{number}": draw for number, draw in enumerate(draws.T, 1)}


def _density_table(fields: dict[str, Any]) -> pd.DataFrame:
    return pd.DataFrame(vectors(fields, "x density low high") | draw_columns(fields["draws"]))


def _path(path: str | os.PathLike[str]) -> bytes:
    text = os.path.expanduser(os.fsdecode(path))
    if not text or "\0" in text:
        raise ValueError(f"{text!r} is not a file name.")
    return text.encode()


class _Text(str):
    """Shows as its lines in a notebook."""

    def __repr__(self) -> str:
        return str(self)
