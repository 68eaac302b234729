"""The stream of programs of one shard, in batches that each have a mix of their own.

Once a mix has led to a fault, it and its near relatives get a share of the later batches. Each program is still drawn
afresh: none is a copy or a variant of one that failed.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import groupby, islice
from random import Random

from ..execution.program_forms import Form, Program, fitted
from . import from_the_paper
from .mix import GENES, mix_of
from .mutation import Original, mutant

_BATCH = 10  # programs: few, so that even a short run sees many mixes
# Shares of the batches.
_PAPER = 0.04  # its programs are large for what they find
_WHOLE = 0.75  # where both kinds are asked for: most solvers' faults are in MILPs
_MUTANTS = 0.5  # where the user gave programs
_FOLLOWED = 0.6  # once there is a lead; the rest keep looking for other faults
_LEADS = 8  # the most that are kept for one symptom
_ALLELES = 2**16


@dataclass
class Lead:
    """A mix, the symptom that it led to, and how often it has done so."""

    genes: list[int]
    whole: bool
    symptom: str = ""
    faults: int = 0
    batches: int = 0

    @property
    def weight(self) -> float:
        """Its rate, damped so that one lucky batch counts for little, and sharpened so that the best stand out."""
        return (self.faults / (self.batches + 3)) ** 3


def best(leads: Sequence[Lead]) -> list[Lead]:
    ranked = sorted(leads, key=lambda lead: (lead.symptom, -lead.weight))
    return [lead for _, alike in groupby(ranked, lambda lead: lead.symptom) for lead in islice(alike, _LEADS)]


@dataclass
class Batches:
    random: Random
    problems: Sequence[str]
    form: Form
    size: int
    originals: Sequence[Original]
    leads: list[Lead]
    _last: Lead | None = None

    def draw(self) -> tuple[str, list[Program]]:
        """With a label that says where they came from."""
        random, self._last = self.random, None
        whole = "lp" not in self.problems or ("milp" in self.problems and random.random() < _WHOLE)
        lead = Lead([random.randrange(_ALLELES) for _ in range(GENES)], whole)
        drawn: list[Program]
        if self.originals and random.random() < _MUTANTS:
            source, mix = random.choice(self.originals), mix_of(lead.genes, self.size, whole=whole)
            label, drawn = f"from {source.name}", [mutant(random, source, mix, self.size) for _ in range(_BATCH)]
        elif random.random() < _PAPER:
            maker = from_the_paper.mixed if whole else from_the_paper.linear
            label, drawn = "from the paper", [maker(random) for _ in range(_BATCH)]
        else:
            lead = self._last = self._followed() if self.leads and random.random() < _FOLLOWED else lead
            mix = mix_of(lead.genes, self.size, whole=lead.whole)
            label, drawn = "of presolve's shapes", [mix.draw(random) for _ in range(_BATCH)]
        programs = [program for draw in drawn if (program := fitted(draw, self.form))]
        return f"{'MILPs' if lead.whole else 'LPs'} {label}", programs

    def _followed(self) -> Lead:
        """Half of the time each symptom has the same chance, so that one common bug does not take the whole run."""
        leads = self.leads
        if self.random.random() < 0.5:
            symptom = self.random.choice(sorted({lead.symptom for lead in leads}))
            leads = [lead for lead in leads if lead.symptom == symptom]
        (lead,) = self.random.choices(leads, [lead.weight for lead in leads])
        if self.random.random() < 0.5:
            return lead
        genes = list(lead.genes)
        for k in self.random.sample(range(GENES), 3):
            genes[k] = self.random.randrange(_ALLELES)
        return Lead(genes, lead.whole)

    def learn(self, symptoms: Sequence[str]) -> None:
        """Those of the new wrong answers to the last batch."""
        if self._last is None:
            return
        if self._last.symptom:
            self._last.faults += symptoms.count(self._last.symptom)
            self._last.batches += 1
        known = {lead.symptom for lead in self.leads if lead.genes == self._last.genes}
        for symptom in sorted(set(symptoms) - known):
            self.leads[:] = best(
                [*self.leads, replace(self._last, symptom=symptom, faults=symptoms.count(symptom), batches=1)]
            )
