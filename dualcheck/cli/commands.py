"""The commands of `dualcheck`, with their options and their help.

Each command passes its options to one function of the Python API, prints the result through `terminal`, and chooses the
exit code. A command's docstring is its `--help` text, and the first line of it is the summary in `dualcheck --help`.
"""

import math
import os
import re
import time
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any, TypeVar

import typer
from typer import Argument, Option

import dualcheck

from ..core.numbers import Unquoted, plural
from .terminal import BAD_INPUT, DONE, LIMIT, UNEXPECTED, print_json, print_message, print_page, running

# In a help text, "\b" on a line of its own keeps the next paragraph from being rewrapped.
_OVERVIEW = """A referee for chance-constrained programming: floating-point solvers propose, and exact arithmetic
decides. Run `dualcheck COMMAND --help` for the details of a command.

"The paper" is Prékopa's "On the relationship between probabilistic constrained, disjunctive and multiobjective
programming". Numbers such as (7) are its equation numbers.
"""
_EXIT_CODES = """\b
Exit codes:
  0  done, and the result is as expected
  1  an unexpected verdict, a solver fault, a rejected certificate,
     an audited solution that is infeasible, or an internal error
  2  bad input, an error in a claim's code, or a size limit
  3  a time or accuracy limit, or an interruption
"""

app = typer.Typer(
    help=_OVERVIEW,
    epilog=_EXIT_CODES,
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)

# The seconds that are deducted from a time limit for starting and ending the Python process.
_PROCESS_OVERHEAD = 0.25
# The largest number of worker processes that is chosen when --jobs is not given.
_MAX_DEFAULT_JOBS = 8

_Command = TypeVar("_Command", bound=Callable[..., None])

# These are the arguments and options that several commands share.
ModelFile = Annotated[Path, Argument(metavar="MODEL", help="A model file, in TOML or JSON.")]
ModelOrMpsFile = Annotated[
    Path,
    Argument(
        metavar="MODEL|FILE.mps|FILE.lp", help="A model file in TOML or JSON, or an LP or MILP in MPS or LP format."
    ),
]
Json = Annotated[bool, Option("--json", help="Print the result as one JSON document.")]
Out = Annotated[Path | None, Option(metavar="DIR", help="Also write a report into this folder.")]
ReportFolder = Annotated[Path, Option(metavar="DIR", help="Write the report into this folder.")]
CaseSeed = Annotated[
    int, Option(min=0, metavar="SEED", help="The random seed. The same seed generates the same cases.")
]
ReportSeed = Annotated[
    int, Option(min=0, metavar="SEED", help="The random seed for the out-of-sample check in the report.")
]
Tol = Annotated[
    float | None,
    Option(
        metavar="GAP",
        help="Stop at this relative gap between the lower and upper bounds. The default is 0 for discrete "
        "distributions and 1e-4 for continuous ones.",
    ),
]
TimeLimit = Annotated[
    float | None,
    Option(
        metavar="SECONDS",
        help="Stop after this time, which includes reading the model, and print the best solution and bounds so far.",
    ),
]
MaxPoints = Annotated[
    int | None,
    Option(
        min=1,
        metavar="N",
        help="Enumerate at most this many p-efficient points. The default is 100,000, or 30,000 where the solver can "
        "do without the list.",
    ),
]
Curve = Annotated[
    bool, Option("--curve", help="Also solve at probability levels from 0.5 to 0.99, to show the cost against p.")
]
Size = Annotated[int, Option(metavar="K", help="A scale for the generated cases. Raise it for larger ones.")]
Jobs = Annotated[
    int | None,
    Option(
        metavar="N",
        help=f"The number of worker processes. The default is one for each core, up to {_MAX_DEFAULT_JOBS}.",
    ),
]
Scheduler = Annotated[
    str | None, Option(metavar="ADDRESS", help="Run on the Dask cluster whose scheduler has this address.")
]
Fresh = Annotated[
    bool, Option("--fresh", help="Discard an unfinished run in the report folder instead of resuming it.")
]
Python = Annotated[
    str | None,
    Option(
        metavar="INTERPRETER",
        help="Run the solver with this Python interpreter or virtual environment. It needs the solver and NumPy, but "
        "not dualcheck.",
    ),
]
SolverOptions = Annotated[
    list[str] | None,
    Option(metavar="KEY=VALUE", help="Pass a setting to the solver, such as presolve=off. May be repeated."),
]


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"dualcheck {dualcheck.__version__}")
        raise typer.Exit


@app.callback()
def _global_options(
    version: Annotated[
        bool, Option("--version", callback=_print_version, is_eager=True, help="Show the version and exit.")
    ] = False,
) -> None:
    """Declare the options that come before the name of a command."""


def _command(function: _Command) -> _Command:
    """Register a function as a command, with the first line of its docstring as its summary.

    Typer cuts off a summary that it derives itself if the line is too long, but wraps one that it is given.
    """
    summary = (function.__doc__ or "").partition("\n")[0]
    return app.command(short_help=summary)(function)


def _job_count(jobs: int | None) -> int:
    """Return the number of worker processes: `jobs` if it is given, or else one for each usable core, up to a cap."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(cores or 1, _MAX_DEFAULT_JOBS) if jobs is None else jobs


def _time_left_after_import(time_limit: float | None, function_name: str) -> float:
    """Import an API function and its libraries, and return the seconds of the time limit that remain.

    The time to start and end the process is deducted too. With no limit the result is infinity rather than None, so
    that the work runs in a thread that Ctrl-C can abandon. A limit that is not positive is returned unchanged, for the
    API to validate.
    """
    if time_limit is None:
        return math.inf
    start = time.monotonic() - _PROCESS_OVERHEAD
    getattr(dualcheck, function_name)  # The first access triggers the import.
    if time_limit > 0:
        elapsed = time.monotonic() - start
        return max(time_limit - elapsed, 0.0)
    return time_limit


def _as_in_model_file(text: str | None) -> Unquoted | str | None:
    """Mark a decimal from the command line, so that it is read like an unquoted one in a model file."""
    return Unquoted(text) if text and re.fullmatch(r"[0-9]*\.[0-9]+", text) else text


def _print_and_exit(result: Any, exit_code: int, *, as_json: bool = False, out: Path | None = None) -> None:
    """Print a result of the API, say where its report is if one was written to `out`, and exit."""
    if as_json:
        print_json(result.to_json())
    else:
        print_page(result.page())
    if out is not None:
        print_message(f"Report: {out / 'README.md'}")
    raise typer.Exit(exit_code)


@_command
def verify(
    claims: Annotated[
        list[str] | None,
        Argument(
            metavar="CLAIM",
            help="The id of a built-in claim, or a .py file of your own claims. The default is all built-in claims.",
        ),
    ] = None,
    seed: CaseSeed = 0,
    examples: Annotated[
        int, Option(metavar="N", help="The number of cases for each claim. Expensive claims take a fixed share of it.")
    ] = 200,
    size: Size = 1,
    target: Annotated[
        bool, Option("--target", help="Steer the search towards the cases that come closest to refuting a claim.")
    ] = False,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    out: ReportFolder = Path("reports"),
    fresh: Fresh = False,
    time_limit: Annotated[
        float, Option(metavar="SECONDS", help="The time allowed for one case, or for one step of a proof.")
    ] = 30.0,
    listing: Annotated[bool, Option("--list", help="List the claims and their ids without checking them.")] = False,
) -> None:
    """Check the paper's claims, or your own, and write a report.

    A claim is a theorem or a conjecture, written as a Python test. It is run on generated cases, and its proof is
    checked if it has one. The verdict is proved, supported, refuted or inconclusive. Some claims are expected to be
    refuted, and the exit code is 0 if every verdict is as expected. To resume an interrupted run, repeat the command.

    \b
    Examples:
      dualcheck verify --list
      dualcheck verify examples/my_claims.py --out mine
    """
    if listing:
        with running():
            described = dualcheck.list_claims(*claims or ())
        page = dualcheck.Page()
        rows = ([claim["id"], claim["expected"], claim["title"]] for claim in described)
        page.table(["Claim", "Expected", "Statement"], rows)
        print_page(page)
        return
    with running() as progress:
        result = dualcheck.verify(
            *claims or (),
            seed=seed,
            examples=examples,
            size=size,
            target=target,
            jobs=_job_count(jobs),
            scheduler=scheduler,
            out=out,
            fresh=fresh,
            time_limit=time_limit,
            progress=progress,
        )
    if result.partial:
        print_message("Interrupted: the report is partial. Repeat the command to resume.")
        _print_and_exit(result, LIMIT, out=out)
    claim_errors = [outcome.slip for outcome in result.outcomes if outcome.slip]
    if claim_errors:
        for error in claim_errors:
            print_message(f"error: {error}")
        _print_and_exit(result, BAD_INPUT, out=out)
    _print_and_exit(result, DONE if result else UNEXPECTED, out=out)


@_command
def duality(
    model: ModelFile,
    as_json: Json = False,
    out: Out = None,
    tol: Tol = None,
    time_limit: TimeLimit = None,
    max_points: MaxPoints = None,
    curve: Curve = False,
    seed: ReportSeed = 0,
) -> None:
    """Solve a model's primal and dual, and explain any duality gap.

    Four problems are solved: the primal (13), its convex relaxation (9), the relaxed dual (11) and the dual (14).
    For continuous distributions, the primal and the dual are the paper's (19) and (20).

    \b
    Example:
      dualcheck duality examples/gap.toml
    """
    with running() as progress:
        result = dualcheck.duality(
            model,
            tol=tol,
            time_limit=_time_left_after_import(time_limit, "duality"),
            max_points=max_points,
            curve=curve,
            out=out,
            seed=seed,
            progress=progress,
        )
    hit_limit = any(solution.status == "limit" for solution in result.solutions().values())
    _print_and_exit(result, LIMIT if hit_limit else DONE, as_json=as_json, out=out)


@_command
def converge(
    model: ModelFile,
    as_json: Json = False,
    out: Out = None,
    size: Annotated[int, Option(metavar="K", help="Let N and M grow up to this number.")] = 256,
    seed: Annotated[int, Option(min=0, metavar="SEED", help="The random seed that selects the sampled points.")] = 0,
) -> None:
    """Show how finite approximations of a continuous model converge.

    A continuous distribution has a whole surface of p-efficient points. The paper's primal (23) and dual (24) use only
    N of those points for the random right-hand side, and M for the random costs. Both problems are solved exactly as N
    and M double, and are compared with the optimum of the continuous model. At least one of the two distributions must
    be continuous.

    \b
    Example:
      dualcheck converge examples/uniform.toml --size 64
    """
    with running() as progress:
        result = dualcheck.converge(model, size=size, seed=seed, out=out, progress=progress)
    _print_and_exit(result, DONE, as_json=as_json, out=out)


@_command
def solve(
    model: ModelOrMpsFile,
    method: Annotated[
        str,
        Option(
            metavar="NAME",
            help="The algorithm. These solve the model itself: auto; enumerate or mip (discrete distributions); "
            "newton, hybrid or hyperplane (continuous ones); separable (independent components). These solve its "
            "convex relaxation: relaxation, pvb, cone. The method product replaces the joint probability by the "
            "product of the marginal ones.",
        ),
    ] = "auto",
    tol: Tol = None,
    time_limit: TimeLimit = None,
    certificate: Annotated[
        Path | None,
        Option(
            metavar="FILE",
            help="Prove the result, even if that is slow, and write the proof for `dualcheck check`. The format is "
            "JSON, or VIPR if FILE ends in .vipr. Not available for continuous distributions.",
        ),
    ] = None,
    as_json: Json = False,
    out: Out = None,
    max_points: MaxPoints = None,
    curve: Curve = False,
    seed: ReportSeed = 0,
    prove: Annotated[
        bool,
        Option(
            "--prove/--no-prove",
            help="Try to prove in exact arithmetic the bound that the floating-point MIP solver finds for a "
            "chance-constrained model. Skipping this is faster, but leaves the bound unverified.",
        ),
    ] = True,
    compare: Annotated[
        bool,
        Option(
            "--compare",
            help="Also solve three common approximations: individual chance constraints, the Bonferroni "
            "approximation, and the product of the marginal probabilities.",
        ),
    ] = False,
) -> None:
    """Solve a chance-constrained model, an LP or a MILP.

    The result gives the optimum or bounds on it, the variables, and the binding constraints with their dual values. It
    also says how far the bounds can be trusted. An LP or a MILP is solved in exact arithmetic. See docs/models.md for
    the format of a model file, and docs/solving.md for the methods.

    \b
    Examples:
      dualcheck solve examples/bakery.toml --compare
      dualcheck solve examples/workshop.mps --certificate proof.json
    """
    with running() as progress:
        result = dualcheck.solve(
            model,
            method=method,
            tol=tol,
            time_limit=_time_left_after_import(time_limit, "solve"),
            max_points=max_points,
            certificate=certificate,
            prove=prove,
            compare=compare,
            curve=curve,
            out=out,
            seed=seed,
            progress=progress,
        )
    _print_and_exit(result, LIMIT if result.status == "limit" else DONE, as_json=as_json, out=out)


@_command
def points(
    source: Annotated[
        Path,
        Argument(metavar="MODEL|TABLE", help="A model file, or a CSV or .xlsx table with one scenario in each row."),
    ],
    p: Annotated[
        str | None,
        Option(
            "-p",
            "--p",
            metavar="P",
            help="The probability level, such as 0.9 or 2/3. A table needs it; for a model the default is its own p.",
        ),
    ] = None,
    as_json: Json = False,
    max_points: Annotated[
        int | None,
        Option(min=1, metavar="N", help="Stop with an error if there are more points. The default is 100,000."),
    ] = None,
    columns: Annotated[
        str | None,
        Option(metavar="LIST", help="The table's columns to use, separated by commas: names, or positions from 1."),
    ] = None,
    probabilities: Annotated[
        str | None,
        Option(
            metavar="COLUMN",
            help="The column that holds the scenarios' probabilities. By default a column headed `probability` is "
            "used, or else the scenarios are equally likely.",
        ),
    ] = None,
    drop_missing: Annotated[
        bool, Option("--drop-missing", help="Skip rows that have a missing cell, instead of stopping with an error.")
    ] = False,
    keep_totals: Annotated[
        bool, Option("--keep-totals", help="Treat a row of totals as a scenario, instead of leaving it out.")
    ] = False,
    header: Annotated[
        bool | None,
        Option("--header/--no-header", help="Say whether the first row holds column names. Detected by default."),
    ] = None,
    sheet: Annotated[
        str | None,
        Option(metavar="NAME", help="The sheet of an .xlsx file. The default is the first visible one with numbers."),
    ] = None,
    encoding: Annotated[
        str | None, Option(metavar="NAME", help="The text encoding of a CSV file, such as cp1250. Detected by default.")
    ] = None,
    delimiter: Annotated[
        str | None, Option(metavar="CHAR", help="The character between the cells of a CSV file. Detected by default.")
    ] = None,
    decimal: Annotated[
        str | None, Option(metavar="CHAR", help='The decimal mark, "." or ",". Detected by default.')
    ] = None,
) -> None:
    """List the p-efficient points of a discrete distribution.

    A p-efficient point is a minimal vector z with F(z) >= p, where F is the joint distribution function. The points are
    printed as CSV, one to a line. The options from --columns on apply only to a table.

    \b
    Example:
      dualcheck points examples/bakery.csv -p 0.95 --columns rye,spelt
    """
    from ..api.points import points_as_csv, points_as_json

    # None marks an option that the user did not give. It is not passed on, since a model file refuses table options.
    options: dict[str, Any] = {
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
    given_options = {key: value for key, value in options.items() if value is not None}
    with running() as progress:
        found = []
        for point in dualcheck.efficient_points(source, _as_in_model_file(p), **given_options):
            found.append(point)
            if len(found) % 1000 == 0:
                progress("points", len(found), None)
    if as_json:
        print_json(points_as_json(sorted(found)))
    else:
        print(points_as_csv(sorted(found)))
        print_message(plural(len(found), "p-efficient point"))


@_command
def check(
    certificate: Annotated[
        Path, Argument(metavar="CERTIFICATE", help="A certificate in dualcheck's JSON format, or in VIPR 1.0.")
    ],
    model: Annotated[
        Path | None,
        Option(
            metavar="FILE", help="Also check that the certificate is about the problem in this model, MPS or LP file."
        ),
    ] = None,
) -> None:
    """Check a certificate in exact arithmetic, without a solver.

    A certificate states a problem and proves a result about it, such as its optimum; `dualcheck solve --certificate`
    writes one. If the proof is valid, the command prints what was proved. Otherwise it says why not, and exits with 1.

    \b
    Example:
      dualcheck check proof.json --model examples/workshop.mps
    """
    with running():
        proved = dualcheck.check(certificate, model)
    print("Accepted.", *proved, sep="\n")


@_command
def audit(
    model: ModelOrMpsFile,
    solution: Annotated[
        Path,
        Argument(
            metavar="SOLUTION",
            help="A solution file from HiGHS, Gurobi, SCIP, CBC, GLPK, Pyomo or PuLP, a table of variable names and "
            'values, or JSON with a value for each name or with the lists "x" and "y".',
        ),
    ],
    as_json: Json = False,
    out: Out = None,
    tol: Annotated[
        float,
        Option(
            metavar="NUMBER",
            help="The feasibility tolerance, relative to the size of each constraint. Use 0 for exact feasibility.",
        ),
    ] = 1e-6,
    time_limit: Annotated[
        float, Option(metavar="SECONDS", help="The time allowed for computing a bound on the optimum.")
    ] = 60.0,
) -> None:
    """Check another solver's solution for feasibility and optimality.

    The audit computes exactly which constraints, bounds and integrality conditions the solution violates. It also gives
    the probability that the solution achieves, and its gap to a bound from dualcheck's own solve. The exit code is 0 if
    the solution is feasible within the tolerance, 1 if it is not, and 3 if its probability is too close to p to decide.

    \b
    Example:
      dualcheck audit examples/workshop.mps plan.sol
    """
    with running() as progress:
        result = dualcheck.audit(model, solution, tol=tol, time_limit=time_limit, out=out, progress=progress)
    exit_code = {True: DONE, False: UNEXPECTED, None: LIMIT}[result.feasible]
    _print_and_exit(result, exit_code, as_json=as_json, out=out)


@_command
def fuzz(
    solver: Annotated[
        str,
        Argument(
            metavar="SOLVER",
            help="A built-in solver such as highspy, scipy, scip or glpk; `all` for every installed one; or your own "
            "function, as module:function or file.py:function.",
        ),
    ],
    problems: Annotated[
        str | None,
        Option(
            metavar="lp|milp|all",
            help="The kinds of problem to generate. By default a built-in solver gets all that it supports, and your "
            "own function gets LPs.",
        ),
    ] = None,
    seconds: Annotated[
        float | None, Option(metavar="S", help="Run for up to this many seconds. With `all`, this is for each solver.")
    ] = None,
    examples: Annotated[
        int | None,
        Option(
            metavar="N",
            help="The number of problems. The default is 2,000 LPs and MILPs or 500 chance-constrained models, or as "
            "many as fit into --seconds.",
        ),
    ] = None,
    python: Python = None,
    option: SolverOptions = None,
    mutate: Annotated[
        list[Path] | None,
        Option(
            metavar="FILE|DIR",
            help="Make half of the problems variants of this MPS or LP file, or of those in this folder. May be "
            "repeated.",
        ),
    ] = None,
    seed: CaseSeed = 0,
    model: Annotated[
        bool,
        Option(
            "--model", help="Call your function with a chance-constrained dualcheck.Model, not linprog's arguments."
        ),
    ] = False,
    tol: Annotated[
        float | None,
        Option(metavar="NUMBER", help="The accuracy that the solver promises. The default is 1e-6 for most solvers."),
    ] = None,
    gap: Annotated[
        float | None,
        Option(
            metavar="NUMBER",
            help="The relative gap at which the solver calls a MILP optimal. The default is 1e-4 for most solvers.",
        ),
    ] = None,
    normwise: Annotated[
        bool,
        Option(
            "--normwise",
            help="Measure errors relative to the largest number in the problem, as suits interior-point methods.",
        ),
    ] = False,
    time_limit: Annotated[float, Option(metavar="SECONDS", help="The time allowed for one call of the solver.")] = 2.0,
    size: Size = 1,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    out: ReportFolder = Path("fuzz-report"),
    fresh: Fresh = False,
    faults_only: Annotated[
        bool,
        Option(
            "--faults-only", help="With `all`, write pages and reproducers only for faults, not for other findings."
        ),
    ] = False,
) -> None:
    """Test a solver on generated problems with known exact answers.

    The problems are small but awkward. Each kind of fault, such as a wrong status, a wrong optimum or a crash, is
    reduced to a small example and written up as a bug report. The exit code is 1 if there is a fault. Your own function
    is called with the arguments of scipy.optimize.linprog. See docs/fuzzing.md for all the built-in solvers.

    \b
    Example:
      dualcheck fuzz highspy --seconds 60 --out found
    """
    from ..api.solver_choice import parse_options
    from ..report.fuzz_pages import summary_page

    settings: dict[str, Any] = {
        "problems": problems,
        "seconds": seconds,
        "python": python,
        "mutate": mutate or (),
        "seed": seed,
        "examples": examples,
        "size": size,
        "time_limit": time_limit,
        "jobs": _job_count(jobs),
        "scheduler": scheduler,
        "out": out,
        "fresh": fresh,
    }
    with running() as progress:
        if solver != "all":
            if faults_only:
                raise dualcheck.InputError("--faults-only applies to `fuzz all`, not to a single solver")
            settings |= {"options": parse_options(option or ()), "tol": tol, "gap": gap, "normwise": normwise}
            results = [dualcheck.fuzz(solver, model=model, progress=progress, **settings)]
        elif model or option or normwise or tol is not None or gap is not None:
            raise dualcheck.InputError(
                "--model, --option, --tol, --gap and --normwise apply to a single solver, not to `fuzz all`"
            )
        else:
            results = dualcheck.fuzz_all(faults_only=faults_only, progress=progress, **settings)
    print_page(summary_page(results))
    print_message(f"Report: {out / 'README.md'}")
    if any(result.faults for result in results):
        raise typer.Exit(UNEXPECTED)
    # A result with no fault is still false if the run was interrupted, or half of the problems went unanswered.
    raise typer.Exit(DONE if all(results) else LIMIT)


@_command
def replay(
    counterexample: Annotated[
        Path,
        Argument(
            metavar="FILE|DIR", help="A counterexample saved by verify, a finding saved by fuzz, or a folder of them."
        ),
    ],
    claims: Annotated[
        Path | None,
        Option(
            metavar="FILE.py",
            help="The file that defines the claim. It is needed for a claim of your own that you have not verified on "
            "this computer.",
        ),
    ] = None,
    solver: Annotated[
        str | None,
        Option(metavar="NAME", help="The solver to run, named as for fuzz. The default is the one in the finding."),
    ] = None,
    python: Python = None,
    option: SolverOptions = None,
) -> None:
    """Run saved counterexamples or solver findings again.

    Use it to confirm a counterexample, or to see whether a new release of a solver has fixed a fault. The exit code is
    1 if a solver still has a fault, or if a claim does not behave as expected.

    \b
    Examples:
      dualcheck replay reports/counterexamples/lemma-printed.json
      dualcheck replay found --python ~/envs/highs-dev/bin/python
    """
    from ..api.solver_choice import parse_options

    with running():
        options = parse_options(option or ())
        result = dualcheck.replay(counterexample, claims=claims, solver=solver, python=python, options=options)
    _print_and_exit(result, DONE if result.as_expected else UNEXPECTED)
