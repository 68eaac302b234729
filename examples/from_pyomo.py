"""A Pyomo model gets a chance constraint, through the LP file that Pyomo writes. The data are made up.

The Pyomo model staffs a call centre for its mean demand. dualcheck replaces those means by the days in call_centre.csv,
and asks that all three periods be covered on 9 days in 10. No solver needs to be installed for Pyomo.

    python examples/from_pyomo.py FOLDER
"""

import json
import sys
from pathlib import Path

import pyomo.environ as pyo

import dualcheck

DEMAND_FILE = Path(__file__).resolve().with_name("call_centre.csv")
WAGES = {"early": 160, "late": 170, "midday": 90}
SHIFTS_AT_WORK = {"morning": ["early"], "afternoon": ["early", "late", "midday"], "evening": ["late"]}
MEAN_DEMAND = {"morning": 6, "afternoon": 13, "evening": 7}


def build():
    model = pyo.ConcreteModel("call_centre")
    model.agents = pyo.Var(list(WAGES), domain=pyo.NonNegativeIntegers)
    model.agents["midday"].setub(3)
    model.wages = pyo.Objective(expr=sum(wage * model.agents[shift] for shift, wage in WAGES.items()))

    @model.Constraint(list(MEAN_DEMAND))
    def cover(model, period):
        return sum(model.agents[shift] for shift in SHIFTS_AT_WORK[period]) >= MEAN_DEMAND[period]

    return model


def main(out: str):
    """Write the LP file, the model file and the report into the folder `out`, and return the result."""
    folder = Path(out)
    folder.mkdir(parents=True, exist_ok=True)
    # Without symbolic labels, Pyomo would call the variables x2, x3, … and the constraints c_l_x5_, ….
    build().write(str(folder / "shifts.lp"), io_options={"symbolic_solver_labels": True})
    model_file = {
        "lp": "shifts.lp",
        "random_rows": ["c_l_cover*"],  # Pyomo writes the constraint cover[morning] as c_l_cover(morning)_.
        "rhs": "replace",
        "p": 0.9,
        "xi": {"kind": "scenarios", "values": str(DEMAND_FILE)},
    }
    (folder / "shifts.json").write_text(json.dumps(model_file, indent=2))
    return dualcheck.solve(folder / "shifts.json", out=folder)


if __name__ == "__main__":
    print(main(sys.argv[1] if len(sys.argv) > 1 else "from_pyomo"))
