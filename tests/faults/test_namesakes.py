"""A user's own `assess.py` or `warehouse.py`, where Python looks first."""

import subprocess
import sys
import textwrap

import pytest

from tests.helpers import write

RAN = "print('ran', flush=True)\n"
USES_BOTH = (
    "import otolith, assess.models, warehouse.errors\nprint(otolith.OtolithError.__name__)\n"
)


def python(folder, *arguments):
    return subprocess.run(
        [sys.executable, *arguments], cwd=folder, capture_output=True, encoding="utf-8"
    )


@pytest.mark.parametrize("name", ["assess.py", "warehouse.py"])
def test_a_script_of_that_name_works_and_runs_once(tmp_path, name):
    done = python(tmp_path, write(tmp_path / name, RAN + USES_BOTH))
    assert (done.stdout, done.stderr) == ("ran\nOtolithError\n", "")


def test_the_program_works_in_a_folder_that_has_both(tmp_path):
    (tmp_path / "warehouse").mkdir()
    write(tmp_path / "warehouse" / "__init__.py", RAN)
    write(tmp_path / "assess.py", RAN)
    done = python(tmp_path, "-m", "otolith", "--help")
    assert (done.returncode, done.stderr) == (0, "") and "ran\n" not in done.stdout


@pytest.mark.parametrize("code", ["import assess, otolith", "import otolith, assess; assess.mine"])
def test_one_who_imports_their_own_is_told_to_rename_it(tmp_path, code):
    file = write(tmp_path / "assess.py", "mine = 1")
    message = python(tmp_path, "-c", code).stderr.splitlines()[-1]
    assert str(file) in message and "rename" in message.lower()


@pytest.mark.long
def test_a_refit_s_helper_process_does_not_run_it(tmp_path):
    script = """\
        import otolith
        from collections import deque
        from assess.studies.refits import local

        def helped(*arguments, **options):
            pool = make(*arguments, **options)
            print(pool.submit(local._refit, None).result(60))
            return pool

        make, local.ProcessPoolExecutor = local.ProcessPoolExecutor, helped
        list(local._with_helpers("a job", [], deque(), 1))
    """
    done = python(tmp_path, write(tmp_path / "assess.py", RAN + textwrap.dedent(script)))
    assert (done.stdout, done.returncode) == ("ran\nNone\n", 0), done.stderr
