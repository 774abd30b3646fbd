"""All that we need of Snakemake and that it does not document.

Each use has a fallback for a version that lacks it. tests/workflow/test_internals.py checks both.
"""

import os
from contextlib import suppress
from operator import attrgetter
from pathlib import Path
from typing import Any

_LAUNCH_FOLDER = "FLE_LAUNCH_DIR"


def is_main_process(workflow: Any) -> bool:
    """Whether this is the call that the user typed. A cluster job parses the Snakefile again."""
    return bool(_get(workflow, "is_main_process", True))


def will_execute(workflow: Any) -> bool:
    """Whether jobs will run, unlike after --dry-run or --lint. Known only after parsing."""
    has_executor = _get(workflow, "executor_plugin", True) is not None
    return has_executor and not _get(workflow, "dryrun", False)


def user_config(workflow: Any, given: dict[str, Any]) -> tuple[dict[str, Any], list[Path]]:
    """The values after --config, and the config files, which we read to keep their text as typed.

    `given` is the Snakefile's `config`. It takes their place where it holds something else, as it
    does when another workflow hands this one a part of its own.
    """
    from snakemake.utils import update_config

    try:
        from snakemake.common.configfile import load_configfile

        flags, named = workflow.config_settings.config, workflow.overwrite_configfiles or []
        declared = [file for file in workflow.configfiles if given and file not in named]
    except (AttributeError, ImportError):
        return dict(given), []
    files, theirs = [Path(file) for file in (*declared, *named)], dict[str, Any]()
    for layer in (*map(load_configfile, files), flags):
        update_config(theirs, layer)
    return (dict(flags), files) if not given or given == theirs else (dict(given), [])


def rule_name(workflow: Any, name: str) -> str:
    """What a rule is called after `use rule * from fle as fle_*`. Known only while parsing."""
    return str(_get(workflow, "modifier.modify_rulename", str)(name))


def launch_folder(workflow: Any) -> Path:
    """Where the user was before --directory. Cluster jobs inherit it through the environment."""
    if is_main_process(workflow):
        shells = os.environ.get("PWD", ".")  # for the early versions of Snakemake 9
        os.environ[_LAUNCH_FOLDER] = str(_get(workflow, "rundir", shells))
    return Path(os.environ.get(_LAUNCH_FOLDER, "."))


def named_targets(workflow: Any) -> set[str]:
    """The targets on the command line. Known only after parsing."""
    return {str(target) for target in _get(workflow, "dag_settings.targets", ())}


def force(workflow: Any, output: str) -> bool:
    """Have the job that writes this file run, as --forcerun does. Return whether it will."""
    if (forced := _get(workflow, "dag.forcefiles", None)) is not None:
        forced.add(output)
    return forced is not None


def rerun_incomplete(workflow: Any) -> None:
    """Set --rerun-incomplete, which is lost when a user's profile takes the place of ours."""
    with suppress(AttributeError):
        workflow.dag_settings.force_incomplete = True


def _get(workflow: Any, path: str, fallback: Any) -> Any:
    try:
        return attrgetter(path)(workflow)
    except AttributeError:
        return fallback
