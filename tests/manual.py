"""Following the manual's examples: in a real shell if there is one, and else step by step."""

import os
import re
import shlex
import shutil
import subprocess
import sysconfig
from contextlib import chdir
from pathlib import Path
from string import Template

from tests.helpers import fresh_cli, write
from warehouse.platforms import WINDOWS
from warehouse.resources import EXAMPLES, PROJECT_ROOT


def blocks(page, language):
    text = (PROJECT_ROOT / page).read_text(encoding="utf-8")
    return re.findall(rf"```{language}\n(.*?)```", text, re.DOTALL)


def in_a_checkout(script, folder):
    """What a script prints, in `sh`, or on Windows in PowerShell 7 with the lines given for it."""
    shutil.copytree(EXAMPLES, folder / "examples")
    path = os.pathsep.join([sysconfig.get_path("scripts"), os.environ["PATH"]])
    options = {"cwd": folder, "env": os.environ | {"PATH": path}, "encoding": "utf-8"}
    if not WINDOWS:
        return subprocess.check_output(["sh", "-ec", script], **options)
    if not shutil.which("pwsh"):
        with chdir(folder):
            return follow(script, _succeeding)
    script = re.sub(r"(?m)^.*# PowerShell: ", "", script)
    file = write(folder / "steps.ps1", re.sub(r"(?m)^(\w+)=(.*)", r"$\1 = '\2'", script))
    command = ["pwsh", "-NoProfile", "-ExecutionPolicy", "Bypass", "-File", file]
    return subprocess.check_output(
        command, creationflags=subprocess.CREATE_NO_WINDOW, errors="replace", **options
    )


def _succeeding(*arguments):
    finished = fresh_cli(*arguments)
    assert finished.returncode == 0, finished.stderr
    return finished.stdout


def follow(script, otolith):
    """Run a script with no shell. `otolith` takes the program's arguments, and gives its output."""
    printed, names = [], {}
    for line in re.findall(r"(?m)^(?:[^'\"#\n]|'[^']*'|\"[^\"]*\")+", script):
        words = shlex.split(Template(line).safe_substitute(names))
        match words:
            case ["otolith", *arguments]:
                printed.append(otolith(*arguments))
            case [first, *arguments, "|", "tail", "-n", "1)"]:
                names[first.split("=")[0]] = otolith(*arguments).splitlines()[-1]
            case [assignment]:
                names.update([assignment.split("=")])
            case ["echo", text, ">", file]:
                write(Path(file), f"{text}\n")
            case ["cd", folder]:
                os.chdir(folder)
            case ["mkdir", "-p", *folders]:
                for folder in folders:
                    Path(folder).mkdir(parents=True, exist_ok=True)
            case ["cp", "-r", folder, copy]:
                shutil.copytree(folder, copy)
            case ["cp", *patterns, folder]:
                for file in (found for each in patterns for found in Path().glob(each)):
                    shutil.copy(file, folder)
            case _:
                raise AssertionError(f"No way to follow {line}")
    return "".join(printed)
