"""Users' own problems and optimisers: finding them, and noticing when they change."""

import ast
import hashlib
import json
import re
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..._problem.program import Program
from ..._problem.user_file import load_object, split_reference
from .plan import UserObject, short_hash

#: What an interpreter runs. Where a command names such a file, that is its code.
_SCRIPTS = {".py", ".sh", ".r", ".jl", ".m", ".js", ".jar", ".pl", ".rb", ".lua", ".ps1", ".bat"}


def locate(text: str, folder: Path, settings: dict[str, Any]) -> tuple[str, UserObject] | None:
    """Find what `my_file.py:name` refers to, or None if `text` has another form.

    The name that comes back has no folder in it, as it goes into records that are shared.
    """
    parts = split_reference(text)
    if parts is None:
        if text.lower().endswith(".py"):
            raise ValueError(f"Name the function too, as in {text}:name.")
        return None
    load_object(text, folder)
    path = _path(text, folder)
    source = UserObject(f"{path}:{parts[1]}", folder.resolve(), "", settings)
    verbatim = short_hash(repr(_sources(path)) + json.dumps(settings, sort_keys=True))
    source = replace(source, digest=_digest(source), verbatim_digest=verbatim)
    return f"{path.name}:{parts[1]}", source


def locate_command(folder: Path, settings: dict[str, Any]) -> tuple[str, UserObject]:
    """The same for a problem that is another program."""
    source = UserObject(None, folder.resolve(), "", settings)
    name = " ".join(re.sub(r"[^=]*[/\\]", "", word) for word in _program(source).argv)
    return " ".join(name.split()), replace(source, digest=_digest(source))


def load(source: UserObject) -> Any:
    """Import the object, unless its files have been edited since the study was read."""
    found = _program(source) if source.reference is None else load_object(source.reference)
    if _digest(source) != source.digest:
        files = " or ".join(dict.fromkeys(file.name for file in _files(source)))
        raise ValueError(f"{files} was changed while the study was running.")
    return found


def constraints(source: UserObject) -> list[Any]:
    """A problem's constraints, in SciPy's forms."""
    found = []
    for entry in source.settings.get("constraints", ()):
        if isinstance(entry, dict):
            found.append(entry | {"fun": load_object(entry["fun"], source.folder)})
        elif callable(named := load_object(entry, source.folder)):
            raise ValueError(
                f'{entry} is a function: write {{ type = "ineq", fun = "{entry}" }} if it must be '
                'at least 0, or type = "eq" if it must be 0.'
            )
        else:
            found += named if isinstance(named, list | tuple) else [named]
    return found


def _program(source: UserObject) -> Program:
    command = source.settings["command"]
    argv = Program.parse(command, source.folder).argv if isinstance(command, str) else command
    return Program(argv, cwd=source.folder, timeout=source.settings.get("timeout"))


def _path(reference: str, folder: Path) -> Path:
    return (folder / Path(reference.strip().rpartition(":")[0]).expanduser()).resolve()


def _files(source: UserObject) -> list[Path]:
    """The files of code. Others that a command names may be its output."""
    entries = source.settings.get("constraints", ())
    references = [entry["fun"] if isinstance(entry, dict) else entry for entry in entries]
    references += [v for key in ("jac", "front") if isinstance(v := source.settings.get(key), str)]
    files = [_path(reference, source.folder) for reference in references]
    if source.reference is not None:
        return [_path(source.reference, source.folder), *files]
    program = _program(source)
    scripts = [file for file in program.files if file.suffix.lower() in _SCRIPTS]
    return [*(scripts or [source.folder / program.argv[0]]), *files]


def _digest(source: UserObject) -> str:
    """A hash of what the code and its settings mean, however they are laid out."""
    code: set[str] = set()
    for file in filter(Path.is_file, _files(source)):
        if file.suffix.lower() == ".py":
            code.update(map(_meaning, _sources(file)))
        else:
            code.add(hashlib.sha256(file.read_bytes().replace(b"\r\n", b"\n")).hexdigest())
    # To write -5.0 for -5 changes nothing.
    in_floats = json.loads(json.dumps(source.settings), parse_int=float)
    return short_hash(json.dumps([sorted(code), in_floats], sort_keys=True))


def _sources(path: Path) -> list[bytes]:
    """The file, and the modules beside it that it imports."""
    sources = {}
    waiting = [path]
    while waiting:
        file = waiting.pop()
        if file in sources or not file.is_file():
            continue
        sources[file] = file.read_bytes().replace(b"\r\n", b"\n")
        for module in _imports(sources[file]):
            beside = path.parent / module.partition(".")[0]
            waiting.append(beside.with_suffix(".py"))
            if (beside / "__init__.py").is_file():
                waiting.extend(beside.rglob("*.py"))
    return sorted(sources.values())


def _imports(source: bytes) -> list[str]:
    nodes = list(ast.walk(_parse(source)))
    plain = [alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names]
    return plain + [n.module for n in nodes if isinstance(n, ast.ImportFrom) and n.module]


def _meaning(source: bytes) -> str:
    """The syntax tree without docstrings. `ast.dump` would differ between versions of Python."""
    words = []
    waiting: list[Any] = [_parse(source)]
    while waiting:
        item = waiting.pop()
        if isinstance(item, ast.AST):
            fields = {name: v for name, v in ast.iter_fields(item) if v is not None and v != []}
            words.append(f"{type(item).__name__}({','.join(fields)})")
            waiting.extend(fields.values())
        elif isinstance(item, list):
            code = [part for part in item if not _is_docstring(part)]
            words.append(f"[{len(code)}]")
            waiting.extend(code)
        else:
            words.append(ascii(item))
    return " ".join(words)


def _is_docstring(node: Any) -> bool:
    return isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)


def _parse(source: bytes) -> ast.AST:
    """A neighbour that Python cannot read stands for its bytes: it may never be imported."""
    try:
        return ast.parse(source)
    except (SyntaxError, ValueError):
        return ast.Constant(source)
