"""Parsing the tokens of an LP file into linear expressions, constraints and bounds.

Solvers put the variables on the left of a constraint and one number on its right. People also type constants on the
left, variables on the right, sums in parentheses and ranges, so those are parsed too. A constraint may run over
several lines and has no closing mark, so its right-hand side ends with the line that it is on.
"""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from ...certificates.rationals import Rational
from ...core.errors import InputError, SizeLimit
from ..program_numbers import MAX_ENTRIES, PLAINLY_INFINITE, NumberReader
from .lexer import QUADRATIC, Token, TokenKind, error_at

_FLIPPED = {"<=": ">=", ">=": "<=", "=": "="}
_INFINITY_WORDS = ("inf", "infinity", "∞")
_ABOUT_COMMAS = "numbers have a decimal point and no separators, and each variable needs a bound of its own"
_MOST_NESTING = 20


@dataclass
class Expression:
    """A linear expression, Σ terms[name]·name + constant."""

    terms: dict[str, Rational] = field(default_factory=dict)
    constant: Rational = 0


class Comparison(NamedTuple):
    """The statement `left operator right`, where the operator is "<=", ">=" or "="."""

    left: Expression
    operator: str
    right: Expression

    def with_variables_on_the_left(self) -> "Comparison":
        """Return the same statement, with its sides exchanged if only the right one has variables."""
        if self.right.terms and not self.left.terms:
            return Comparison(self.right, _FLIPPED[self.operator], self.left)
        return self


class StatementParser:
    """A recursive-descent parser with one token of lookahead, which is `token`."""

    def __init__(self, tokens: Iterable[Token], numbers: NumberReader) -> None:
        self._tokens = iter(tokens)
        self._numbers = numbers
        self._entry_count = 0
        self._depth = 0
        self.token = next(self._tokens)
        self.last_line = self.token.line
        """The line of the token that was taken last."""

    def take(self) -> Token:
        """Return the current token, and move on to the next."""
        taken = self.token
        self.last_line = taken.line
        self.token = next(self._tokens, taken)
        return taken

    def at(self, *kinds: TokenKind) -> bool:
        """Return whether the current token is of one of these kinds."""
        return self.token.kind in kinds

    @property
    def section_ended(self) -> bool:
        return self.at("heading", "end of text")

    def unexpected(self, wanted: str) -> InputError:
        """Return the error for finding the current token where `wanted` was expected."""
        kind, text, line = self.token
        if kind == "comma":
            return error_at(line, f"expected {wanted}, found a comma; {_ABOUT_COMMAS}")
        if kind == "end of text":
            return error_at(self.last_line, f"expected {wanted}, but the text ends; it may be cut short")
        if kind in ("heading", "label") and line > self.last_line:
            return error_at(self.last_line, f"expected {wanted} before the {kind} {text!r} on line {line}")
        return error_at(line, f"expected {wanted}, found {text!r}")

    def label(self) -> str | None:
        """Take the name of an objective or a constraint, if one comes next."""
        return self.take().text if self.at("label") else None

    def expression(self, *, within_line: bool = False) -> Expression:
        """Take a sum of terms, which may be empty.

        With `within_line`, the sum ends with its line, unless that line ends in a sign.
        """
        found = Expression()
        is_first = True
        while self.at("sign") or (is_first and self.at("number", "name", "(")):
            if within_line and not is_first and self.token.line > self.last_line:
                break
            self._add_term(found, within_line=within_line)
            is_first = False
        return found

    def _add_term(self, expression: Expression, *, within_line: bool) -> None:
        """Take one term, such as `- 3 x`, `x`, `2 * x`, `2 (x + y)` or `7`, and add it to the expression."""
        coefficient: Rational = self._sign()
        if self.at("number"):
            coefficient *= self._number()
            starts_next_statement = within_line and self.token.line > self.last_line
            if self.at("times"):
                self.take()
            elif starts_next_statement or not self.at("name", "("):
                expression.constant += coefficient
                return
            if not self.at("name", "("):
                raise self.unexpected("a variable after *; multiply the numbers out")
        if self.at("("):
            self._add_sum_in_parentheses(expression, coefficient)
            return
        if not self.at("name"):
            raise self.unexpected("a number or a variable")
        name = self.take().text
        if self.at("times"):
            self.take()
            if not self.at("number"):
                raise error_at(self.last_line, QUADRATIC)
            coefficient *= self._number()
        expression.terms[name] = expression.terms.get(name, 0) + coefficient
        self._entry_count += 1
        if self._entry_count > MAX_ENTRIES:
            raise SizeLimit(f"line {self.last_line}: the matrix is past the limit of {MAX_ENTRIES:,} entries")

    def _add_sum_in_parentheses(self, expression: Expression, factor: Rational) -> None:
        self.take()
        self._depth += 1
        if self._depth > _MOST_NESTING:
            raise error_at(self.last_line, f"parentheses are nested more than {_MOST_NESTING} deep")
        if self.at(")"):
            raise self.unexpected("a number or a variable")
        inner = self.expression()
        if not self.at(")"):
            raise self.unexpected("+, - or a closing parenthesis")
        self.take()
        self._depth -= 1
        if self.at("(") and self.token.line == self.last_line:
            raise error_at(self.last_line, QUADRATIC)
        for name, coefficient in inner.terms.items():
            expression.terms[name] = expression.terms.get(name, 0) + factor * coefficient
        expression.constant += factor * inner.constant

    def _sign(self) -> int:
        """Take any number of signs, and return their product."""
        sign = 1
        while self.at("sign"):
            sign = sign if self.take().text == "+" else -sign
        return sign

    def _number(self) -> Rational:
        _, text, line = self.take()
        try:
            return self._numbers.number(text, line)
        except InputError as error:
            raise error_at(line, str(error)) from None

    def constraint(self) -> list[Comparison]:
        """Take a constraint without its name. Return one comparison, or two for a range `lower <= terms <= upper`."""
        left = self.expression()
        operator = self._comparison("+, - or a comparison (<=, >= or =)")
        right = self._right_hand_side()
        if not self.at("comparison"):
            if self.token.line == self.last_line and self.at("number", "name", "comma", "times", "(", ")"):
                raise self.unexpected("+, - or the end of the constraint")
            return [Comparison(left, operator, right)]
        second_operator = self.take().text
        outer = self._right_hand_side()
        left = _with_infinity(left)
        if left.terms or outer.terms or operator != second_operator or operator == "=":
            raise error_at(
                self.last_line,
                "two comparisons must form a range, as in 2 <= x + y <= 9; start each constraint on a line of its own",
            )
        return [Comparison(right, _FLIPPED[operator], left), Comparison(right, operator, outer)]

    def _comparison(self, wanted: str) -> str:
        if not self.at("comparison"):
            raise self.unexpected(wanted)
        return self.take().text

    def _right_hand_side(self) -> Expression:
        if not self.at("sign", "number", "name", "("):
            raise self.unexpected("a right-hand side")
        return _with_infinity(self.expression(within_line=True))

    def bound(self) -> tuple[str, list[tuple[str, Rational]]]:
        """Take a statement of the section Bounds. Return its variable, and pairs of an operator and a value.

        The forms are `x <= 4`, `2 <= x`, `2 <= x <= 4`, `x = 3` and `x free`, with >= as well as <=.
        """
        first = self._bound_operand()
        if self.at("name") and self.token.text.lower() == "free" and isinstance(first, str):
            self.take()
            return first, [(">=", -PLAINLY_INFINITE), ("<=", PLAINLY_INFINITE)]
        operator = self._comparison("<=, >=, = or 'free', since a bound is on a single variable with no coefficient")
        second = self._bound_operand()
        if self.at("comparison"):
            second_operator = self.take().text
            third = self._bound_operand()
            if not isinstance(second, str) or operator != second_operator or operator == "=":
                raise error_at(self.last_line, "two comparisons must form a range, as in 2 <= x <= 9")
            return second, [(_FLIPPED[operator], self._value(first)), (operator, self._value(third))]
        # A variable may be called "inf", so that word is infinity only if the other operand is a variable too.
        if isinstance(first, str) and not (first.lower() in _INFINITY_WORDS and isinstance(second, str)):
            return first, [(operator, self._value(second))]
        if not isinstance(second, str):
            raise error_at(self.last_line, "a bound needs a variable")
        return second, [(_FLIPPED[operator], self._value(first))]

    def _bound_operand(self) -> str | Rational:
        """Take a name, or a number or infinity with its sign."""
        if self.at("name"):
            return self.take().text
        sign = self._sign()
        if self.at("number"):
            return sign * self._number()
        if self.at("name") and self.token.text.lower() in _INFINITY_WORDS:
            self.take()
            return sign * PLAINLY_INFINITE
        raise self.unexpected("a number, since a bound is on a single variable with no sign")

    def _value(self, operand: str | Rational) -> Rational:
        """Return the number that an operand of a bound stands for."""
        if not isinstance(operand, str):
            return operand
        if operand.lower() not in _INFINITY_WORDS:
            raise error_at(self.last_line, f"a bound must be a number, but {operand!r} is a variable")
        return PLAINLY_INFINITE


def _with_infinity(side: Expression) -> Expression:
    """Return a side of a constraint as a constant if it is just ±inf, and otherwise as it is."""
    if len(side.terms) == 1 and not side.constant:
        ((name, sign),) = side.terms.items()
        if name.lower() in _INFINITY_WORDS and sign in (1, -1):
            return Expression(constant=sign * PLAINLY_INFINITE)
    return side
