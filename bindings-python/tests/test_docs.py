"""The examples in the docstrings, the README and the tutorial run."""
import doctest
import importlib
import pkgutil
import re
import subprocess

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


@pytest.mark.filterwarnings("ignore::partialbayes.PartialBayesWarning")
@pytest.mark.parametrize("page", ["README.md", "docs/tutorial.md"])
def test_pages(root, page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text, names = (root / page).read_text(), {}
    for command in re.findall(r"```sh\n(Rscript .*?)```", text, re.S):
        subprocess.run(command, shell=True, check=True)
    for block in re.findall(r"```python\n(.*?)```", text, re.S):
        exec(block, names)
    assert (names["table"].adj_p_value < 0.1).any()
