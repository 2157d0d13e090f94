"""A small Lowestoft set, and a plain reading of well-formed files to check the real reader by."""

from tests.helpers import write

CATCH = "10 20 30\n11 0 31\n12 22 -1\n"
SURVEYS = """Surveys
102
North Sea Q1
2001 2003
1 1 0 0.25
0 2
2 10 20 30
4 0 -1 60
0.5 NA 1 2
Eggs
2000 2002
1 1 0.25 0.75
-1 -1
1 500
1 -1
2 700
"""


def matrix(body, shape=1, years="2000 2002", ages="1 3", code=2):
    return f"A title\n1 {code}\n{years}\n{ages}\n{shape}\n{body}"


def write_set(folder, **changes):
    """Write the set, with some files changed, added, or left out by None."""
    files = {
        "cn": matrix(CATCH),
        "cw": matrix("0.1 0.2 0.3\n", 2),
        "sw": matrix("0.05 0.1 0.2 0.3\n", 2, "2000 2003", "0 3"),
        "mo": matrix("0 0 0.5 1\n", 2, "2000 2003", "0 3"),
        "nm": matrix("0.2\n", 3, "2000 2003", "0 3"),
        "survey": SURVEYS,
    }
    folder.mkdir(parents=True, exist_ok=True)
    for name, text in (files | changes).items():
        if text is not None:
            write(folder / f"{name}.dat", text.encode())
    return folder


QUANTITIES = {
    "cn": "catch",
    "cw": "catch_weight",
    "sw": "stock_weight",
    "mo": "maturity",
    "nm": "natural_mortality",
    "pf": "f_before_spawning",
    "pm": "m_before_spawning",
    "lf": "landed_fraction",
    "lw": "landed_weight",
    "dw": "discard_weight",
}


def plainly_read(folder):
    """Eleven files of shape 1, as {(quantity, survey, year, age): (value, file, line)}."""

    def numbers(line):
        return [None if word == "NA" or word[0] == "-" else float(word) for word in line.split()]

    def span(line):
        first, last = map(int, line.split())
        return [None] if first < 0 else range(first, last + 1)

    cells = {}
    for stem, quantity in QUANTITIES.items():
        lines = (folder / f"{stem}.dat").read_text().rstrip().split("\n")
        for n, (year, line) in enumerate(zip(span(lines[2]), lines[5:], strict=True), 6):
            for age, value in zip(span(lines[3]), numbers(line), strict=True):
                cells[quantity, None, year, age] = value, f"{stem}.dat", n
    lines = (folder / "survey.dat").read_text().rstrip().split("\n")
    for at in (at for at in range(2, len(lines)) if lines[at][0].isalpha()):
        name, (start, end) = lines[at].strip(), numbers(lines[at + 2])[2:]
        for n, year in enumerate(span(lines[at + 1]), at + 5):
            effort, *values = numbers(lines[n - 1])
            if start is not None:
                cells["survey_timing", name, year, None] = (start + end) / 2, "survey.dat", at + 3
            for age, value in zip(span(lines[at + 3]), values, strict=True):
                cells["index", name, year, age] = value and value / effort, "survey.dat", n
    return cells
