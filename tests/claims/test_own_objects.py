"""Claims about a researcher's own class of distributions."""

import json
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path

import pytest
from hypothesis import strategies as st
from scipy import stats

from dualcheck import InputError, Model, claim, replay, solve, verify
from tests.claims.inputs.own_law import Coin

SOURCE = Path(__file__).with_name("inputs") / "own_law.py"
SAVED = Path("reports/counterexamples/own-law.json")


def test_it_is_refuted_saved_and_replayed_in_another_process(spawn, monkeypatch, tmp_path):
    assert spawn("verify", SOURCE, "--jobs", 1).wait() == 0
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "elsewhere"))
    assert "--claims" in spawn("replay", SAVED).communicate()[1]
    assert "Confirmed" in spawn("replay", SAVED, "--claims", SOURCE).communicate()[0]


def test_replay_uses_the_class_as_it_is_now(write):
    path = write("mine.py", SOURCE.read_text("utf-8"))
    verify(path, out="reports")
    write("mine.py", SOURCE.read_text("utf-8").replace("Fraction(sum(", "Fraction(1 + sum("))
    assert not replay(SAVED, claims=path).confirmed


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"class": "system", "module": "os"}, "which the claims do not define"),
        (
            {"class": "Normal", "module": "dualcheck.laws.continuous.normal.multivariate_normal"},
            "which the claims do not define",
        ),
        ({"call": [[1, 2], {"dict": []}]}, "cannot be built again"),
        ({"call": [[7], {"dict": []}]}, "is built again as coin"),
        ({"call": 3}, "malformed"),
    ],
)
def test_an_edited_file_builds_nothing_else(change, message):
    verify(SOURCE, out="reports")
    saved = json.loads(SAVED.read_text("utf-8"))
    saved["case"]["dict"][0][1]["law"] |= change
    SAVED.write_text(json.dumps(saved))
    with pytest.raises(InputError, match=message):
        replay(SAVED, claims=SOURCE)


@dataclass(frozen=True, eq=False)
class Halved(Coin):
    """Its argument is not a key of its spec, and it cannot be assigned to."""

    twice: Fraction

    @property
    def load(self):
        return self.twice / 2


class FromScipy(Coin):
    """Its argument is not data, but its spec will do in its place."""

    def __init__(self, load):
        self.load = load if isinstance(load, int) else int(load.median())


@pytest.mark.parametrize("build", [Coin, lambda k: Halved(twice=Fraction(2 * k)), lambda k: FromScipy(stats.norm(k))])
@pytest.mark.parametrize("side", ["xi", "eta"])
def test_a_model_may_hold_one(build, side):
    def model(k):
        if side == "xi":
            return Model(p=0.5, xi=build(k), c=[1, 1])
        return Model(p=0.5, xi=[[k, k]], eta=build(k), p_eta=0.5, A=[[-1, -1]], b=[-2 * k])

    checked = claim("it", st.integers(1, 9).map(model), expected="false")(lambda t, m: abs(solve(m).exact) < 4)
    outcome = verify(checked, out="out")["it"]
    assert type(getattr(outcome.smallest_case(), side)) is type(build(1))
    assert outcome.as_expected and replay("out/counterexamples/it.json", claims=checked).confirmed
