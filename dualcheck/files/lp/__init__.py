"""Reading LPs and MILPs in the CPLEX LP format, with decimals taken exactly.

`lexer` splits the text into sections and tokens, `statements` parses the tokens of each section, and `lp_reader` builds
the problem from the statements.
"""

from .lp_reader import parse_lp, read_lp

__all__ = ["parse_lp", "read_lp"]
