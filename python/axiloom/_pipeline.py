"""A mapping as the text of a pipeline file, which the library then reads and checks."""

import json
import os
import re
from collections.abc import Iterable, Iterator, Mapping
from numbers import Integral, Real
from typing import Any

from ._call import StrPath
from ._errors import InputError
from ._native import Pipeline
from ._snapshot import Snapshot

#: Tables hold keys and cases hold tables. Anything deeper holds itself.
DEEPEST = 4


def load(
    pipeline: StrPath | Mapping[str, Any], changes: Mapping[str, Any] | None
) -> Pipeline:
    if not isinstance(changes or {}, Mapping):
        raise InputError('`set` is a mapping, such as {"initial.seeds": 16}')
    arguments = [
        f"{'.'.join(path)}={_value(path, value)}"
        for path, value in _entries(changes or {})
    ]
    if isinstance(pipeline, Mapping):
        return Pipeline.from_toml(_document(pipeline), arguments)
    if isinstance(pipeline, str | os.PathLike):
        return Pipeline.from_file(pipeline, arguments)
    raise InputError(f"a pipeline is a path or a mapping of tables, not {pipeline!r}")


def _document(pipeline: Mapping[str, Any]) -> str:
    cases = pipeline.get("case") or []
    if isinstance(cases, Mapping) or not all(isinstance(c, Mapping) for c in cases):
        raise InputError('`case` is a list of mappings: [{"walls.ms_tau0": 150}, …]')
    tables: dict[str, list[str]] = {"": []}
    for path, value in _entries({k: v for k, v in pipeline.items() if k != "case"}):
        if isinstance(value, Mapping) and len(path) == 1:
            tables.setdefault(f"[{_key(path)}]", [])
        elif len(path) == 1:
            tables[""].append(_line(path, path, value))
        else:
            lines = tables.setdefault(f"[{_key(path[:1])}]", [])
            lines.append(_line(path[1:], path, value))
    blocks = [[header, *lines] for header, lines in tables.items()]
    for case in cases:
        blocks.append(["[[case]]", *(_line(p, p, v) for p, v in _entries(case))])
    return "\n\n".join("\n".join(block).strip() for block in blocks).strip() + "\n"


def _entries(
    table: Mapping[str, Any], above: tuple[str, ...] = ()
) -> Iterator[tuple[tuple[str, ...], Any]]:
    """Each value with its path. An empty table is a value, and None is left out."""
    for name, value in table.items():
        path = (*above, *str(name).split("."))
        if isinstance(value, Mapping) and value and len(path) < DEEPEST:
            yield from list(_entries(value, path)) or [(path, {})]
        elif value is not None:
            yield path, value


def _line(key: tuple[str, ...], path: tuple[str, ...], value: Any) -> str:
    return f"{_key(key)} = {_value(path, value)}"


def _key(path: tuple[str, ...]) -> str:
    is_bare = re.compile(r"[A-Za-z0-9_-]+").fullmatch
    return ".".join(name if is_bare(name) else _text(name) for name in path)


def _text(text: str) -> str:
    return json.dumps(text, ensure_ascii=False).replace("\x7f", "\\u007f")


def _value(path: tuple[str, ...], value: Any, in_list: bool = False) -> str:
    # Arrays and scalars of numpy, and series of pandas.
    value = value.tolist() if hasattr(value, "tolist") else value
    match value:
        case bool():
            return json.dumps(value)
        case Integral():
            return str(value)
        case Real():
            return repr(float(value))
        case Snapshot():
            return _text(value.hash)
        case str() | os.PathLike():
            return _text(os.fspath(value))
        case Mapping() if not value:
            return "{}"
        case Iterable() if not (in_list or isinstance(value, Mapping | bytes)):
            return f"[{', '.join(_value(path, item, True) for item in value)}]"
    raise InputError(
        f"{'.'.join(path)} cannot hold a {type(value).__name__}; give a number, a word "
        "or a flat list of them, and for an array the hash from `import_field`"
    )
