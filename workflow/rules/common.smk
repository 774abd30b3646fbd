import sys
from pathlib import Path

from snakemake.utils import min_version

min_version("9.0")

# A checkout runs its own library, whatever else is installed.
HOME = Path(workflow.snakefile).resolve().parents[2]
if (HOME / "fle" / "__init__.py").exists():
    sys.path.insert(0, str(HOME))

from fle.pipeline.warm import collect_garbage_seldom

collect_garbage_seldom()  # before the long imports

from fle.pipeline.environment import shell_prefix, shorten_interpreter, start_warm_server
from fle.pipeline.invocation import Invocation
from fle.pipeline.paths import DOWNLOAD_RECORD, SUMMARY
from fle.pipeline.recovery import record_owner
from fle.pipeline.steps import receipt_of
from fle.study.result import TABLES

# This merges the user's config over config.yaml, and stops at the first mistake in it.
invocation = Invocation(workflow, config, lambda source: checkpoints.download.get(source=source))
plan = invocation.plan
shorten_interpreter()
shell.prefix(shell_prefix())

ENVIRONMENT = str(HOME / "envs" / "fle.yaml")
CLEANED = {
    "curves": "data/processed/{study}/curves.csv",
    "responses": "data/processed/{study}/responses.csv",
    "about": "data/processed/{study}/study.json",
}


wildcard_constraints:
    study=invocation.names(joint=False),
    entry=invocation.names(joint=True),
    first=r"\d+",
    last=r"\d+",


onstart:
    record_owner()
    invocation.checksums.save()
    shell.prefix(shell_prefix(start_warm_server()))


def by_content(rule, **inputs):
    """A rule's inputs. The job's receipt, and not their dates, decides whether it runs."""

    def checked(wildcards):
        is_newer = invocation.check(invocation.step(rule, dict(wildcards.items())))

        def marked(paths):
            if isinstance(paths, str):
                return ancient(paths) if is_newer(paths) else paths
            return [marked(path) for path in paths]

        return {
            name: marked(paths(wildcards) if callable(paths) else paths.format(**wildcards))
            for name, paths in inputs.items()
        }

    return unpack(checked)


def arguments(rule):
    """A job's own part of the config; see fle/pipeline/steps.py."""
    return lambda wildcards: invocation.step(rule, dict(wildcards.items())).arguments


def key(rule):
    return lambda wildcards: invocation.step(rule, dict(wildcards.items())).key


def studies_in(key):
    """The tables and figures of the studies that a config key lists."""
    return lambda wildcards: invocation.studies(key)


def downloads_for(key):
    """Named outright, since results that are up to date would not ask for a failed one again."""
    return lambda wildcards: invocation.downloads(key)


def of_study(lookup):
    """A rule's entry that comes from the plan, by the study's name."""
    return lambda wildcards: lookup(invocation.study(wildcards.study))


def readings(suffix):
    return of_study(
        lambda name: [f"data/interim/tables/{key}.{suffix}" for key in plan.study_readings[name]]
    )


def split_batches(name):
    return [f"data/interim/splits/{name}/{batch}.npz" for batch in plan.split_batches(name)]


def study_tables(*names):
    return {name: f"reports/{{study}}/{name}.csv" for name in names}


def of_combinations(pattern):
    return lambda wildcards: [
        pattern.format(study=study.name) for study in plan.entries[wildcards.entry]
    ]


def figure_folder(path, category):
    return report(directory(path), patterns=["{name}.png"], category=category)


def memory(base_mb, per_input_mb=0):
    """Memory that grows with each retry, and with the inputs where that is stated."""
    if not per_input_mb:
        return lambda wildcards, attempt: attempt * base_mb
    return lambda wildcards, input, attempt: attempt * int(base_mb + per_input_mb * input.size_mb)


def minutes(first_try):
    return lambda wildcards, attempt: first_try * 4 ** (attempt - 1)
