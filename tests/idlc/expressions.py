"""Random constant expressions, each with the value that IDL 4.2, 7.4.1.4.3 gives it."""

import math
import operator
import struct
from dataclasses import dataclass, replace
from random import Random

# The bits and signedness of each integer type.
INTEGERS = {
    "octet": (8, False),
    "int8": (8, True),
    "short": (16, True),
    "unsigned short": (16, False),
    "long": (32, True),
    "unsigned long": (32, False),
    "long long": (64, True),
    "unsigned long long": (64, False),
}
FLOATS = ["float", "double"]
# From the operators that bind least to those that bind most.
LEVELS = [["|"], ["^"], ["&"], ["<<", ">>"], ["+", "-"], ["*", "/", "%"]]
UNARY, PRIMARY = len(LEVELS), len(LEVELS) + 1
PLAIN = {"+": operator.add, "-": operator.sub, "*": operator.mul}
BITWISE = {"|": operator.or_, "^": operator.xor, "&": operator.and_, "<<": operator.lshift}


@dataclass
class Expression:
    text: str
    # None if the standard makes the expression an error, or if C gives it another value.
    value: int | float | None
    level: int = PRIMARY

    def within(self, level: int) -> str:
        return self.text if self.level >= level else f"({self.text})"


def integer_step(symbol: str, left: int, right: int) -> int | None:
    if symbol in ("/", "%"):
        if right == 0:
            return None
        quotient = abs(left) // abs(right) * (1 if (left < 0) == (right < 0) else -1)
        return quotient if symbol == "/" else left - quotient * right
    if symbol in ("<<", ">>") and not 0 <= right < 64:
        return None
    if symbol == ">>":
        return left >> right if left >= 0 or right == 0 else None
    return int((PLAIN | BITWISE)[symbol](left, right))


def float_step(symbol: str, left: float, right: float) -> float | None:
    if symbol == "/":
        return left / right if right else None
    return float(PLAIN[symbol](left, right))


class Expressions:
    """Makes expressions for one type, from literals and from earlier constants."""

    def __init__(self, random: Random, type_name: str, earlier: list[Expression]) -> None:
        self.random, self.type_name = random, type_name
        self.is_float = type_name in FLOATS
        self.bits, self.signed = INTEGERS.get(type_name, (64, True))
        self.width = max(self.bits, 32)
        self.earlier = [it for it in earlier if self.is_float or isinstance(it.value, int)]

    def whole(self) -> Expression:
        expression = self.tree(self.random.randrange(4))
        value, lowest = expression.value, -(1 << self.bits - 1) if self.signed else 0
        if value is None:
            pass
        elif self.type_name == "float":
            fits = abs(value) < 3.4e38
            expression.value = struct.unpack("f", struct.pack("f", value))[0] if fits else None
        elif not self.is_float and not lowest <= value < lowest + (1 << self.bits):
            expression.value = None
        return expression

    def tree(self, depth: int) -> Expression:
        if depth == 0:
            operand = self.operand()
            if self.is_float and operand.value is not None:
                return Expression(operand.text, float(operand.value))
            return operand
        if self.random.random() < 0.2:
            return self.unary(self.tree(depth - 1))
        symbols = ["+", "-", "*", "/"] if self.is_float else sum(LEVELS, [])
        symbol = self.random.choice(symbols)
        level = next(index for index, alike in enumerate(LEVELS) if symbol in alike)
        left, right = self.tree(depth - 1), self.tree(self.random.randrange(depth))
        value: int | float | None = None
        if self.fits(left.value) and self.fits(right.value):
            if isinstance(left.value, int) and isinstance(right.value, int):
                value = integer_step(symbol, left.value, right.value)
            elif left.value is not None and right.value is not None:
                value = float_step(symbol, left.value, right.value)
        text = f"{left.within(level)} {symbol} {right.within(level + 1)}"
        return Expression(text, value if self.fits(value) else None, level)

    def unary(self, operand: Expression) -> Expression:
        # The standard has no complement for a narrow unsigned type.
        has_complement = not self.is_float and (self.signed or self.bits >= 32)
        symbol = self.random.choice("--+~" if has_complement else "--+")
        value = operand.value if self.fits(operand.value) else None
        if symbol == "~" and isinstance(value, int):
            is_unsigned = value >= (1 << self.width - 1 if self.signed else 0)
            value = (1 << self.width) - 1 - value if is_unsigned else -(value + 1)
        elif symbol == "-" and value is not None:
            value = -value
        return Expression(
            symbol + operand.within(PRIMARY), value if self.fits(value) else None, UNARY
        )

    def fits(self, value: int | float | None) -> bool:
        if value is None or self.is_float:
            return value is not None and math.isfinite(value)
        return -(1 << self.width - 1) <= value < 1 << self.width

    def operand(self) -> Expression:
        random = self.random
        if self.earlier and random.random() < 0.4:
            return replace(random.choice(self.earlier))
        if self.is_float and random.random() < 0.5:
            whole, fraction = random.randrange(100), random.randrange(1000)
            exponent = random.choice(["", "", "e3", "E-2", "e+10"])
            text = random.choice([f"{whole}.{fraction}", f".{fraction}", f"{whole}."]) + exponent
            return Expression(text, float(text))
        edge = (1 << random.randrange(1, self.bits + 1)) - random.randrange(1, 3)
        number = random.choice([random.randrange(10), random.randrange(40), edge])
        return Expression(
            random.choice([f"{number}", f"{number}", f"{number:#x}", f"0{number:o}"]), number
        )
