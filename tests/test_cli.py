import csv
import io
import json

import numpy as np
import pytest

import ngtlib as ngt
from ngtlib import files
from ngtlib.cli import main

NOISE = ["-u", "0.05", "-q", "0.1"]
MODEL = ngt.Model(60, 3, 0.05, 0.1)


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(*words, status=0):
        assert main([str(word) for word in words]) == status
        return capsys.readouterr()

    return run


@pytest.fixture
def trial(tmp_path):
    trial = MODEL.sample(40, design="regular", rng=0)
    np.savetxt(tmp_path / "X.csv", trial.X, "%d", ",")
    np.savetxt(tmp_path / "y.csv", trial.y, "%d")
    return trial


@pytest.mark.parametrize("decoder", ngt.DECODERS)
def test_decode_is_the_librarys_with_numbers_from_one(run, trial, decoder):
    words = ["decode", "X.csv", "y.csv", "-L", 30, "-K", 3, *NOISE, "--seed", 5, "--decoder", decoder.upper()]
    answer = json.loads(run(*words, "--format", "json").out)
    found = ngt.decode(trial.X, trial.y, 30, decoder=decoder, K=3, u=0.05, q=0.1, rng=5)
    assert answer["cleared"] == [str(item + 1) for item in found.items]
    assert (answer["version"], answer["risk"]) == (1, found.risk)
    assert len(set(answer["cleared"] + answer["not_cleared"])) == 60


def test_the_formats_agree_and_notices_stay_off_standard_output(run, trial):
    words = ["decode", "X.csv", "y.csv", "--max-risk", 0.02]
    table, as_csv, as_json = (run(*words, "--format", form) for form in ("table", "csv", "json"))
    answer = json.loads(as_json.out)
    assert answer["cleared"] and answer["risk"] <= 0.02
    assert [row["item"] for row in csv.DictReader(io.StringIO(as_csv.out))] == answer["cleared"]
    assert [line.split()[0] for line in table.out.split("\n\n")[1].splitlines()[1:]] == answer["cleared"]
    for words in ("40 pools, 60 items", "assumed u=0.05 and q=0.1", "estimated K=", "not a diagnostic"):
        assert words in table.err and words not in table.out


@pytest.mark.parametrize("form", ["table", "csv", "json"])
def test_a_risk_may_allow_nothing(run, trial, form):
    out, err = run("decode", "X.csv", "y.csv", "--max-risk", 0, "--format", form)
    assert "cleared 0 of 60" in out + err


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("", "COMMAND"),
        ("decode X.csv y.csv", "-L"),
        ("decode X.csv y.csv -L 5 --max-risk 0.1", "not allowed"),
        ("decode X.csv y.csv -L 58 -K 3", "L=58"),
        ("decode X.csv y.csv -L 2.5", "L=2.5"),
        ("decode X.csv y.csv -L nan", "L=nan"),
        ("decode X.csv y.csv -L 5 -u 1", "u=1"),
        ("decode X.csv y.csv -L 5 --seed -1", "-1"),
        ("decode X.csv y.csv -L 5 --decoder best", "colpal"),
        ("decode X.csv y.csv --max-risk 0.1 --decoder coal", "states no risk"),
        ("decode absent.csv y.csv -L 5", "absent.csv"),
        ("decode . y.csv -L 5", "."),
        ("next X.csv y.csv -L 5 --tests 0", "tests=0"),
        ("next X.csv y.csv -L 5 --tests 1e13", "memory"),
        ("next X.csv y.csv -L 5 --tests 3 --out X.csv", "exists already"),
        ("next X.csv y.csv -L 5 --tests 3 --out pools.doc", ".xlsx"),
        ("plan -N 60 -K 3 -L 30 --out y.csv", "exists already"),
        ("plan -N 60 -K 3 -L 30 --out pools.doc", ".xlsx"),
        ("plan -N 60 -K 3 -L 30 --target 0", "target=0"),
        ("plan -N 1e13 -K 3 -L 30", "memory"),
        ("reproduce figure9", "figure2_error_vs_tests"),
        ("reproduce figure2 -p k 8", "no such parameter"),
        ("reproduce figure1 -p K many", "whole number"),
        ("reproduce figure1 --out X.csv", "X.csv"),
        ("notebooks X.csv", "X.csv"),
    ],
)
def test_bad_input_gets_one_message_and_loses_nothing(run, trial, tmp_path, words, message):
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    out, err = run(*words.split(), status=2)
    assert not out and err.count("error:") == 1 and message in err.split("error:")[1]
    assert {path: path.read_bytes() for path in tmp_path.rglob("*") if path.is_file()} == before


@pytest.mark.slow
def test_plan_then_next_then_decode(run, tmp_path):
    model = ["-K", 3, "-L", 30, *NOISE]
    out, err = run("plan", "-N", 60, *model, "--rounds", 2, "--max-pool-size", 12, "--out", "one.csv")
    assert "adaptive" in out and "CoAl" in out and "one by one" in out

    def results(design):  # the first three items are defective, and there is no noise
        design = files.read_design(design)
        assert design.X.sum(axis=1).max() <= 12
        rows = zip(design.pools, (design.X[:, :3].sum(axis=1) > 0).astype(int), strict=True)
        (tmp_path / "RESULTS").write_text(files.csv_text([("pool", "result"), *rows]))
        return design.X.toarray()

    first = results("one.csv")
    run(*err.split("for round two: ngt ")[1].replace("NEW_DESIGN", "two.csv").split())
    both = results("two.csv")
    assert len(both) == int(out.split()[0]) and (both[: len(first)] == first).all()
    answer = json.loads(run("decode", "two.csv", "RESULTS", *model, "--format", "json").out)
    assert len(answer["cleared"]) == 30 and not {"1", "2", "3"} & set(answer["cleared"])


def test_notebooks_are_copied_but_never_replaced(run, tmp_path, root):
    run("notebooks", "mine")
    assert {p.name for p in (tmp_path / "mine").iterdir()} == {p.name for p in root.glob("notebooks/*.ipynb")}
    (tmp_path / "mine/explore.ipynb").write_text("my work")
    run("notebooks", "mine", status=2)
    assert (tmp_path / "mine/explore.ipynb").read_text() == "my work"


def pbest(run, real_data, design, *words):
    paths = (real_data / "pbest" / name for name in (design, "ExpTwoCarriersResults.xlsx"))
    return run("decode", *paths, "-K", 2, "--positive-below", 40, *words).out


@pytest.mark.parametrize("decoder", ngt.PAPER_DECODERS)
def test_pbest_clears_300_without_the_carriers(run, real_data, decoder):
    words = ["-L", 300, "--decoder", decoder, "--format", "json"]
    cleared = set(json.loads(pbest(run, real_data, "pooling384_48_by_pool.txt", *words))["cleared"])
    assert len(cleared) == 300 and cleared <= {str(n) for n in range(1, 385)} - {"72", "142"}


@pytest.mark.parametrize(
    "design", ["pooling384_48_by_pool.txt", "pooling384_48_by_sample.txt", "poolingMatrix.mat"]
)
def test_pbest_leaves_the_carriers(run, real_data, design):
    _, left, remark = pbest(run, real_data, design, "-L", 382).splitlines()[:3]
    assert set(left.split(": ")[1].replace("sample_", "").split(", ")) == {"72", "142"}
    assert remark.split("positive pool ")[1].split(":")[0].endswith("31")


def test_cleary_leaves_the_twins(run, real_data):
    names = ("pool_composition.example_3.txt", "observations.positive_negative.example_3.txt")
    out = run(
        "decode", *(real_data / "cleary" / name for name in names), "-L", 46, "-K", 1, "--format", "json"
    )
    assert set(json.loads(out.out)["not_cleared"]) == {"32", "48"}
