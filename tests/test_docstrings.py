"""The public functions have real types, explain each parameter, and show an example that runs."""

import doctest
import inspect
import re

import pytest

import dualcheck

MODULES = [dualcheck, dualcheck.laws, dualcheck.generators, dualcheck.equations, dualcheck.certificates]
PUBLIC = {f"{module.__name__}.{name}": getattr(module, name) for module in MODULES for name in module.__all__}
BUILT_BY_USERS = (
    dualcheck.Model,
    dualcheck.Pair,
    dualcheck.LinearProgram,
    dualcheck.IntegerProgram,
    dualcheck.Page,
    dualcheck.Enclosure,
)
CALLED = {
    name: thing
    for name, thing in PUBLIC.items()
    if inspect.isfunction(inspect.unwrap(thing)) or any(thing is kind for kind in BUILT_BY_USERS)
}
WITH_EXAMPLES = {name: thing for name, thing in PUBLIC.items() if name in CALLED or ">>>" in (thing.__doc__ or "")}


@pytest.mark.parametrize("name", CALLED)
def test_each_parameter_has_a_type_and_is_explained(name):
    listed = inspect.getdoc(CALLED[name]).partition("Parameters\n----------\n")[2].partition("\n\n")[0]
    explained = re.findall(r"\w+", " ".join(line for line in listed.splitlines() if not line.startswith(" ")))
    parameters = inspect.signature(CALLED[name]).parameters.values()
    assert sorted(explained) == sorted(parameter.name for parameter in parameters)
    vague = [
        p.name for p in parameters if p.kind != p.VAR_KEYWORD and re.fullmatch(r"(typing\.)?Any", str(p.annotation))
    ]
    assert vague == []


@pytest.mark.parametrize("name", WITH_EXAMPLES)
def test_the_example_runs(name):
    example = doctest.DocTestParser().get_doctest(inspect.getdoc(WITH_EXAMPLES[name]), {}, name, None, 0)
    assert example.examples
    assert not doctest.DocTestRunner().run(example).failed
