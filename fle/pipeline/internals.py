"""The facts that we need and Snakemake has no documented way to tell.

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


def config_flags(workflow: Any) -> dict[str, Any]:
    """The values after --config. We read the files ourselves, to keep their text as typed."""
    return dict(workflow.config_settings.config)


def is_up_to_date(workflow: Any) -> bool:
    """Whether there was nothing to be done, in which case Snakemake calls no handler."""
    return workflow.dag is not None and not any(workflow.dag.needrun_jobs(exclude_finished=False))
