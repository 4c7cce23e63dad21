"""Runs chains, and tests blocks of rows, as tasks of an executor. Tasks are pure, so an engine may run one again."""
from __future__ import annotations

import itertools
from collections.abc import Callable, Sequence
from ctypes import c_int64
from dataclasses import replace
from typing import Any, Protocol

import numpy as np

from ._calls import Caller, take_bytes, vectors
from ._contrast import Question
from ._progress import Bar
from ._structs import Bytes, Matrix, OwnedBytes

_MOST_PARTS = 32
_ON_WORKER = Caller(threads=1)


class Executor(Protocol):
    def submit(self, function: Callable[..., Any], /, *arguments: Any) -> Any:
        ...


def is_given(executor: Executor | None) -> bool:
    if executor is not None and not hasattr(executor, "submit"):
        raise TypeError(f"executor must be a concurrent.futures executor or a Dask client, not {executor!r}.")
    return executor is not None


def run_chains(plan: bytes, executor: Executor, caller: Caller) -> bytes:
    chains = c_int64()
    fit = b""
    rounds = itertools.count()
    caller.run("pb_count_chains", Bytes.of(plan), chains)
    while not fit:
        number = next(rounds)
        tasks = [(plan, chain, number) for chain in range(chains.value)]
        records = _map(executor, _run_chain, tasks, f"sampling, round {number + 1}", caller)
        parts = (Bytes * len(records))(*map(Bytes.of, records))
        fit = caller.bytes_from("pb_merge_chains", Bytes.of(plan), parts, len(records), number)
    return fit


def test_blocks(fit: bytes, question: Question, executor: Executor, caller: Caller) -> dict[str, Any]:
    owned = (OwnedBytes * _MOST_PARTS)()

    def collect() -> list[bytes]:
        return list(map(take_bytes, owned))

    parts = caller.run("pb_split_for", Bytes.of(fit), question.native(), owned, _MOST_PARTS, collect=collect)
    tables = _map(executor, _test_block, [(part, question) for part in parts if part], "testing", caller)
    columns = {name: np.concatenate([table[name] for table in tables]) for name in tables[0]}
    return columns | vectors(caller.fields_from("pb_adjust", Matrix.of(columns["p_value"])), "adj_p_value")


def _run_chain(plan: bytes, chain: int, number: int) -> bytes:
    return _ON_WORKER.bytes_from("pb_run_chain", Bytes.of(plan), chain, number)


def _test_block(part: bytes, question: Question) -> dict[str, Any]:
    about = _ON_WORKER.fields_from("pb_describe", Bytes.of(part))
    # Splitting the fit has already given any warning about the question.
    return question.answer(part, int(about["rows"].item()), replace(_ON_WORKER, on_warning=lambda _: None))


def _map(
    executor: Executor, function: Callable[..., Any], tasks: Sequence[tuple[Any, ...]], stage: str, caller: Caller
) -> list[Any]:
    futures = []
    results = []
    bar = Bar(caller.progress)
    try:
        for task in tasks:
            futures.append(executor.submit(function, *task))
        for done, future in enumerate(futures):
            bar.show(stage, done / len(futures))
            results.append(future.result())
        return results
    finally:
        bar.close()
        for future in futures[len(results) :]:
            future.cancel()
