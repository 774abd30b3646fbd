"""The four facts that we need and Snakemake has no documented way to tell.

tests/workflow/test_internals.py checks each, and pyproject.toml allows only tested versions.
"""

import os
from pathlib import Path
from typing import Any

_LAUNCH_FOLDER = "FLE_LAUNCH_DIR"


def is_main_process(workflow: Any) -> bool:
    """Whether this is the call that the user typed. A cluster job parses the Snakefile again."""
    return bool(workflow.is_main_process)


def config_files(workflow: Any) -> list[Path]:
    """The files after --configfile."""
    return [Path(file) for file in workflow.overwrite_configfiles or ()]


def launch_folder(workflow: Any) -> Path:
    """Where the user was before --directory. Cluster jobs inherit it through the environment."""
    if is_main_process(workflow):
        os.environ[_LAUNCH_FOLDER] = workflow.rundir
    return Path(os.environ.get(_LAUNCH_FOLDER, "."))


def named_targets(workflow: Any) -> set[str]:
    """The targets on the command line. Snakemake knows them only after parsing."""
    return {str(target) for target in workflow.dag_settings.targets}
