"""Reading a formula as people type it, by recursive descent."""

import re
import unicodedata
from collections.abc import Iterator
from functools import reduce

from tl1.errors import InputError
from tl1.penalties.formulas.notation import GREEK
from tl1.penalties.formulas.tree import FUNCTIONS, MAGNITUDE, Node, Tree, names_in

# Room for three times SCAD, the longest of ours. They bound the work that a link can ask for.
LONGEST = 200
DEEPEST = 20
LONGEST_NAME = 12

_SIGNS = {
    **dict.fromkeys("−–—", "-"),
    **dict.fromkeys("×·⋅∗", "*"),
    **dict.fromkeys("[{", "("),
    **dict.fromkeys("]}", ")"),
    **{"÷": "/", "⁄": "/", "√": " sqrt ", "π": " pi ", "²": "^2 ", "³": "^3 ", "½": "(1/2)"},
}
_SYNONYMS = {
    **dict.fromkeys(("t", "x", "t_i", "x_i"), MAGNITUDE),
    **{name: name for name in FUNCTIONS},
    **{"ln": "log", "arctan": "atan", "arcsinh": "asinh", "arsinh": "asinh"},
    **{"minimum": "min", "maximum": "max", "cdot": "*", "times": "*"},
}
_LETTER = "A-Za-zα-ωΑ-ΡΣ-Ω"
_NUMBER = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
_NAME = rf"[{_LETTER}][{_LETTER}0-9]*(?:_[A-Za-z0-9]+)?"
_TOKEN = re.compile(rf"{_NUMBER}|{_NAME}|\*\*|\S")
_HEAD = re.compile(rf"^\s*\\?{_NAME}\s*(\(\s*[tx]\s*\)\s*)?=")  # such as "f(t) ="
_MARKUP = re.compile(r"\\left|\\right|\\(?=[A-Za-z])|\b(?:np|numpy|math)\.")  # LaTeX's, Python's
_T_FIRST = re.compile(f"[tx][{_LETTER}]")  # as in exp(-ta)
_END = ""


def parse(text: object) -> Tree:
    if not isinstance(text, str):
        raise InputError(f"A formula cannot be {text!r:.60}. Give text, such as 't/(1 + t)'.")
    if len(text) > LONGEST:
        raise InputError(f"The formula has {len(text):,} characters. Use at most {LONGEST}.")
    if not (tokens := list(_tokens(text))):
        raise InputError("The formula is empty. Type the cost of a magnitude t, such as t/(1 + t).")
    if MAGNITUDE not in tokens:  # only then is "ta" sure to be no parameter's name
        parted = ((MAGNITUDE, each[1]) if _T_FIRST.fullmatch(each) else (each,) for each in tokens)
        tokens = [token for part in parted for token in part]
    tree = _Reader(tokens).sum_until(_END)
    if MAGNITUDE not in (names := names_in(tree)):
        if joined := next((name for name in names if re.search("^t.|.t$", name)), None):
            raise InputError(
                f"“{joined}” is read as the name of one parameter, which leaves the formula "
                "without t. To multiply by t, put a * between the two."
            )
        raise InputError("The formula has no t. Type the cost of a magnitude t, such as t/(1 + t).")
    return tree


def _tokens(text: str) -> Iterator[str]:
    signs = str.maketrans(_SIGNS)
    text = text.translate(signs)
    if raised := next((c for c in text if "<super>" in unicodedata.decomposition(c)), None):
        raise InputError(f"The formula cannot hold {raised!r}. Write a power with ^, as in t^0.5.")
    text = unicodedata.normalize("NFKC", text).translate(signs)
    for token in _TOKEN.findall(_MARKUP.sub(" ", _HEAD.sub("", text))):
        if token.lower() in _SYNONYMS:
            yield _SYNONYMS[token.lower()]
        elif re.fullmatch(f"[{_LETTER}][tx]", token):  # as in exp(-bt)
            yield from (token[0], MAGNITUDE)
        elif re.fullmatch(rf"{_NUMBER}|{_NAME}|\*\*|[-+*/^(),|]", token):
            yield "^" if token == "**" else token
        else:
            raise InputError(
                f"The formula cannot hold {token!r}. Use numbers, names, + - * / ^ and brackets."
            )


def _is_number(token: str) -> bool:
    return token[:1].isdigit() or token[:1] == "."


class _Reader:
    """Each method reads one level of precedence, from the loosest to the tightest."""

    def __init__(self, tokens: list[str]) -> None:
        self.tokens, self.place, self.depth = [*tokens, _END], 0, 0
        self.closer = _END  # of the innermost bracket: within bars, a bar closes and never opens

    @property
    def next(self) -> str:
        return self.tokens[self.place]

    def take(self, *wanted: str) -> str | None:
        if self.next not in wanted:
            return None
        self.place += 1
        return self.tokens[self.place - 1]

    def lacks(self, what: str) -> InputError:
        before = "".join(self.tokens[: self.place])[-20:]
        where = f"after “{before}”" if before else "at its start"
        found = f", where it has “{self.next:.20}”" if self.next else ""
        return InputError(f"The formula needs {what} {where}{found}.")

    def sum_until(self, closer: str) -> Tree:
        return self.sums_until(closer, several=False)[0]

    def sums_until(self, closer: str, several: bool) -> list[Tree]:
        outer, self.closer = self.closer, closer
        sums = [self.sum()]
        while several and self.take(","):
            sums.append(self.sum())
        if self.next == ",":
            raise InputError("Only min and max take a comma. Write decimals with a point: 0.5.")
        if self.next == ")" and closer == _END:
            raise InputError("The formula closes a bracket that it never opened. Remove one “)”.")
        if self.take(closer) is None:
            raise self.lacks(f"a closing “{closer}”" if closer else "a sign such as + or *")
        self.closer = outer
        return sums

    def sum(self) -> Tree:
        tree = self.product()
        while sign := self.take("+", "-"):
            tree = Node(sign, (tree, self.product()))
        return tree

    def product(self) -> Tree:
        tree = self.signed()
        while (sign := self.take("*", "/")) or self.factor_follows():
            tree = Node(sign or "*", (tree, self.signed()))
        return tree

    def factor_follows(self) -> bool:
        """As in 2t, a|t| and (a + 1)(1 + t). A number does not: "t 2" is a slip."""
        return self.next[:1].isalpha() or (self.next in ("(", "|") and self.next != self.closer)

    def signed(self) -> Tree:
        self.depth += 1
        if self.depth > DEEPEST:
            raise InputError(f"The formula is nested over {DEEPEST} deep. Use fewer brackets.")
        if sign := self.take("+", "-"):
            tree = self.signed() if sign == "+" else Node("negative", (self.signed(),))
        else:
            tree = self.atom()
            if self.take("^"):
                tree = Node("^", (tree, self.signed()))
        self.depth -= 1
        return tree

    def atom(self) -> Tree:
        if self.take("("):
            return self.sum_until(")")
        if self.take("|"):
            return Node("abs", (self.sum_until("|"),))
        if self.take("frac"):
            return Node("/", (self.bracketed(), self.bracketed()))
        if function := self.take(*FUNCTIONS):
            return self.call(function)
        token = self.next
        if not (_is_number(token) or token[:1].isalpha()):
            raise self.lacks("a number or a name")
        self.place += 1
        if _is_number(token):
            return float(token)
        if self.next == "(" and re.match("[A-Za-z]{2}", token) and token not in GREEK:
            raise InputError(
                f"The formula cannot use {token:.20}(…). Its functions are {', '.join(FUNCTIONS)}. "
                "To multiply, put a * before the bracket."
            )
        if len(token) > LONGEST_NAME:
            raise InputError(f"{token:.20} is over {LONGEST_NAME} letters long. Shorten the name.")
        return token

    def bracketed(self) -> Tree:
        if self.next != "(":
            raise self.lacks("a bracket")
        return self.atom()

    def call(self, function: str) -> Tree:
        if function in ("min", "max"):
            operands = self.sums_until(")", several=True) if self.take("(") else []
            if len(operands) < 2:
                raise InputError(f"{function} needs two values, as in {function}(t, 1).")
            return reduce(lambda first, second: Node(function, (first, second)), operands)
        # "√t" and "atan|t|" are clear, but "log 2t" could be read in two ways.
        bare = self.next == MAGNITUDE and self.tokens[self.place + 1] != "^"
        return Node(function, (self.atom() if bare or self.next == "|" else self.bracketed(),))
