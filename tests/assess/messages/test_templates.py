"""Whatever a run or a study can say has a template. This reads the source, and fits nothing."""

import ast
import re
import tomllib
from pathlib import Path

import assess
from assess.messages import all_messages
from assess.result import Label, meaning_of
from assess.studies.diagnostics import REGISTRY
from assess.studies.diagnostics.profile import parameter_meaning

ROOT = Path(assess.__file__).parent
SOURCES = ["advice", "inference", "models", "runs", "studies", "inputs.py", "result.py"]
# These store no message: their words are printed, or are the report's own.
SILENT = {
    "inference/__init__.py",
    "inference/arrays.py",
    "inference/compile_cache.py",
    "models/__init__.py",
    "runs/promoting.py",
    "runs/reproducing.py",
    "runs/store/reading.py",
    "runs/store/writing.py",
    "studies/diagnostics/__init__.py",
    "studies/diagnostics/comparing.py",
    "studies/diagnostics/sensitivity.py",
}
# Calls whose words go only into an error, a printed line or a query.
NOT_STORED = {"info", "within", "OtolithError", "__init__", "progress_bar", "query"}
EXCEPTIONS = {
    # The subjects of checks, for which the report has its own titles.
    "Mohn's rho, SSB",
    "coverage of SSB",
    "gain along",
    "largest change in last SSB",
    "sd of one-step residuals",
    "sd of residuals",
    "share that returned",
    # Printed, and not stored.
    "a driver is found",
    "no driver is found",
    "The effects add up to the whole difference",
    "In another order, each would differ",
    "The scheduler at",
    "has no workers yet",
    "Waiting for some",
}
# SQL, Python, and quoted types.
CODE = re.compile(
    r"^\s*(select|with \w+ as|from \w+\.|delete from|union all|coalesce\(|import )|\| None\]?$"
)


def literals(node, raised=frozenset()):
    """The strings under a node, less docstrings, assertions and whatever is only raised."""
    match node:
        case ast.Raise() | ast.Assert() | ast.Expr(value=ast.Constant()):
            return
        case ast.Assign(targets=[ast.Name(id=name)]) if name in raised:
            return
        case ast.Call(func=ast.Name(id=name) | ast.Attribute(attr=name)) if name in NOT_STORED:
            return
        case ast.JoinedStr(values=[ast.Constant(value=start), *_]) if CODE.search(start):
            return
        case ast.Constant(value=str(text)) if not CODE.search(text):
            yield text
        case ast.FunctionDef():
            errors = (x for x in ast.walk(node) if isinstance(x, ast.Raise))
            raised = {x.id for error in errors for x in ast.walk(error) if isinstance(x, ast.Name)}
    for child in ast.iter_child_nodes(node):
        yield from literals(child, raised)


def prose(source):
    """The runs of words in a module's strings, cut at each blank and at the end of a sentence."""
    for text in literals(ast.parse(source)):
        for piece in re.split(r"%[sd]|\{\w*\}|\. ", text):
            if re.search(r"[A-Za-z]{2}", piece) and " " in piece:
                yield piece.strip(" .,;:()'%")


def without_template(pieces):
    templates = (each for group in all_messages().groups.values() for each in group)
    english = "\n".join(x for each in templates for x in each.english if isinstance(x, str))
    return {piece for piece in pieces if piece not in english}


def test_every_phrase_in_the_source_is_in_a_template():
    files = [x for name in SOURCES for x in [ROOT / name, *(ROOT / name).rglob("*")]]
    pieces = {
        piece
        for file in files
        if file.suffix == ".py" and file.relative_to(ROOT).as_posix() not in SILENT
        for piece in prose(file.read_text(encoding="utf-8"))
    }
    assert without_template(pieces) == EXCEPTIONS, "see docs/reference/messages.md"


def test_a_new_warning_is_noticed_and_a_new_error_is_not():
    source = """
def fit(grid, name):
    "A docstring of new words."
    grid.warn(f"The {name} index smells of fish, and is left out.")
    grid.warn(f"The {name} survey has no index, so only its ages are fitted.")
    reason = "is a new fault."
    raise SettingError(name, reason)
"""
    assert without_template(prose(source)) == {"index smells of fish, and is left out"}


def test_every_meaning_of_a_parameter_is_read_wherever_it_is_quoted():
    messages = all_messages()
    for pattern in tomllib.loads((ROOT / "parameter_names.toml").read_text(encoding="utf-8")):
        name = pattern.replace("*", "3" if pattern.endswith("age_*") else "stock_weight")
        french = messages.phrase("parameter_meaning", meaning_of(name))
        assert french.startswith(("le ", "la ", "l'")), name
        if scaled := parameter_meaning(name):
            assert messages.phrase("parameter_meaning", scaled).startswith(french), name
        if " " in name:  # a term of a drivers model, which is of no survey, age or year
            continue
        words = Label(name, "net", 2001, 3, "north").in_words()
        warning = messages.read(f"{words[0].upper()}{words[1:]} reached its lower bound.")
        place = "du relevé net à l'âge 3 en 2001 dans la composante north"
        assert warning.french == f"La borne inférieure est atteinte pour {french} {place}."


def test_every_diagnostic_has_a_french_name():
    assert [x for x in REGISTRY if all_messages().phrase("run_diagnostic", x) == x] == []
