"""The French has every phrase of the report, and no other."""

import ast
import re
import string

import pandas as pd
import pytest

from assess.report.language import Language, french
from assess.report.summary import CHECKS, SERIES
from warehouse.resources import PROJECT_ROOT

FOLDER = PROJECT_ROOT / "assess" / "report"
NOT_ON_A_PAGE = {"OtolithError", "log.warning", "progress_bar"}


def literals(node):
    if isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant):
        return
    if isinstance(node, ast.JoinedStr):
        return
    if isinstance(node, ast.Call) and ast.unparse(node.func) in NOT_ON_A_PAGE:
        return
    if isinstance(node, ast.Constant) and isinstance(node.value, str):
        yield node.value
    for child in ast.iter_child_nodes(node):
        yield from literals(child)


def phrases():
    """Text that starts as a sentence or a heading does."""
    found = [
        *(x for file in FOLDER.rglob("*.py") for x in literals(ast.parse(file.read_text("utf-8")))),
        *CHECKS.values(),
        *(x for words in SERIES.values() for x in words),
    ]
    return {
        x for x in found if re.match(r"(?!Int64|Arial|F at removal_f)[A-Z][A-Za-z ]|\{\w+\},? ", x)
    } | said()


def said():
    """Text that is handed to the translator as it stands."""
    files = [*FOLDER.rglob("*.py"), *FOLDER.rglob("*.html")]
    call = re.compile(r"""\bsay\((?:"([^"]*)"|'([^']*)')[,)]""")
    return {"".join(x) for file in files for x in call.findall(file.read_text("utf-8"))}


def test_every_phrase_has_its_french_and_every_french_its_phrase():
    assert phrases() - set(french()) == set()
    assert {x for x in french() if re.match(r"[A-Z][A-Za-z]", x)} - phrases() == set()


def test_a_translation_keeps_its_blanks():
    def blanks(text):
        return {name for _, name, _, _ in string.Formatter().parse(text) if name}

    assert [x for x, translated in french().items() if blanks(x) != blanks(translated)] == []


@pytest.mark.parametrize(
    ("value", "english", "in_french"),
    [
        (61926.4, "61,926", "61\u202f926"),
        (0.27861, "0.279", "0,279"),
        (-0.0, "0", "0"),
        (2019, "2019", "2019"),
        (True, "yes", "oui"),
        (float("nan"), "", ""),
        (pd.NA, "", ""),
    ],
)
def test_numbers(value, english, in_french):
    assert [Language(code).cell(value) for code in ("en", "fr")] == [english, in_french]
