"""The templates of the warehouse's messages. `tests/compiled_dbt.py` reads each build's too."""

import re

import pytest

from warehouse.copies.slips import WITHHELD
from warehouse.messages.catalogue import catalogue
from warehouse.resources import PROJECT_ROOT
from warehouse.store.ledger import LOAD_KINDS
from warehouse.tables import raw

TRANSFORMS = PROJECT_ROOT / "transforms"
CHECKS = sorted((TRANSFORMS / "models" / "qc").rglob("*.sql"))
# Comments and calls of macros are matched only to pass over their quotes.
_STRING = re.compile(r"--[^\n]*|\{#.*?#\}|\{\{.*?\}\}|'((?:[^']|'')*)'", re.DOTALL)
# The `case` that gives a column which a check quotes.
_FRAGMENTS = re.compile(
    r"^( *)[^\n]*\bcase\n(?:\1 [^\n]*\n)+\1end\)? as (?:fault|unit_doubt|unconverted)\b",
    re.MULTILINE,
)
_BETWEEN_CLAUSES = re.compile(r"\{\{.*?\}\}|%[-+.\d]*[dfg]|[%,.:;()]")
# Strings of the checks that are keys or SQL, and reach no message.
NOT_PROSE = {
    "before release", "future year", "impossible age", "impossible length", "impossible weight",
    "is_regional and is_pooled", "is_regional and is_split_by_key and len", "mismatched tags",
    "no date", "no weight", "own and shared", "partition by", "released again", "too young",
}  # fmt: skip


def clauses(sql):
    """The runs of several words in the strings of some SQL, cut at punctuation and at values."""
    strings = (found[1] or "" for found in _STRING.finditer(sql))
    pieces = (x for text in strings for x in _BETWEEN_CLAUSES.split(text.replace("''", "'")))
    return {x.strip() for x in pieces if re.search(r"[A-Za-z] [A-Za-z]", x)}


def without_template(sql):
    templates = (each for group in catalogue().groups.values() for each in group)
    english = "\n".join(x for each in templates for x in each.english if isinstance(x, str))
    return {clause for clause in clauses(sql) if clause not in english}


def test_all_the_prose_of_the_checks_is_in_a_template():
    sql = "\n".join(file.read_text(encoding="utf-8") for file in CHECKS)
    assert without_template(sql) - NOT_PROSE == set()


def test_the_faults_that_checks_quote_are_in_a_template():
    texts = (file.read_text(encoding="utf-8") for file in TRANSFORMS.rglob("*.sql"))
    sql = "\n".join(found[0] for text in texts for found in _FRAGMENTS.finditer(text))
    assert {"a length over 10 m", "a negative catch", "it has no valid year"} <= clauses(sql)
    assert without_template(sql) == set()


def test_a_reworded_message_has_no_template():
    sql = "concat(name, ' is in percent, and is divided by ten.') -- the check's own remark"
    assert without_template(sql) == {"and is divided by ten"}


def test_each_quantity_and_kind_of_load_has_its_french():
    def names(group):
        return {each.english[0] for each in catalogue().groups[group]}

    series = (*raw.SURVEY_QUANTITIES, *raw.LANDINGS_QUANTITIES, raw.TAC, raw.PLUS_AGE)
    assert names("quantity") >= {*raw.AT_AGE_QUANTITIES, *series}
    assert names("load_kind") >= set(LOAD_KINDS)


@pytest.mark.parametrize(
    ("english", "code", "french"),
    [
        (
            "fall index (net 2) has no value in 2000 at age 2, 3; 2001 at age 1.",
            "gap_at_ages",
            "La série «~indice (net 2), composante fall~» n'a aucune valeur en 2000 aux âges 2, 3; "
            "en 2001 à l'âge 1.",
        ),
        (
            "catch in 2001 at age 2 is given as 1.5 (load 2, line 3) and as 7 (load 4, line 5). "
            "They are not added: the last one is used.",
            "duplicate_cell",
            "La série «~captures~» a plusieurs valeurs en 2001 à l'âge 2~: 1,5 (chargement 2, "
            "ligne 3) et 7 (chargement 4, ligne 5). Elles ne sont pas additionnées~: la dernière "
            "est utilisée.",
        ),
        (
            "In rv 2020, set 4.1 makes 62% of the index. "
            "qc.check_results has this and 9 more like it, in 2020, 2019 and 8 more.",
            "dominant_set",
            "Dans le relevé rv de 2020, le trait 4.1 représente 62\u202f% de l'indice. "
            "qc.check_results contient ce constat et 9 autres semblables, en 2020, 2019 et 8 de "
            "plus.",
        ),
        (
            "The recapture of tag A7 in 2001-03-05, released in 2001-06, comes before the fish was "
            "tagged. Check both dates.",
            "recapture_before_release",
            "La recapture de l'étiquette A7 le 2001-03-05 précède le marquage du poisson, fait en "
            "2001-06. Vérifiez les deux dates.",
        ),
        (
            "The marts of cod are stale: load 7 came after the last build. "
            "Run `otolith build` first.",
            "stale_marts",
            "Les tables dérivées de cod sont périmées~: le chargement 7 est postérieur au dernier "
            "calcul. Lancez d'abord `otolith build`.",
        ),
        (
            "Release 3 rests on retracted data: load 2 (a.csv), 5 (b and c.csv).",
            "release_on_retracted_data",
            "La version 3 repose sur des données retirées~: le chargement 2 (a.csv), le chargement "
            "5 (b and c.csv).",
        ),
        (
            WITHHELD,
            "withheld",
            "Texte omis de cette copie, car il pourrait citer un bordereau de débarquement.",
        ),
    ],
)
def test_messages_in_french(english, code, french):
    message = catalogue().read(english)
    assert (message.code, message.french) == (code, french.replace("~", "\u00a0"))
