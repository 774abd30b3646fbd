"""`fle run`: the packaged workflow, in the current folder."""

import os
import re
import sys
from argparse import Namespace
from pathlib import Path

from fle.pipeline.config import read_config
from fle.pipeline.paths import PROFILES, SNAKEFILE

_SIZE_FLAG = re.compile(r"--cores|--jobs|--profile|--executor|-[cj]")


def main(options: Namespace) -> int:
    os.execv(sys.executable, [sys.executable, "-m", "snakemake", *arguments(options.arguments)])


def arguments(given: list[str]) -> list[str]:
    """Snakemake's arguments. Ours come first, so that the user's win."""
    ours = []
    if Path("config.yaml").exists():
        read_config("config.yaml")  # before Snakemake, which would not say where a mistake is
        ours += ["--configfile", "config.yaml"]
    if not any(map(_SIZE_FLAG.match, given)):
        ours += ["--cores", "all"]
    theirs = list(given)
    for at, flag in enumerate(given[:-1]):
        value = given[at + 1]
        if flag == "--profile" and not Path(value).exists() and (PROFILES / value).is_dir():
            theirs[at + 1] = str(PROFILES / value)
        elif flag == "--configfile":
            read_config(value)
    return [*ours, "--snakefile", str(SNAKEFILE), *theirs]
