"""Random IDL. No name is used twice in a case, so a fact needs no scope."""

from dataclasses import dataclass, field
from itertools import count
from random import Random

from expressions import FLOATS, INTEGERS, Expression, Expressions


@dataclass
class Case:
    idl: str
    # The facts that the standard gives, where the generator knows them.
    standard: dict[str, str] = field(default_factory=dict)
    # The standard forbids it, so it must have an error or a warning.
    is_faulty: bool = False
    has_keys: bool = False


def fact(value: int | float) -> str:
    return f"~{value:.17g}" if isinstance(value, float) else str(value)


def maybe(random: Random, chance: float, text: str) -> str:
    return text if random.random() < chance else ""


def numbers(random: Random) -> Case:
    """Constants that build on each other, and then a default or a limit."""
    case, earlier = Case(""), list[Expression]()
    for name in ["A", "B", "m"]:
        type_name = random.choice([*INTEGERS, *FLOATS * 2])
        expressions = Expressions(random, type_name, earlier)
        expression = expressions.whole()
        while expression.value is None and random.random() < 0.9:
            expression = expressions.whole()
        if name == "m":
            annotation = random.choice(["default", "default", "min", "max"])
            case.idl += f"struct S {{ @{annotation}({expression.text}) {type_name} m; }};"
            name = f"m.{annotation}"
        else:
            case.idl += f"const {type_name} {name} = {expression.text}; "
        if expression.value is None:
            return Case(case.idl, is_faulty=True)
        case.standard[name] = fact(expression.value)
        earlier.append(Expression(name, expression.value))
    return case


def text(random: Random) -> Case:
    """Strings and characters with escapes."""
    pieces = {
        "a": "a",
        "7": "7",
        "é": "é",
        "\\xC3\\xA9": "é",
        "\\101": "A",
        "\\x4A": "J",
        "//": "//",
    }
    pieces |= {
        f"\\{letter}": it
        for letter, it in zip("ntvbrfa\\?'\"", "\n\t\v\b\r\f\a\\?'\"", strict=True)
    }
    chosen = random.choices(list(pieces), k=random.randrange(6))
    literal = "".join(piece + maybe(random, 0.3, '" "') for piece in chosen)
    character = random.choice(
        [piece for piece in pieces if pieces[piece].isascii() and piece != "//"]
    )
    standard = {"T": "x" + "".join(pieces[piece] for piece in chosen).encode().hex()}
    standard["C"] = str(ord(pieces[character]))
    return Case(f"const string T = \"{literal}\"; const char C = '{character}';", standard)


def spelt(random: Random, number: int) -> str:
    """A small number, or an expression that gives it."""
    part = random.randint(0, number)
    forms = [f"{number}", f"{number:#x}", f"0{number:o}", f"{part} + {number - part}"]
    return random.choice([*forms, f"{2 * number + 1} / 2", f"({number} << 2) >> 2"])


def enumerated(random: Random, prefix: str, annotation: str, limit: int) -> list[str]:
    """Enumerators or flags, some with a value of their own, all with different values."""
    items, used, value = list[str](), set[int](), -1
    for index in range(random.randint(1, 6)):
        value, stated = value + 1, ""
        while value in used or value >= limit or (not stated and random.random() < 0.4):
            value = random.randrange(limit)
            stated = f"@{annotation}({spelt(random, value)}) "
        used.add(value)
        items.append(f"{stated}{prefix}{index}")
    return items


def enums(random: Random) -> Case:
    """An enum, a bitmask, and a union over the enum or an integer."""
    bits, flag_bits = random.choice([4, 8, 16, 32]), random.choice([8, 16, 32, 64])
    items = enumerated(random, "e", "value", 1 << bits - 1)
    default = random.randrange(len(items))
    items[default] = maybe(random, 0.5, "@default_literal ") + items[default]
    flags = enumerated(random, "f", "position", flag_bits)
    idl = f"@bit_bound({bits}) enum E {{ {', '.join(items)} }}; "
    idl += f"@bit_bound({flag_bits}) bitmask M {{ {', '.join(flags)} }}; "
    idl += f"const E X = e{random.randrange(len(items))}; "
    switch = random.choice(["E", "short", "long", "long long", "octet"])
    signs = [""] if switch == "octet" else ["", "-"]
    labels = [
        f"{random.choice(signs)}({spelt(random, it)})" for it in random.sample(range(1, 99), 6)
    ]
    if switch == "E":
        labels = [f"e{index}" for index in random.sample(range(len(items)), len(items))]
    has_default = len(labels) > 1 and random.random() < 0.5
    del labels[:has_default]
    branches = ["default: "] * has_default
    while labels:
        branches.insert(
            0, "".join(f"case {labels.pop()}: " for _ in labels[: random.randint(1, 2)])
        )
    scheme, cases, standard = autoid(random), "", dict[str, str]()
    # XTypes gives the discriminator the id 0, so cases count from 1. idlc counts them from 0.
    counts = scheme in ("", "@autoid(SEQUENTIAL) ")
    for index, branch in enumerate(branches):
        own_id = member_id(random, index)
        cases += f"{branch}{own_id}long c{index}; "
        counts = counts and not own_id
        standard |= {f"c{index}": str(index + 1)} if counts else {}
    return Case(f"{idl}{scheme}union U switch ({switch}) {{ {cases}}};", standard)


def autoid(random: Random) -> str:
    return random.choice(["", "", "", "@autoid ", "@autoid(HASH) ", "@autoid(SEQUENTIAL) "])


def member_id(random: Random, index: int) -> str:
    # Each member has a block of ids to itself, so that none is used twice.
    stated = f"@id({spelt(random, (index * 37 % 101 + 1) * 100 + random.randrange(50))}) "
    return random.choice(["", "", "", stated, "@hashid ", f'@hashid("name{index}") '])


def ids(random: Random) -> Case:
    """Structs in modules, with bases, ids, bounds and dimensions."""
    idl, members = "", count()
    extensibility = random.choice(["final", "appendable", "mutable"])
    depth = random.randrange(3)
    for level in range(depth):
        nested = random.choice(["", "", "@default_nested ", "@default_nested(FALSE) "])
        idl += f"{autoid(random)}{nested}module n{level} {{ "
    for index in range(random.randint(1, 3)):
        base = maybe(random, 0.6, f" : S{index - 1}") if index else ""
        stated = random.choice([f"@{extensibility} ", f"@extensibility({extensibility.upper()}) "])
        nested = random.choice(["", "", "@nested ", "@nested(FALSE) ", "@topic "])
        stated = "" if base and random.random() < 0.5 else stated
        idl += f"{autoid(random)}{stated}{nested}struct S{index}{base} {{ "
        for _ in range(random.randint(1, 4)):
            number, size = next(members), spelt(random, random.randint(1, 9))
            own_id = member_id(random, number)
            type_name = random.choice(["long", f"string<({size})>", f"sequence<long, ({size})>"])
            dimensions = maybe(random, 0.3, f"[{size}]") + maybe(random, 0.1, "[2]")
            second = "" if own_id else maybe(random, 0.2, f", m{next(members)}")
            optional = maybe(random, 0.15, "@optional ")
            idl += f"{own_id}{optional}{type_name} m{number}{dimensions}{second}; "
        idl += "}; "
    return Case(idl + "}; " * depth)


def keys(random: Random) -> Case:
    """Structs that hold each other, keyed by annotations or else by a keylist."""
    has_keylist, case, members = random.random() < 0.5, Case("", has_keys=True), count()
    # For each struct, the paths to: all its values; its own key; what a key that holds it would
    # take if it had no key of its own; and what such a key does take.
    leaves, own, unkeyed, as_key = (list[list[str]]() for _ in range(4))
    for index in range(random.randint(2, 4)):
        base = random.randrange(index) if index and random.random() < 0.2 else None
        for paths in (leaves, own, unkeyed):
            paths.append([] if base is None else list(paths[base]))
        case.idl += f"struct S{index}{'' if base is None else f' : S{base}'} {{ "
        for _ in range(random.randint(1, 3)):
            name = f"m{next(members)}"
            held = random.randrange(index) if index and random.random() < 0.5 else None
            is_key = not has_keylist and base is None and random.random() < 0.5
            in_key = [name] if held is None else [f"{name}.{path}" for path in as_key[held]]
            leaves[-1] += [name] if held is None else [f"{name}.{path}" for path in leaves[held]]
            own[-1] += in_key * is_key
            unkeyed[-1] += in_key
            type_name = random.choice(["long", "string"]) if held is None else f"S{held}"
            case.idl += f"{random.choice(['@key ', '@key(TRUE) ']) * is_key}{type_name} {name}; "
        case.idl += "};\n"
        as_key.append(own[-1] or unkeyed[-1])
    # idlc refuses keylists that reach into one struct in two ways, so there is only one.
    if has_keylist:
        own[-1] = random.sample(leaves[-1], random.randint(0, min(3, len(leaves[-1]))))
        case.idl += f"#pragma keylist S{len(own) - 1} {' '.join(own[-1])}"
    case.standard = {f"S{index}.key": " ".join(sorted(paths)) for index, paths in enumerate(own)}
    return case


KINDS = [numbers, numbers, numbers, numbers, text, enums, ids, keys, keys]
