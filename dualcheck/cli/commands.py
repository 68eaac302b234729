"""The commands and their options."""

import math
import os
import re
import time
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Argument, Option

import dualcheck

from ..core.numbers import Unquoted, plural
from .terminal import BAD_INPUT, DONE, LIMIT, UNEXPECTED, emit, running, say, show

app = typer.Typer(
    help="A referee for chance-constrained programming.",
    epilog="Exit codes: 0 done and as expected; 1 an unexpected verdict, a solver fault or a rejected certificate; "
    "2 bad input or a size limit; 3 a time or accuracy limit.",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)

_START_AND_END = 0.25  # seconds

ModelFile = Annotated[Path, Argument(metavar="MODEL", help="A TOML or JSON model file.")]
Json = Annotated[bool, Option("--json", help="Print one JSON document.")]
Out = Annotated[Path | None, Option(metavar="DIR", help="Write a report into this folder.")]
Seed = Annotated[int, Option(min=0, help="The same seed gives the same result.")]
Tol = Annotated[float | None, Option(help="Relative gap; by default 0 for discrete laws and 1e-4 for continuous ones.")]
TimeLimit = Annotated[
    float | None, Option(metavar="SECONDS", help="Stop then, reading included, with the best bounds.")
]
MaxPoints = Annotated[int | None, Option(min=1, help="The most p-efficient points to list.")]
Curve = Annotated[bool, Option("--curve", help="Also solve at other levels p.")]
Size = Annotated[int, Option(help="Raise it for larger cases.")]
Jobs = Annotated[int | None, Option(help="Local processes; by default one for each core, up to 8.")]
Scheduler = Annotated[str | None, Option(metavar="ADDRESS", help="Run the shards on this Dask cluster.")]
Fresh = Annotated[bool, Option("--fresh", help="Discard an unfinished run in the folder, rather than resume it.")]
Python = Annotated[
    str | None, Option(metavar="INTERPRETER", help="Run the solver in this environment, which needs only it and NumPy.")
]
SolverOptions = Annotated[list[str] | None, Option(metavar="KEY=VALUE", help="A setting of the solver. Repeatable.")]


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"dualcheck {dualcheck.__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, Option("--version", callback=_print_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    pass


def _jobs(jobs: int | None) -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(cores or 1, 8) if jobs is None else jobs


def _less_loading(time_limit: float | None, command: str) -> float:
    """Load the command's libraries, and return the time that is left. Starting and ending the process count too.

    With no limit it is infinite, and not None, so that the work runs where Ctrl-C can abandon it.
    """
    if time_limit is None:
        return math.inf
    start = time.monotonic() - _START_AND_END
    getattr(dualcheck, command)
    return max(time_limit - (time.monotonic() - start), 0.0) if time_limit > 0 else time_limit


def _unquoted(text: str | None) -> Unquoted | str | None:
    """A decimal on a command line is read like one in a model file."""
    return Unquoted(text) if text and re.fullmatch(r"[0-9]*\.[0-9]+", text) else text


def _finish(result: Any, code: int, *, as_json: bool = False, out: Path | None = None) -> None:
    if as_json:
        emit(result.to_json())
    else:
        show(result.page())
    if out is not None:
        say(f"Report: {out / 'README.md'}")
    raise typer.Exit(code)


@app.command()
def verify(
    claims: Annotated[
        list[str] | None, Argument(metavar="[CLAIM-ID | FILE.py]...", help="By default the whole catalogue.")
    ] = None,
    seed: Seed = 0,
    examples: Annotated[int, Option(help="Cases for each claim; costly claims take a fixed share of it.")] = 200,
    size: Size = 1,
    target: Annotated[bool, Option("--target", help="Steer the cases towards the closest calls.")] = False,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    out: Annotated[Path, Option(metavar="DIR", help="The folder for the report.")] = Path("reports"),
    fresh: Fresh = False,
    time_limit: Annotated[float, Option(metavar="SECONDS", help="For one case, or one step of a proof.")] = 30.0,
    listing: Annotated[bool, Option("--list", help="List the claims, and check nothing.")] = False,
) -> None:
    """Check the paper's claims, or your own, and write a report."""
    if listing:
        with running():
            described = dualcheck.list_claims(*claims or ())
        page = dualcheck.Page()
        keys = ("id", "expected", "title")
        page.table(["Claim", "Expected", "Statement"], ([claim[key] for key in keys] for claim in described))
        show(page)
        return
    with running() as progress:
        result = dualcheck.verify(
            *claims or (),
            seed=seed,
            examples=examples,
            size=size,
            target=target,
            jobs=_jobs(jobs),
            scheduler=scheduler,
            out=out,
            fresh=fresh,
            time_limit=time_limit,
            progress=progress,
        )
    if result.partial:
        say("Interrupted: the report is partial. Repeat the command to resume.")
        _finish(result, LIMIT, out=out)
    if slips := [outcome.slip for outcome in result.outcomes if outcome.slip]:
        for slip in slips:
            say(f"error: {slip}")
        _finish(result, BAD_INPUT, out=out)
    _finish(result, DONE if result else UNEXPECTED, out=out)


@app.command()
def duality(
    model: ModelFile,
    as_json: Json = False,
    out: Out = None,
    tol: Tol = None,
    time_limit: TimeLimit = None,
    max_points: MaxPoints = None,
    curve: Curve = False,
    seed: Seed = 0,
) -> None:
    """Give a model's four optima, the gaps between them, and why."""
    with running() as progress:
        result = dualcheck.duality(
            model,
            tol=tol,
            time_limit=_less_loading(time_limit, "duality"),
            max_points=max_points,
            curve=curve,
            out=out,
            seed=seed,
            progress=progress,
        )
    _finish(
        result,
        LIMIT if any(found.status == "limit" for found in result.solutions().values()) else DONE,
        as_json=as_json,
        out=out,
    )


@app.command()
def converge(
    model: ModelFile,
    as_json: Json = False,
    out: Out = None,
    size: Annotated[int, Option(help="The largest N and M.")] = 256,
    seed: Seed = 0,
) -> None:
    """Solve (23) and (24) as N and M grow."""
    with running() as progress:
        result = dualcheck.converge(model, size=size, seed=seed, out=out, progress=progress)
    _finish(result, DONE, as_json=as_json, out=out)


@app.command()
def solve(
    model: Annotated[Path, Argument(metavar="MODEL|FILE.mps", help="A model file, or an MPS file.")],
    method: Annotated[
        str,
        Option(
            help="For the true problem: auto, enumerate, mip, newton, hybrid, hyperplane, separable. "
            "For its relaxation: relaxation, pvb, cone. For the bound of Section 6: product."
        ),
    ] = "auto",
    tol: Tol = None,
    time_limit: TimeLimit = None,
    certificate: Annotated[
        Path | None, Option(metavar="FILE", help="Insist on a proof, and write it: as JSON, or as VIPR for FILE.vipr.")
    ] = None,
    as_json: Json = False,
    out: Out = None,
    max_points: MaxPoints = None,
    curve: Curve = False,
    seed: Seed = 0,
    prove: Annotated[bool, Option("--prove/--no-prove", help="Whether to prove what a MIP solver proposes.")] = True,
    compare: Annotated[
        bool, Option("--compare", help="Also give the individual, Bonferroni and product optima.")
    ] = False,
) -> None:
    """Solve a chance-constrained model, or a linear or mixed-integer program exactly."""
    with running() as progress:
        result = dualcheck.solve(
            model,
            method=method,
            tol=tol,
            time_limit=_less_loading(time_limit, "solve"),
            max_points=max_points,
            certificate=certificate,
            prove=prove,
            compare=compare,
            curve=curve,
            out=out,
            seed=seed,
            progress=progress,
        )
    _finish(result, LIMIT if result.status == "limit" else DONE, as_json=as_json, out=out)


@app.command()
def points(
    source: Annotated[
        Path, Argument(metavar="MODEL|TABLE", help="A model file, or a CSV or .xlsx table of scenarios.")
    ],
    p: Annotated[
        str | None, Option("-p", "--p", metavar="P", help="The probability level, such as 0.9 or 2/3.")
    ] = None,
    as_json: Json = False,
    max_points: MaxPoints = None,
    columns: Annotated[
        str | None, Option(help="The table's columns to use: names, or positions from 1, with commas.")
    ] = None,
    probabilities: Annotated[
        str | None, Option(metavar="COLUMN", help="The column that holds the probabilities.")
    ] = None,
    drop_missing: Annotated[bool, Option("--drop-missing", help="Drop rows that have a missing cell.")] = False,
    keep_totals: Annotated[bool, Option("--keep-totals", help="Keep a row that sums up the others.")] = False,
    header: Annotated[bool | None, Option("--header/--no-header", help="Whether the first row is a heading.")] = None,
    sheet: Annotated[str | None, Option(help="The sheet of a workbook.")] = None,
    encoding: Annotated[str | None, Option(help="Such as cp1250.")] = None,
    delimiter: Annotated[str | None, Option(help="The character between cells.")] = None,
    decimal: Annotated[str | None, Option(help="The decimal mark: . or ,")] = None,
) -> None:
    """List the p-efficient points of a discrete law."""
    from ..api.points import points_as_csv, points_as_json

    given: dict[str, Any] = {
        "max_points": max_points,
        "columns": columns and [name.strip() for name in columns.split(",")],
        "probabilities": probabilities,
        "drop_missing": drop_missing or None,
        "keep_totals": keep_totals or None,
        "header": header,
        "sheet": sheet,
        "encoding": encoding,
        "delimiter": delimiter,
        "decimal": decimal,
    }
    with running() as progress:
        found = []
        for point in dualcheck.efficient_points(
            source, _unquoted(p), **{key: value for key, value in given.items() if value is not None}
        ):
            found.append(point)
            if len(found) % 1000 == 0:
                progress("points", len(found), None)
    if as_json:
        emit(points_as_json(sorted(found)))
    else:
        print(points_as_csv(sorted(found)))
        say(plural(len(found), "p-efficient point"))


@app.command()
def check(
    certificate: Annotated[Path, Argument(metavar="CERTIFICATE", help="JSON from dualcheck, or VIPR 1.0.")],
    model: Annotated[Path | None, Option(metavar="FILE", help="Require it to be about this model or MPS file.")] = None,
) -> None:
    """Check a certificate in exact arithmetic, with no solver."""
    with running():
        proved = dualcheck.check(certificate, model)
    print("Accepted.", *proved, sep="\n")


@app.command()
def audit(
    model: Annotated[Path, Argument(metavar="MODEL|FILE.mps", help="A model file, or an MPS file.")],
    solution: Annotated[
        Path,
        Argument(
            metavar="SOLUTION",
            help='A .sol file of HiGHS, Gurobi, SCIP or CBC, a table of names and values, or JSON with "x" and "y".',
        ),
    ],
    as_json: Json = False,
    out: Out = None,
    tol: Annotated[float, Option(help="A violation up to this, relative to its row's size, is rounding.")] = 1e-6,
    time_limit: Annotated[float, Option(metavar="SECONDS", help="For finding the bound.")] = 60.0,
) -> None:
    """Say exactly how feasible, and how good, another solver's solution is."""
    with running() as progress:
        result = dualcheck.audit(model, solution, tol=tol, time_limit=time_limit, out=out, progress=progress)
    _finish(result, {True: DONE, False: UNEXPECTED, None: LIMIT}[result.feasible], as_json=as_json, out=out)


@app.command()
def fuzz(
    solver: Annotated[
        str, Argument(metavar="SOLVER", help="A built-in name such as highspy, `all`, or module:function.")
    ],
    problems: Annotated[
        str | None,
        Option(metavar="lp|milp|all", help="By default all that a built-in solver takes, and LPs for your function."),
    ] = None,
    seconds: Annotated[float | None, Option(metavar="S", help="Run for this long; with `all`, each solver.")] = None,
    examples: Annotated[int | None, Option(help="Problems to put; by default 2,000 programs or 500 models.")] = None,
    python: Python = None,
    option: SolverOptions = None,
    mutate: Annotated[
        list[Path] | None, Option(metavar="FILE.mps|DIR", help="Also put variants of these programs. Repeatable.")
    ] = None,
    seed: Seed = 0,
    model: Annotated[
        bool, Option("--model", help="The function takes a dualcheck model, not linprog's arguments.")
    ] = False,
    tol: Annotated[float | None, Option(help="The accuracy that the solver promises; by default 1e-6.")] = None,
    gap: Annotated[float | None, Option(help="The relative gap at which it calls a MILP solved; usually 1e-4.")] = None,
    normwise: Annotated[
        bool,
        Option("--normwise", help="Its accuracy is relative to the largest number, as for interior-point methods."),
    ] = False,
    time_limit: Annotated[float, Option(metavar="SECONDS", help="For one call of the solver.")] = 2.0,
    size: Size = 1,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    out: Annotated[Path, Option(metavar="DIR", help="The folder for the report.")] = Path("fuzz-report"),
    fresh: Fresh = False,
    faults_only: Annotated[
        bool, Option("--faults-only", help="With `all`: write pages and reproducers only for faults.")
    ] = False,
) -> None:
    """Judge a solver against exact answers."""
    from ..api.solver_choice import options_from
    from ..report.fuzz_pages import summary_page

    shared: dict[str, Any] = {
        "problems": problems,
        "seconds": seconds,
        "python": python,
        "mutate": mutate or (),
        "seed": seed,
        "examples": examples,
        "size": size,
        "time_limit": time_limit,
        "jobs": _jobs(jobs),
        "scheduler": scheduler,
        "out": out,
        "fresh": fresh,
    }
    with running() as progress:
        if solver != "all":
            if faults_only:
                raise dualcheck.InputError("--faults-only is for all, not for one solver")
            shared |= {"options": options_from(option or ()), "tol": tol, "gap": gap, "normwise": normwise}
            results = [dualcheck.fuzz(solver, model=model, progress=progress, **shared)]
        elif model or option or normwise or (tol, gap) != (None, None):
            raise dualcheck.InputError("--model, --option, --tol, --gap and --normwise are for one solver, not for all")
        else:
            results = dualcheck.fuzz_all(faults_only=faults_only, progress=progress, **shared)
    show(summary_page(results))
    say(f"Report: {out / 'README.md'}")
    if any(result.faults for result in results):
        raise typer.Exit(UNEXPECTED)
    raise typer.Exit(DONE if all(results) else LIMIT)


@app.command()
def replay(
    counterexample: Annotated[
        Path, Argument(metavar="COUNTEREXAMPLE", help="A file written by verify or fuzz, or a folder.")
    ],
    claims: Annotated[Path | None, Option(metavar="FILE.py", help="The file that defines its claim.")] = None,
    solver: Annotated[str | None, Option(help="The solver to put it to.")] = None,
    python: Python = None,
    option: SolverOptions = None,
) -> None:
    """Compute a saved counterexample or finding afresh, or a folder of them."""
    from ..api.solver_choice import options_from

    with running():
        options = options_from(option or ())
        result = dualcheck.replay(counterexample, claims=claims, solver=solver, python=python, options=options)
    _finish(result, DONE if result.as_expected else UNEXPECTED)
