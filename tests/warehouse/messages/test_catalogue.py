"""Reading messages by templates, and the form of the shipped ones."""

from collections import Counter
from string import Formatter

import pytest

from assess.messages import all_messages
from warehouse.messages.catalogue import Blank, Catalogue

TEMPLATES = """
[message]
zeros = { en = "Left out {zeros:zero_count} of the {survey} index.", fr = "{survey} : {zeros}." }
any_index = { en = "Left out {what} index.", fr = "wrong {what}" }
years = { en = "No fish in {years:number*}{note:note?}.", fr = "Aucun poisson en {years}{note}." }
peel = { en = "Run {run:number}: {why:messages}", fr = "Exécution {run} : {why}" }
rho = { en = "rho is {rho:number}", fr = "rho vaut {rho}" }
[zero_count]
one = { en = "1 zero", fr = "1 zéro" }
many = { en = "{count:number} zeros", fr = "{count} zéros" }
[note]
braces = { en = " (see {{stock}})", fr = " (voir {{stock}})" }
"""


@pytest.fixture
def small(tmp_path):
    (tmp_path / "small.toml").write_text(TEMPLATES, encoding="utf-8")
    return Catalogue(tmp_path)


@pytest.mark.parametrize(
    ("english", "french"),
    [
        ("Left out 1 zero of the a. b; {c} index.", "a. b; {c} : 1 zéro."),
        ("Left out 2,500 zeros of the 1.5 m net index.", "1.5 m net : 2\u202f500 zéros."),
        ("No fish in 1991-1993, 2 and 3 more.", "Aucun poisson en 1991-1993, 2 et 3 de plus."),
        ("No fish in 1.5, 2 or 3 (see {stock}).", "Aucun poisson en 1,5; 2 ou 3 (voir {stock})."),
        ("rho is -0.25; rho is +45%", "rho vaut -0,25; rho vaut +45\u202f%"),
        ("Run 7: No fish in 2. rho is 3", "Exécution 7 : Aucun poisson en 2. rho vaut 3"),
    ],
)
def test_numbers_are_made_french_and_names_stay(small, english, french):
    message = small.read(english)
    assert (message.french, message.is_known) == (french, True)


def test_a_message_has_its_code_and_values(small):
    zeros = {"code": "many", "values": {"count": "3"}}
    assert small.read("Left out 3 zeros of the net index.").parts == [
        {"code": "zeros", "values": {"zeros": zeros, "survey": "net"}}
    ]


def test_an_unknown_sentence_stays_as_it_is(small):
    message = small.read("Our own check, at 1.5 t. No fish in 2001.")
    assert message.french == "Our own check, at 1.5 t. Aucun poisson en 2001."
    assert (message.code, message.is_known) == (None, False)
    assert small.read("").parts == []


def test_each_shipped_template_keeps_its_blanks_and_names_a_known_kind():
    groups = all_messages().groups
    for group, templates in groups.items():
        assert [x for x, n in Counter(x.code for x in templates).items() if n > 1] == [], group
        assert [x for x, n in Counter(x.english for x in templates).items() if n > 1] == [], group
        for each in templates:
            blanks = [part for part in each.english if isinstance(part, Blank)]
            used = [(key, kind) for _, key, kind, _ in Formatter().parse(each.french) if key]
            assert sorted(set(used)) == sorted((x.key, "") for x in blanks), each.code
            kinds = {x.kind.rstrip("?*") for x in blanks}
            assert kinds <= {*groups, "name", "label", "number", "messages"}, each.code
