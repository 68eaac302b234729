"""A big-M reformulation in PuLP is audited against the chance constraint that it stands for. The data are made up.

Each day of call_centre.csv gets a binary variable that excuses it, and at most one day in ten may be excused. dualcheck
reads the solution from the JSON file that PuLP writes, ignores those binaries, and measures the plan against the model
in call_centre.toml.

    python examples/from_pulp.py FOLDER
"""

import csv
import sys
from pathlib import Path

import pulp

import dualcheck

EXAMPLES = Path(__file__).parent
BIG_M = 30  # No period has a higher demand than this.


def build():
    with (EXAMPLES / "call_centre.csv").open(newline="") as file:
        days = list(csv.DictReader(file))
    problem = pulp.LpProblem("call_centre", pulp.LpMinimize)
    early = problem.add_variable("early", 0, cat="Integer")
    late = problem.add_variable("late", 0, cat="Integer")
    midday = problem.add_variable("midday", 0, 3, cat="Integer")
    excused = [problem.add_variable(f"excused_{k}", cat="Binary") for k in range(len(days))]
    problem += 160 * early + 170 * late + 90 * midday
    for day, is_excused in zip(days, excused, strict=True):
        problem += early + BIG_M * is_excused >= int(day["morning"])
        problem += early + late + midday + BIG_M * is_excused >= int(day["afternoon"])
        problem += late + BIG_M * is_excused >= int(day["evening"])
    problem += pulp.lpSum(excused) <= len(days) // 10
    return problem


def main(out: str):
    """Solve the reformulation, write PuLP's file and the audit's report into the folder `out`, and return the audit."""
    problem = build()
    problem.solve(pulp.HiGHS(msg=False))
    solution_file = Path(out, "pulp.json")
    solution_file.parent.mkdir(parents=True, exist_ok=True)
    problem.toJson(solution_file)
    return dualcheck.audit(EXAMPLES / "call_centre.toml", solution_file, out=out)


if __name__ == "__main__":
    print(main(sys.argv[1] if len(sys.argv) > 1 else "from_pulp"))
