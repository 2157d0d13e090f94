"""The public surface: all that a program written against a release may rely on, a line for each.

`python -m tests.released.surface` adds today's surface to `surface.txt`. Do that at a release.
No line ever leaves that file.
"""

import ast
import inspect
import re
from importlib import import_module
from pathlib import Path

import typer
from pydantic import BaseModel

import otolith
from assess.models import MODELS, find_model
from otolith.cli import app
from otolith.unattended.recipe import Settings as NightlyFile
from warehouse.intake.fields import Fields
from warehouse.intake.layout import Layout
from warehouse.resources import LAYOUTS, PROJECT_ROOT
from warehouse.settings.stock import Stock
from warehouse.tables import KINDS

SNAPSHOT = Path(__file__).with_name("surface.txt")


def released():
    return SNAPSHOT.read_text(encoding="utf-8").splitlines()


def arguments(thing):
    """As in a signature, with `=` after an argument that has a default. None if there is none."""
    try:
        parameters = inspect.signature(thing).parameters.values()
    except (TypeError, ValueError):
        return None
    words = []
    for each in parameters:
        if each.kind == each.KEYWORD_ONLY and not any(word.startswith("*") for word in words):
            words.append("*")
        stars = {each.VAR_POSITIONAL: "*", each.VAR_KEYWORD: "**"}.get(each.kind, "")
        words.append(stars + each.name + "=" * (each.default is not each.empty))
    return words


def _described(path, thing):
    has_arguments = inspect.isroutine(thing) or inspect.isclass(thing)
    words = arguments(thing) if has_arguments else None
    return f"python {path}" + ("" if words is None else f"({', '.join(words)})")


def _defined_names(body):
    for node in body:
        if isinstance(node, ast.FunctionDef | ast.ClassDef):
            yield node.name, node
        elif isinstance(node, ast.Assign | ast.AnnAssign):
            for target in getattr(node, "targets", None) or [node.target]:
                names = (each for each in ast.walk(target) if isinstance(each, ast.Name))
                yield from ((x.id, node) for x in names if isinstance(x.ctx, ast.Store))


def python_names():
    """Every module, every name in it with no leading underscore, and the same of each class."""
    for package in ("assess", "otolith", "warehouse"):
        for file in (PROJECT_ROOT / package).rglob("*.py"):
            parts = file.relative_to(PROJECT_ROOT).with_suffix("").parts
            if parts[-1] == "__main__":
                continue
            module = import_module(".".join(parts).removesuffix(".__init__"))
            yield f"python {module.__name__}"
            own = dict(_defined_names(ast.parse(file.read_text(encoding="utf-8")).body))
            for name, node in (dict.fromkeys(vars(module).get("__all__", ())) | own).items():
                if name.startswith("_"):
                    continue
                path, thing = f"{module.__name__}:{name}", getattr(module, name)
                yield _described(path, thing)
                if isinstance(node, ast.ClassDef):
                    for member, _ in _defined_names(node.body):
                        if not member.startswith("_") and inspect.getattr_static(thing, member, 0):
                            yield _described(f"{path}.{member}", getattr(thing, member))


def commands():
    program = typer.main.get_command(app)
    for name, command in {"otolith": program, **program.commands}.items():
        yield f"command {name}"
        for place, each in enumerate(x for x in command.params if x.param_type_name == "argument"):
            yield f"command {name} argument {place + 1} {each.name}"
        for each in command.params:
            usage = each.get_help_record(typer.Context(command))[0]
            choices = re.findall(r"(?<=\|)\w+|\w+(?=\|)", usage)
            for flag in each.opts + each.secondary_opts if each.param_type_name == "option" else ():
                yield from (f"command {name} {flag} {word}".strip() for word in ("", *choices))


def _keys(schema, definitions, path):
    if "$ref" in schema:
        schema = definitions[schema["$ref"].rpartition("/")[2]]
    for choice in schema.get("enum", [schema["const"]] if "const" in schema else []):
        yield f"{path} = {choice}"
    for key, inner in schema.get("properties", {}).items():
        yield f"{path}.{key}"
        yield from _keys(inner, definitions, f"{path}.{key}")
    for inner in (*schema.get("anyOf", ()), *schema.get("prefixItems", ()), schema.get("items")):
        yield from _keys(inner or {}, definitions, path) if inner else ()
    if isinstance(inner := schema.get("additionalProperties"), dict):
        yield from _keys(inner, definitions, f"{path}.*")


def settings():
    """The keys of every kind of TOML file, with the words that a key may hold."""
    files: dict[str, type[BaseModel]] = {"stock": Stock, "layout": Layout, "nightly": NightlyFile}
    for name, schema in (files | {name: find_model(name).Settings for name in MODELS}).items():
        described = schema.model_json_schema()
        yield from _keys(described, described.get("$defs", {}), f"setting {name}")


def data():
    """Tables and columns, the columns that each kind loads, shipped layouts and saved queries."""
    for table, column in otolith.dictionary()[["table", "column"]].itertuples(index=False):
        yield f"column {table}.{column}"
    for kind, table in KINDS.items():
        yield from (f"kind {kind} {name}" for name in Fields(table).by_name)
    yield from (f"layout {file.stem}" for file in LAYOUTS.glob("*.toml"))
    for name, parameters in otolith.saved_queries()[["name", "parameters"]].itertuples(index=False):
        yield f"query {name}"
        yield from (f"query {name} {x.strip('[],').split('=')[0]}" for x in parameters.split())


if __name__ == "__main__":
    lines = {*released(), *python_names(), *commands(), *settings(), *data()}
    SNAPSHOT.write_text("".join(f"{line}\n" for line in sorted(lines)), encoding="utf-8")
