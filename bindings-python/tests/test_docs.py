"""The examples in the docstrings, the README and the guide run."""
import doctest
import importlib
import pkgutil
import re

import numpy as np
import pytest

import partialbayes as pb


def test_docstrings():
    modules = [pb] + [
        importlib.import_module(f"partialbayes.{item.name}") for item in pkgutil.iter_modules(pb.__path__)
    ]
    public = [getattr(pb, name) for name in pb.__all__ if isinstance(getattr(pb, name), type)]
    runner, finder = doctest.DocTestRunner(), doctest.DocTestFinder()
    for item in modules + public:
        for test in finder.find(item, module=False if item in public else None, extraglobs={"pb": pb}):
            runner.run(test)
    assert runner.failures == 0 and runner.tries > 30


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(encoding="utf-8"), re.S)


@pytest.mark.filterwarnings("error::partialbayes.PartialBayesWarning")
def test_the_readme_example_has_true_discoveries(root):
    names = {}
    (script,) = blocks(root / "README.md", "python")
    exec(script, names)
    top = names["table"].nsmallest(5, "log10_p")
    assert (top.adj_p_value < 0.05).all() and (top.index < 200).all()


@pytest.mark.filterwarnings("error::partialbayes.PartialBayesWarning")
def test_each_script_of_the_guide_finds_the_planted_effects(root, run_r, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    run_r(tmp_path, (root / "examples" / "guide-files.R").read_text(encoding="utf-8"))
    scripts = blocks(root / "docs" / "guide.md", "python")
    assert scripts
    for script in scripts:
        names = {}
        exec(script, names)
        table = names["table"]

        # The rows are named after their true effect.
        truth = 1 * table.index.str.startswith("up") - 1 * table.index.str.startswith("down")
        right = (np.sign(table.estimate) == truth)[table.adj_p_value <= 0.05]
        assert right.sum() >= 0.5 * np.count_nonzero(truth) and right.mean() >= 0.75, script
