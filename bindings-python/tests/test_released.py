"""What has been released must stay, and every language gives the same numbers."""
import inspect
import pickle
import re
import subprocess

import pandas as pd
import pytest

import partialbayes as pb


def described(name, item):
    if not inspect.isfunction(item):
        return name
    signature = inspect.signature(item)
    bare = [parameter.replace(annotation=parameter.empty) for parameter in signature.parameters.values()]
    return f"{name}{inspect.Signature(bare)}"


def public_names():
    for name in pb.__all__:
        item = getattr(pb, name)
        yield described(name, item)
        if inspect.isclass(item) or item is pb.plot:
            for member in getattr(item, "__all__", {*vars(item), *getattr(item, "__annotations__", ())}):
                if not member.startswith("_"):
                    yield described(f"{name}.{member}", getattr(item, member, None))


def test_the_names_are_those_listed(root):
    assert sorted(public_names()) == (root / "tests/released/python.txt").read_text(encoding="utf-8").splitlines()


def still_serves(released, present):
    """Whether a declaration is the released one, or has only gained trailing fields or optional arguments."""
    ending = re.search(r"\)$| \} \w+;$", released)
    if present == released or ending is None:
        return present == released
    start = released[: ending.start()]
    if not (present.startswith(start) and present.endswith(ending[0])):
        return False
    added = present[len(start) : -len(ending[0])]
    arguments = re.sub(r"\([^()]*\)", "", added).split(", ")[1:]
    return ending[0] != ")" or all("=" in argument or argument == "*" for argument in arguments)


@pytest.mark.parametrize("release", ["names-1", "names-2"])
@pytest.mark.parametrize("language", ["c", "dotnet", "python", "r"])
def test_every_released_name_is_still_listed(root, release, language):
    def lines(folder):
        return (root / "tests/released" / folder / f"{language}.txt").read_text(encoding="utf-8").splitlines()

    present = lines("")
    assert [old for old in lines(release) if not any(still_serves(old, new) for new in present)] == []


def test_format_one_opens(root):
    expected = pd.read_csv(root / "tests/released/format-1.tsv", sep="\t", header=None, index_col=[0, 1])
    table = pb.load(root / "tests/released/format-1-normal.pb").test()
    assert list(table.index[:3]) == ["β-actin", "dup", "dup"]
    assert table.log10_p.tolist() == pytest.approx(expected.loc["normal"][3].tolist(), abs=1e-6)


def test_a_pickle_of_the_first_release_opens(root):
    saved = pickle.loads((root / "tests/released/python-0.1.0.pickle").read_bytes())
    table = saved["fit"].test()
    assert table.log10_p.tolist() == pytest.approx(saved["log10_p"], abs=1e-9)
    assert table.index[1] == "β1" and table.attrs["contrast"] == "age"
    assert saved["prior"].df == saved["prior_df"] and saved["noise"] == pb.noise("t", 5)
    assert "60 rows" in saved["fit"].summary()


def test_a_pickle_of_format_two_opens(root):
    saved = pickle.loads((root / "tests/released/format-2.pickle").read_bytes())
    table = saved["fit"].test("age")
    assert table.log10_p.tolist() == pytest.approx(saved["table"], abs=1e-6) and table.index[1] == "β1"
    assert saved["prior"].df == saved["prior_df"]
    assert saved["shared"].test().unadjusted_estimate.tolist() == pytest.approx(saved["unadjusted"], abs=1e-12)
    assert "150 rows" in saved["shared"].summary()


@pytest.fixture(scope="module")
def printed(root):
    """What the C example prints."""
    if not (root / "build/example").exists():
        pytest.skip("the C example is not built")
    return subprocess.check_output(root / "build/example", text=True)


@pytest.mark.parametrize("model", ["normal", "polya"])
def test_c_and_r_give_the_same_numbers_and_exchange_fits(printed, model, tmp_path, run_r):
    fit = pb.fit(pb.simulate(500, 12, 1, "unequal", effect_size=4, seed=1).y.rename(index="β{}".format), model=model)
    table = fit.test()
    assert [float(line.split()[-1]) for line in printed.splitlines() if line.startswith(model)] == [table.log10_p["β0"]]

    fit.save(tmp_path / "python.pb")
    script = f"""
        library(partialbayes)
        y <- pb_simulate(500, 12, 1, "unequal", effect_size = 4, seed = 1)$y
        rownames(y) <- paste0("\\u03b2", 0:499)
        fit <- pb_fit(y, model = "{model}")
        stopifnot(identical(pb_test(fit), pb_test(pb_load("python.pb"))))
        pb_save(fit, "r.pb")
    """
    run_r(tmp_path, script)
    assert (tmp_path / "r.pb").read_bytes() == (tmp_path / "python.pb").read_bytes()
