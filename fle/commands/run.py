"""`fle run`: the packaged workflow, in the current folder."""

import os
import re
import subprocess
import sys
from argparse import Namespace
from pathlib import Path

from fle.commands.progress import follow
from fle.pipeline.config_file import config_text, read_config
from fle.pipeline.paths import BUNDLE, PROFILES, RUN_LOG, SNAKEFILE
from fle.pipeline.recovery import is_locked

HELP = f"""\
usage: fle run [TARGET ...] [--full-log] [Snakemake's arguments]

Run the studies of config.yaml in this folder, or the shipped ones if there is none. It shows a
progress bar, and ends with each study's answer and the path of the page.

  TARGET             paper, simulation, atlas or a file to build (default: the studies in `run`)
  --cores N          how many jobs run at once (default: all cores)
  --configfile FILE  another config than config.yaml
  --config KEY=VALUE a top-level key for this run, such as splits=500
  --profile NAME     slurm or generic, for a cluster
  --dry-run          show what would be done
  --full-log         show Snakemake's own log, which otherwise goes to {RUN_LOG}

Any other argument goes to Snakemake; `fle run --snakemake-help` lists them."""

_DEFAULT_PROFILE = Path("profiles", "default")
_SIZE_FLAG = re.compile(r"--cores|--jobs|--profile|--executor|-[cj]")
# With these, Snakemake's own output is what the user asks for.
_SPEAKS = re.compile(
    r"-(?![cj])[A-Za-z]*[nlSDvp]$|--(full-log|verbose|dry|list|lint|report$|summary|detailed|unlock|version"
    r"|(d3)?dag|rulegraph|filegraph|clean|delete|archive|containerize|debug|print|touch|help)"
)


def main(options: Namespace) -> int:
    if {"-h", "--help"} & set(options.arguments):
        print(HELP)
        return 0
    given = ["--help" if word == "--snakemake-help" else word for word in options.arguments]
    # A safe path keeps a file such as the user's random.py from shadowing Python's own.
    environment = os.environ | {"PYTHONSAFEPATH": "1"}
    command = [
        sys.executable,
        "-m",
        "snakemake",
        *arguments([w for w in given if w != "--full-log"]),
    ]
    if any(map(_SPEAKS.match, given)):
        os.execve(sys.executable, command, environment)
    environment["PYTHONIOENCODING"] = "utf-8"
    log = Path(RUN_LOG)
    if is_locked():  # that run is still writing its log
        log = log.with_stem(f"{log.stem}-{os.getpid()}")
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, env=environment
    ) as run:
        return follow(run, log)


def arguments(given: list[str]) -> list[str]:
    """Snakemake's arguments. Ours come first, so that the user's win."""
    theirs = [part for word in given for part in _split(word)]
    ours = ["--configfile", _readable("config.yaml")] if Path("config.yaml").exists() else []
    if not any(map(_SIZE_FLAG.match, theirs)):
        ours += ["--cores", "all"]
    if not any(word.startswith("--workflow-profile") for word in theirs):
        # Left to itself, Snakemake takes any folder named `default` for a profile.
        is_own = any(_DEFAULT_PROFILE.glob("*.yaml"))
        ours += ["--workflow-profile", str((Path() if is_own else BUNDLE) / _DEFAULT_PROFILE)]
    for at, flag in enumerate(theirs[:-1]):
        value = theirs[at + 1]
        if flag == "--profile" and not Path(value).exists() and (PROFILES / value).is_dir():
            theirs[at + 1] = str(PROFILES / value)
        elif flag in ("--configfile", "--configfiles"):
            theirs[at + 1] = _readable(value)
    return [*ours, "--snakefile", str(SNAKEFILE), *theirs]


def _split(word: str) -> list[str]:
    return word.split("=", 1) if word.startswith(("--profile=", "--configfile=")) else [word]


def _readable(config: str) -> str:
    """Check a config before Snakemake, which would not say where a mistake is.

    Snakemake reads only UTF-8, and no empty file, so any other gets a hidden copy beside it.
    """
    content, path = read_config(config), Path(config)
    text, encoding = config_text(config) if content else ("{}", "utf-8")
    if not encoding.startswith("utf"):
        remedy = "If its accents or letters come out wrong, save it as UTF-8."
        print(
            f"Warning: {config} is not UTF-8, and was read as {encoding}. {remedy}", file=sys.stderr
        )
    if text.encode() == path.read_bytes():
        return config
    copy = path.with_name(f".{path.name}.utf8")
    copy.write_text(text, encoding="utf-8", newline="")
    return str(copy)
