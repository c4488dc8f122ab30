"""The grammar of a spec: `name:value,...,key=value,...`, with parentheses for nesting."""

import re
from dataclasses import dataclass

from graphcodes.errors import InputError

_OPTION = re.compile(r"([A-Za-z_][\w-]*)\s*=(.*)", re.S)
_DEEPEST_NESTING = 16


@dataclass(frozen=True)
class Spec:
    """A spec cut into its parts, which are still text.

    >>> spec = Spec.parse("conv:171,-133,k=2560")
    >>> spec.name, spec.values, spec.options
    ('conv', ('171', '-133'), {'k': '2560'})
    """

    text: str
    name: str
    values: tuple[str, ...]
    options: dict[str, str]

    @classmethod
    def parse(cls, text: str) -> "Spec":
        name, _, rest = text.partition(":")
        values: list[str] = []
        options: dict[str, str] = {}
        key = None
        for item in split(rest, text) if rest.strip() else []:
            if option := _OPTION.fullmatch(item):
                key = option[1].replace("-", "_")
                if key in options:
                    raise InputError(f"{text}: {key} is given twice")
                item = options[key] = option[2].strip()
            elif key is None:
                values.append(item)
            else:  # An option may be a list, as in punctured=0-7,64-71.
                options[key] += f",{item}"
            if not item:
                raise InputError(f"{text}: a value is missing")
        return cls(text, name.strip(), tuple(values), options)


def split(items: str, spec: str) -> list[str]:
    """Cut at the commas that stand outside all parentheses."""
    parts, depth, start = [], 0, 0
    for position, character in enumerate(items):
        depth += (character == "(") - (character == ")")
        if depth < 0:
            break
        if depth > _DEEPEST_NESTING:
            raise InputError(f"{spec}: parentheses may nest at most {_DEEPEST_NESTING} deep")
        if character == "," and depth == 0:
            parts.append(items[start:position].strip())
            start = position + 1
    if depth:
        raise InputError(f"{spec}: the parentheses do not pair up")
    return [*parts, items[start:].strip()]


def inside_parentheses(value: str) -> str | None:
    """What a pair of parentheses around the whole value holds, if there is such a pair."""
    depth = 0
    for position, character in enumerate(value):
        depth += (character == "(") - (character == ")")
        if depth == 0:
            return value[1:-1].strip() if position and position == len(value) - 1 else None
    return None
