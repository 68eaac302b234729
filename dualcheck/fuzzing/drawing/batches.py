"""The stream of LPs and MILPs for one shard of a run, in batches that each have a mix of their own.

A mix that has led to a fault is called a lead. Leads and their near relatives get a share of the later batches. Each
problem is still drawn afresh: none is a copy or a variant of one that failed. `search_shard` consumes the stream.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import groupby, islice
from random import Random

from ..execution.program_forms import Form, Program, fitted
from . import from_the_paper
from .mix import GENES, mix_of
from .mutation import Original, mutant

# The number of problems in a batch. It is small, so that even a short run sees many mixes.
_BATCH_SIZE = 10
# The share of batches that hold the paper's own problems. It is small, as they are large for the faults that they find.
_PAPER_SHARE = 0.04
# The share of batches that hold MILPs, if both LPs and MILPs are asked for. Most solvers' faults are in MILPs.
_MILP_SHARE = 0.75
# The share of batches that hold variants of the user's problems, if the user gave any.
_MUTANT_SHARE = 0.5
# The share of the batches drawn from a mix that follow a lead, once there is one. The rest look for other faults.
_LEAD_SHARE = 0.6
# The largest number of leads that are kept for one symptom.
_LEADS_PER_SYMPTOM = 8
# The number of values that a gene can take.
_GENE_VALUES = 2**16


@dataclass
class Lead:
    """A mix, the symptom that it led to, and how often it has done so."""

    genes: list[int]
    whole: bool
    """True for a mix of MILPs, and False for a mix of LPs."""
    symptom: str = ""
    """A `Symptom` as JSON text, or "" for a mix that is being tried for the first time."""
    faults: int = 0
    """The number of wrong answers with that symptom."""
    batches: int = 0
    """The number of batches in which those were counted."""

    @property
    def weight(self) -> float:
        """The lead's relative chance of being followed, which grows with its faults per batch.

        Three batches are added so that one lucky batch counts for little. The cube makes the best leads stand out.
        """
        return (self.faults / (self.batches + 3)) ** 3


def best_leads(leads: Sequence[Lead]) -> list[Lead]:
    """Return the few leads of highest weight for each symptom."""
    ranked = sorted(leads, key=lambda lead: (lead.symptom, -lead.weight))
    best: list[Lead] = []
    for _, same_symptom in groupby(ranked, lambda lead: lead.symptom):
        best += islice(same_symptom, _LEADS_PER_SYMPTOM)
    return best


@dataclass
class Batches:
    """A source of batches that adapts to the faults found. Each call of `draw` is followed by one of `learn`."""

    random: Random
    problems: Sequence[str]
    """The kinds of problem to draw: "lp", "milp" or both."""
    form: Form
    """The form in which the solver takes its problems."""
    size: int
    """A factor on the numbers of variables and constraints."""
    originals: Sequence[Original]
    """The user's own problems, of which variants are drawn."""
    leads: list[Lead]
    """The leads found so far. The list is updated in place, so that the caller sees them."""
    _last: Lead | None = None
    """The mix of the latest batch, or None if that batch came from the paper or from the user's problems."""

    def draw(self) -> tuple[str, list[Program]]:
        """Return a label that says where the next batch comes from, and those of its problems that fit the form."""
        random = self.random
        self._last = None
        milp = "lp" not in self.problems or ("milp" in self.problems and random.random() < _MILP_SHARE)
        lead = Lead([random.randrange(_GENE_VALUES) for _ in range(GENES)], milp)
        drawn: list[Program]
        if self.originals and random.random() < _MUTANT_SHARE:
            source = random.choice(self.originals)
            mix = mix_of(lead.genes, self.size, milp=milp)
            origin = f"from {source.name}"
            drawn = [mutant(random, source, mix, self.size) for _ in range(_BATCH_SIZE)]
        elif random.random() < _PAPER_SHARE:
            draw_one = from_the_paper.draw_milp if milp else from_the_paper.draw_lp
            origin = "from the paper"
            drawn = [draw_one(random) for _ in range(_BATCH_SIZE)]
        else:
            if self.leads and random.random() < _LEAD_SHARE:
                lead = self._choose_lead()
            self._last = lead
            mix = mix_of(lead.genes, self.size, milp=lead.whole)
            origin = "of presolve's shapes"
            drawn = [mix.draw(random) for _ in range(_BATCH_SIZE)]
        converted = (fitted(program, self.form) for program in drawn)
        return f"{'MILPs' if lead.whole else 'LPs'} {origin}", [program for program in converted if program]

    def _choose_lead(self) -> Lead:
        """Choose a lead by weight, and return either the lead itself or a relative with three new genes."""
        leads = self.leads
        # Half of the time each symptom has the same chance, so that one common bug does not take the entire run.
        if self.random.random() < 0.5:
            symptom = self.random.choice(sorted({lead.symptom for lead in leads}))
            leads = [lead for lead in leads if lead.symptom == symptom]
        (lead,) = self.random.choices(leads, [lead.weight for lead in leads])
        if self.random.random() < 0.5:
            return lead
        genes = list(lead.genes)
        for k in self.random.sample(range(GENES), 3):
            genes[k] = self.random.randrange(_GENE_VALUES)
        return Lead(genes, lead.whole)

    def learn(self, symptoms: Sequence[str]) -> None:
        """Update the leads, given the symptom of each new wrong answer to the latest batch."""
        if self._last is None:
            return
        if self._last.symptom:
            self._last.faults += symptoms.count(self._last.symptom)
            self._last.batches += 1
        known = {lead.symptom for lead in self.leads if lead.genes == self._last.genes}
        for symptom in sorted(set(symptoms) - known):
            new_lead = replace(self._last, symptom=symptom, faults=symptoms.count(symptom), batches=1)
            self.leads[:] = best_leads([*self.leads, new_lead])
