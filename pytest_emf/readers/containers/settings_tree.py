"""INI files and plain `key=value` lines, as in nvram, Kconfig and properties files."""

import re
from dataclasses import replace

from pytest_emf.physics.errors import EmfError
from pytest_emf.readers.containers.tree import Node, allow_values, listed

_COMMENT = re.compile(r"\s*(?:[#;!]|//|$)")
_SECTION = re.compile(r"\s*\[([^\]]*)\]\s*(?:[#;].*)?")
_SETTING = re.compile(
    r"\s*+(?:export\s+)?(?P<key>[^\s=:,;][^=:,;\t]{0,300}?(?::[\w.]+)?)\s*+"
    r"(?P<sign>[+?:]?=|:)\s*+(?P<value>.*)"
)
_VALUE = re.compile(
    r"""(["'])(?P<quoted>.*?)\1\s*(?:[#;].*)?$|(?P<bare>.*?)(?:\s(?:[#;]|//).*|;)?$"""
)
_OPENS = re.compile(
    r"\s*(?:#(?:if\s+(?:\d|!|\(|defined|[A-Z_]{2}|\w+\s*$)|ifn?def\b)|(?:if|ifn?eq|ifn?def)\s+[^=\s])"
)
_CLOSES = re.compile(r"\s*(?:#?endif|fi)\b(?!\s*=)")


def looks_like_settings(text: str) -> bool:
    """Whether the lines are sections and `key=value`, as no table's are."""
    lines = [line for line in text.split("\n") if not _COMMENT.match(line)]
    others = [line for line in lines if "=" not in line or not _SETTING.fullmatch(line)]
    known = (_SECTION, _OPENS, _CLOSES, re.compile(r"\s*(?:END|else)\s*$"))
    return len(others) < len(lines) and all(any(k.match(line) for k in known) for line in others)


def settings_tree(text: str, *, decimal_comma: bool = False) -> Node:
    """The settings of a text, each under its section if it has one."""
    allow_values(text.count("\n"))
    root = section = Node()
    spellings: dict[tuple[Node, str], str] = {}
    last: Node | None = None
    conditions, ended, start = 0, False, 0
    for number, line in enumerate(text.split("\n"), 1):
        if _OPENS.match(line) or _CLOSES.match(line):
            conditions = max(conditions + (1 if _OPENS.match(line) else -1), 0)
        elif _COMMENT.match(line):
            pass
        elif found := _SECTION.fullmatch(line):
            name = found[1].strip()
            section = root.fields.setdefault(
                f"[{name}]" if _has_value(root, name) else name, Node()
            )
        elif line.lstrip().startswith("[") and "=" not in line:
            raise EmfError(f"line {number}: the name of the section is not closed. Mend it.")
        elif found := _SETTING.fullmatch(line):
            last = _value(found, start, decimal_comma)
            if found["key"].startswith("CONFIG_") and last.value and last.value.text.isdigit():
                last.value = replace(last.value, storage="integer")  # Kconfig has no fractions
            last.problem = _problem(found, conditions, ended)
            # Many readers of such files ignore letter case, so SAR2G defines sar2g again.
            name = spellings.setdefault((section, found["key"].casefold()), found["key"])
            section.define(name, last, number)
        elif line.strip() == "END":
            ended = True
        elif last and re.match(r"\s*[-+.,]?\d", line):
            last.problem = f"its value may go on in line {number}. Put it on one line."
        start += len(line) + 1
    return root


def _has_value(table: Node, name: str) -> bool:
    node = table.fields.get(name)
    return bool(node and (node.value or node.items))


def _value(setting: re.Match[str], line_start: int, decimal_comma: bool) -> Node:
    found = _VALUE.match(setting["value"])
    assert found
    part = "bare" if found["quoted"] is None else "quoted"
    start = line_start + setting.start("value") + found.start(part)
    return listed(found[part], start, decimal_comma=decimal_comma)


def _problem(setting: re.Match[str], conditions: int, ended: bool) -> str:
    name = setting["key"]
    if conditions or setting["sign"] in ("+=", "?="):
        return f"{name} is set under a condition. Use the file that the build generates."
    if ended:
        return f"{name} stands after END, where a driver stops reading. Move it up."
    return ""
