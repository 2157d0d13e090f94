"""Whole nights, starting from the steps in the docs."""

import configparser
import json
import os
import re
import shlex
import shutil
import subprocess
import sys
from contextlib import chdir
from pathlib import Path, PureWindowsPath
from xml.etree import ElementTree

import pytest

import otolith
from assess.models import vpa
from assess.runs.store import writing
from otolith.unattended import running
from tests.helpers import held_by_a_client, rows, value, write
from tests.manual import blocks, follow
from tests.otolith.unattended.support import edit, invoke
from warehouse.resources import EXAMPLES
from warehouse.store.files import try_to_remove

PAGE = "docs/guides/operations.md"
FALL = (EXAMPLES / "herring-4r" / "fall-vpa.toml").read_text()


def succeeding(*arguments):
    finished = invoke(*arguments)
    assert finished.exit_code == 0 and finished.stdout, arguments
    return finished.stdout


@pytest.fixture(scope="module")
def first_night(vetted_herring, tmp_path_factory):
    """To spare a build, the docs' files are already loaded. Other rules would reload them."""
    folder = tmp_path_factory.mktemp("nightly")
    (folder / "site").mkdir()
    db = shutil.copy(vetted_herring, folder / "site")
    edit(db, "update meta.loads set file_path = '/elsewhere/inbox/herring-4r/' || file_name")
    shutil.copytree(EXAMPLES, folder / "examples")
    with chdir(folder), pytest.MonkeyPatch.context() as patch:
        patch.delenv("OTOLITH_DB", raising=False)
        follow(blocks(PAGE, "sh")[0], succeeding)
    recipe = folder / "site" / "nightly.toml"
    write(recipe, "settle_seconds = 0\n" + recipe.read_text())
    return recipe.parent


@pytest.fixture
def site(first_night, tmp_path):
    """The first night's folder, moved."""
    return shutil.copytree(first_night, tmp_path / "site à l'est")


def night(site):
    """The exit code, and each step that did something or went wrong."""
    done = otolith.nightly(site / "nightly.toml")
    news = done.steps[done.steps.outcome != "unchanged"]
    return done.exit_code, {f"{s.step} {s.subject}": s.outcome for s in news.itertuples()}


def files_of(site):
    return {file: (file.stat().st_ino, file.read_bytes()) for file in site.rglob("*.duckdb")}


def test_the_first_night_gives_the_known_ssb_and_the_second_does_nothing(first_night):
    public = first_night / "public" / "otolith.duckdb"
    ssb = "select round(estimate) from estimates.latest_series where quantity = 'ssb'"
    assert value(public, f"{ssb} and year = 2019") == 61926
    assert len(otolith.loads(db=public)) == 11
    before = files_of(first_night)
    again = invoke("nightly", first_night / "nightly.toml")
    assert (again.exit_code, again.stdout) == (0, "Nothing new.\n")
    assert files_of(first_night) == before


def test_the_other_examples_in_the_docs(site, monkeypatch, capsys):
    monkeypatch.chdir(site)
    for script in (blocks("docs/guides/copies.md", "sh")[0], *blocks(PAGE, "sh")[1:]):
        follow(script, succeeding)
    exec(blocks(PAGE, "python")[0], {})
    assert "current Empty DataFrame" in capsys.readouterr().out
    assert all(
        (site / name).is_file()
        for name in ("inputs.xlsx", "run-1/series.parquet", "marts/marts.landings.parquet")
    )
    short = otolith.nightly(write(site / "short.toml", blocks(PAGE, "toml")[0]))
    assert set(short.steps.outcome) == {"unchanged", "unmatched", "held"}


@pytest.mark.long
def test_troubles_stop_only_their_own_stock_and_are_reported_until_mended(site):
    db, inbox = site / "warehouse.duckdb", site / "inbox"
    catch = inbox / "herring-4r" / "fall_catch_at_age.csv"
    write(catch, catch.read_text().replace(",5373,", ",8373,"))
    for stock, name, text in [
        ("a-bad-file", "landings.csv", "year,unit_area,gear,landings_t\n2019,a,net,x\n"),
        ("blocked", "all_maturity_at_age.csv", "year,1,2\n2019,0.5,7\n"),
        ("sound", "landings.csv", "year,unit_area,gear,landings_t\n2019,a,net,5\n"),
    ]:
        (inbox / stock).mkdir()
        write(inbox / stock / "stock.toml", f'stock = "{stock}"\nages = [1, 2]\n')
        write(inbox / stock / name, text)
    write(
        site / "models" / "a-stuck.toml",
        'extends = "fall-vpa.toml"\nname = "stuck"\nmax_evaluations = 2',
    )
    write(site / "models" / "b-typo.toml", FALL.replace("fbar_ages", "fbar_age"))
    write(site / "models" / "c-blocked.toml", 'name = "c"\nmodel = "vpa"\nstock = "blocked"')
    troubles = {
        "load a-bad-file/landings.csv": "failed",
        "vet a-bad-file": "held",
        "vet blocked": "blocked",
        "fit models/a-stuck.toml": "failed",
        "fit models/b-typo.toml": "failed",
        "fit models/c-blocked.toml": "held",
    }
    done = {
        f"load {stock}/stock.toml": "loaded" for stock in ("a-bad-file", "blocked", "sound")
    } | {
        "load sound/landings.csv": "loaded",
        "load blocked/all_maturity_at_age.csv": "loaded",
        "load herring-4r/fall_catch_at_age.csv": "revised",
        "build marts": "built",
        "vet herring-4r": "released",
        "vet sound": "released",
        "fit models/fall-vpa.toml": "fitted",
        "publish public/otolith.duckdb": "published",
        "site public/site": "written",
    }
    assert night(site) == (4, troubles | done)
    public = site / "public" / "otolith.duckdb"
    cell = "quantity = 'catch' and component = 'fall' and year = 2019 and age = 8"
    assert value(public, f"select value from vetted.at_age where {cell}") == 8373
    assert rows(public, "select distinct release_id from estimates.latest_series") == [(2,)]
    assert otolith.status(db=db).stocks.problems.tolist() == [
        "not_vetted",
        "blocked",
        "run_failed",
        "",
    ]

    before = files_of(site)
    again = invoke("nightly", site / "nightly.toml", "--format", "json")
    printed = json.loads(again.stdout)
    assert (again.exit_code, printed["exit_code"], printed["state"]) == (4, 4, "attention")
    details = {f"{s['step']} {s['subject']}": s for s in printed["steps"]}
    assert {k: s["outcome"] for k, s in details.items() if s["outcome"] != "unchanged"} == troubles
    assert "line 2, column 'landings_t': 'x'" in details["load a-bad-file/landings.csv"]["detail"]
    assert files_of(site) == before

    (inbox / "a-bad-file" / "landings.csv").unlink()
    for model in (site / "models").glob("?-*.toml"):
        model.unlink()
    for finding in otolith.findings("blocked", db=db).finding_id:
        otolith.waive(finding, reason="a test", db=db)
    mended = {"vet a-bad-file": "released", "vet blocked": "released"}
    mended |= {"publish public/otolith.duckdb": "published", "site public/site": "written"}
    assert night(site) == (0, mended)


@pytest.fixture
def refits(site):
    """The site with its models alone."""
    write(site / "nightly.toml", 'warehouse = "warehouse.duckdb"\nmodels = "models/*.toml"')
    return site


def test_a_model_is_refitted_for_its_settings_and_not_for_its_text(refits):
    model, base = refits / "models" / "fall-vpa.toml", refits / "models" / "base.toml"
    name, rest = FALL.split("\n", 1)
    write(base, "# The same settings, in two files.\nseed = 1\n" + rest)
    write(model, f'{name}\nextends = "base.toml"')
    assert night(refits) == (0, {})
    fitted = (0, {"fit models/fall-vpa.toml": "fitted"})
    write(base, rest.replace("[2, 11]", "[4, 9]"))
    assert night(refits) == fitted
    write(base, rest)  # an earlier run had these settings, but it is no longer the latest
    assert night(refits) == fitted
    write(refits / "models" / "twin.toml", FALL.replace("[2, 11]", "[5, 9]"))
    assert set(otolith.nightly(refits / "nightly.toml").steps.outcome[-2:]) == {"failed"}
    assert len(otolith.runs(db=refits / "warehouse.duckdb")) == 3


def test_a_model_waits_for_the_one_that_it_builds_on(refits):
    head = 'stock = "herring-4r"\nname = "{0}"\nmodel = "{0}"\n'
    write(refits / "models" / "a.toml", head.format("egg-index"))
    write(refits / "models" / "z.toml", head.format("spawning-season"))
    assert night(refits) == (4, {"fit models/z.toml": "failed", "fit models/a.toml": "held"})


def test_a_crash_in_one_fit_stops_no_other(refits, monkeypatch):
    compute = vpa.fit
    monkeypatch.setattr(vpa, "fit", lambda s, data: 1 / 0 if s.name == "a" else compute(s, data))
    for name in "ab":
        write(refits / "models" / f"{name}.toml", f'extends = "fall-vpa.toml"\nname = "{name}"')
    assert night(refits) == (4, {"fit models/a.toml": "failed", "fit models/b.toml": "fitted"})


def test_a_result_left_by_a_killed_night_is_stored_and_not_fitted_again(refits, monkeypatch):
    def killed(*arguments):
        raise KeyboardInterrupt

    write(refits / "models" / "fall-vpa.toml", FALL.replace("[2, 11]", "[4, 9]"))
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(writing, "_insert", killed)
        night(refits)
    assert list(otolith.status(db=refits / "warehouse.duckdb").problems.code) == ["pending"]
    code, news = night(refits)
    assert (code, list(news.values())) == (0, ["stored"])


def test_a_failed_build_releases_and_publishes_nothing(site, monkeypatch):
    def failing(db):
        raise otolith.OtolithError("dbt failed")

    monkeypatch.setattr(running, "build", failing)
    edit(site / "warehouse.duckdb", "update meta.builds set status = 'started'")
    steps = {"build marts": "failed", "publish public/otolith.duckdb": "held"}
    assert night(site) == (4, steps | {"site public/site": "written"})
    front = (site / "public" / "site" / "index.html").read_text("utf-8")
    assert "Stale or in need of attention: 1" in front


def test_the_copy_is_renewed_for_work_done_by_hand_even_while_a_client_holds_it(site):
    db, public = site / "warehouse.duckdb", site / "public" / "otolith.duckdb"
    write(
        site / "nightly.toml", 'warehouse = "warehouse.duckdb"\npublish = "public/otolith.duckdb"'
    )
    published = (0, {"publish public/otolith.duckdb": "published"})
    try_to_remove(public.parent)
    assert night(site) == published
    with held_by_a_client(public, read_only=True):
        assert night(site) == (0, {})
        otolith.waive(otolith.findings(db=db).finding_id[0], reason="known", db=db)
        assert night(site) == published
    assert value(public, "select reason from meta.waivers") == "known"
    with pytest.raises(otolith.OtolithError, match="read-only published copy"):
        otolith.nightly(site / "nightly.toml", db=public)


def test_a_second_nightly_does_nothing_and_a_killed_one_leaves_no_lock(site):
    write(site / "nightly.toml", 'warehouse = "warehouse.duckdb"')
    code = "import filelock, sys\nwith filelock.FileLock(sys.argv[1]): print(flush=True); input()"
    command = [sys.executable, "-c", code, site / "warehouse.duckdb.nightly.lock"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as other:
        other.stdout.readline()
        refused = invoke("nightly", site / "nightly.toml")
        other.kill()
    assert (refused.exit_code, refused.stdout) == (5, "")
    assert "Another nightly is at work" in refused.stderr
    assert night(site) == (0, {})


def test_the_lock_is_held_to_the_last_step(site, monkeypatch):
    def meanwhile(*arguments, **options):
        seen.append(invoke("nightly", site / "nightly.toml").exit_code)

    seen = []
    write(site / "nightly.toml", 'warehouse = "warehouse.duckdb"\npublish = "new.duckdb"')
    monkeypatch.setattr(running, "publish", meanwhile)
    night(site)
    assert seen == [5]


def installed_here(name, site):
    """An example for a scheduler, with this machine's folders."""
    text = (EXAMPLES / "nightly" / name).read_text()
    return text.replace("/opt/otolith/.venv/bin", str(site / "bin")).replace(
        "/srv/otolith", str(site)
    )


@pytest.fixture
def server(first_night, tmp_path):
    site = tmp_path / "srv"
    (site / "bin").mkdir(parents=True)
    shutil.copy(first_night / "warehouse.duckdb", site)
    write(site / "nightly.toml", 'warehouse = "warehouse.duckdb"\npublish = "public.duckdb"')
    launcher = f'#!/bin/sh\nexec {shlex.quote(sys.executable)} -m otolith "$@"\n'
    write(site / "bin" / "otolith", launcher).chmod(0o755)
    return site


@pytest.mark.unix("sh")
def test_the_crontab_is_silent_unless_something_is_wrong(server):
    text = installed_here("crontab", server)
    jobs = re.findall(r"(?m)^\d+ \d+ \* \* \* ([^%\n]+)$", text)  # cron cuts a line at %
    settings = dict(re.findall(r"(?m)^(\w+)=(.*)", text))
    assert len(jobs) == 2

    def mailed(job):
        options = {"env": os.environ | settings, "cwd": "/", "text": True}
        return subprocess.check_output(["sh", "-c", job], stderr=subprocess.STDOUT, **options)

    assert [mailed(job) for job in jobs] == ["", ""]
    assert "published" in (server / "last-night.txt").read_text()
    write(server / "bin" / "otolith", "#!/bin/sh\necho blocked; exit 4\n")
    assert [mailed(job) for job in jobs] == ["Exit code 4; see nightly.log\nblocked\n", "blocked\n"]


@pytest.mark.unix("sh")
def test_the_systemd_units(server, monkeypatch):
    units = [
        write(server / name, installed_here(name, server))
        for name in ("otolith-nightly.service", "otolith-nightly.timer")
    ]
    parsed = configparser.ConfigParser()
    parsed.read(units)
    program, *arguments = shlex.split(parsed["Service"]["ExecStart"])
    monkeypatch.chdir(parsed["Service"]["WorkingDirectory"])
    assert Path(program).is_file() and invoke(*arguments).exit_code == 0
    assert (server / "public.duckdb").is_file()
    assert "4" not in parsed["Service"]["SuccessExitStatus"]
    if shutil.which("systemd-analyze"):
        checked = subprocess.run(["systemd-analyze", "verify", *units], capture_output=True)
        assert checked.returncode == 0 and b"otolith-nightly" not in checked.stderr, checked.stderr


def test_the_scheduled_task_runs_the_script_where_the_guide_puts_it():
    task = ElementTree.parse(EXAMPLES / "nightly" / "otolith-nightly.xml")
    script = PureWindowsPath(task.findtext("{*}Actions/{*}Exec/{*}Command"))
    assert (EXAMPLES / "nightly" / script.name).is_file()
    steps = "".join(blocks("docs/guides/windows.md", "powershell"))
    assert str(script.relative_to(r"C:\otolith")) in steps.splitlines()


@pytest.mark.windows("cmd.exe")
def test_the_scheduled_script_leaves_a_file_unless_all_went_well(server):
    import _winapi

    program = write(server / "stand-in.cmd", f'@"{sys.executable}" -m otolith %*\r\n')
    text = (EXAMPLES / "nightly" / "otolith-nightly.cmd").read_bytes().decode()
    text = text.replace(r"C:\otolith\.venv\Scripts\otolith.exe", str(program))
    script = server / "otolith-nightly.cmd"
    script.write_bytes(text.replace('"%OTOLITH%"', 'call "%OTOLITH%"').encode())

    def outcome():
        code = subprocess.run(["cmd", "/c", script], check=False).returncode
        return code, [file.read_text() for file in server.glob("NEEDS-ATTENTION.txt")]

    assert outcome() == (0, [])
    assert "published" in (server / "last-night.txt").read_text()
    write(program, "@echo blocked\r\n@exit /b 4\r\n")
    assert outcome() == (4, ["Exit code 4. See last-night.txt and nightly.log.\n"])
    write(program, "@exit /b 0\r\n")
    locked = _winapi.CreateFile(str(server / "nightly.log"), _winapi.GENERIC_READ, 0, 0, 3, 0, 0)
    assert outcome() == (1, ["The run has not finished, or could not write to its log.\n"])
    _winapi.CloseHandle(locked)
    assert outcome() == (0, [])
