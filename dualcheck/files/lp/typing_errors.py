"""Looking for what a person probably did not mean, in LP text that no tool wrote.

The format declares no variables and reads a name wherever it can, so most typing errors give a valid problem with
another optimum. These checks run once the whole text has been read, and its variables are known.
"""

import re
from collections import Counter
from collections.abc import Collection, Iterator
from difflib import get_close_matches

from ...certificates.linear import LinearProgram
from .lexer import error_at

# A number that runs straight into an e, as in 2e1 or 2e+4n. The group is the name that the e could start instead.
_NUMBER_BEFORE_E = re.compile(r"(?<![\w.])[0-9][0-9.]*([eE](?:[0-9]\w*|(?=[-+][0-9.]+[^\W\d])))")
_STRICT_COMPARISON = re.compile(r"(?<!=)[<>](?!=)")
# Two words, or a word and a number, that are joined by a hyphen alone, and are neither an index nor a label.
_HYPHENATED = re.compile(r"(?<![\w\[,-])([^\W\d]\w+)-(\w+)(?![^\s:]*\s*:)")
# Looking for a similar name takes time in proportion to the number of variables.
_MOST_NAMES_TO_COMPARE = 2_000


def typing_notes(
    text: str, program: LinearProgram, variables: Collection[str], declared: Collection[int], *, has_integers: bool
) -> Iterator[str]:
    """Yield a note on the first case of each likely error. `declared` are the variables with a bound or a type.

    Raise `InputError` if a number could just as well be a coefficient and a variable whose name starts with e.
    """
    lines = list(enumerate((line.partition("\\")[0] for line in text.split("\n")), 1))
    for number, line in lines:
        for found in _NUMBER_BEFORE_E.finditer(line):
            if found[1] in variables:
                raise error_at(
                    number,
                    f"{found[0]!r} could start a number with an exponent, or hold the variable {found[1]!r}; put a "
                    "space before the variable, or write the number out",
                )
    strict = [number for number, line in lines if _STRICT_COMPARISON.search(line)]
    if strict and has_integers:
        yield f"line {strict[0]}: < and > are read as <= and >=, for integer variables too"
    for number, line in lines:
        if (found_pair := _HYPHENATED.search(line)) and found_pair[1] in variables:
            left, right = found_pair.groups()
            yield f"line {number}: {found_pair[0]!r} is read as {left} minus {right}; in a name, use _ instead"
            break
    yield from _names_that_differ_in_case(variables)
    yield from _variable_used_once(program, list(variables), declared)


def _names_that_differ_in_case(variables: Collection[str]) -> Iterator[str]:
    first_spelling: dict[str, str] = {}
    for name in variables:
        other = first_spelling.setdefault(name.lower(), name)
        if other != name:
            yield f"{other!r} and {name!r} are two variables, as upper and lower case differ"
            return


def _variable_used_once(program: LinearProgram, names: list[str], declared: Collection[int]) -> Iterator[str]:
    """Yield a note on a variable with no cost, bound or type that is in one constraint only, as a misspelt one is."""
    uses = Counter(j for row in program.rows for j in row.terms)
    for j, name in enumerate(names):
        if uses[j] == 1 and not program.cost[j] and j not in declared:
            others = [other for other in names[:_MOST_NAMES_TO_COMPARE] if other != name]
            suggestion = "".join(f"; did you mean {close!r}?" for close in get_close_matches(name, others, n=1))
            yield f"{name!r} has no cost and occurs in only one constraint, so it may be misspelt{suggestion}"
            return
