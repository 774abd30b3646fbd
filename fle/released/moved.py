"""Where the modules of earlier releases went. Pickles and programs still name the old paths."""

import sys
from collections.abc import Callable
from importlib import import_module
from importlib.machinery import ModuleSpec
from importlib.util import find_spec
from types import ModuleType
from typing import Any

_DATASETS = {
    "sources": "archives download limits",
    "tables": "clock dates dialect numbers reader table times trip_files workbook",
    "layouts": "columns dataset days guess long responses series trips wide",
}
_PAPER = "bandwidths grid line smoothing surface"
# Each old module, and the modules that now hold its names.
MOVED = {
    "datasets": "",
    **{f"datasets.{m}": f"{new}.{m}" for new, names in _DATASETS.items() for m in names.split()},
    "datasets.layouts": "layouts.cleaning",
    "fpca.estimator": "estimators.fpca estimators.base",
    **{f"fpca.{m}": f"fpca.paper.{m}" for m in _PAPER.split()},
    **dict.fromkeys(["fpca.noise", "fpca.posterior", "fpca.strays"], "released.mixed"),
    "fpca.joint_rank": "fpca.joint.rank",
    **dict.fromkeys(["models", "estimators.models"], "estimators.regressor estimators.classifier"),
    "moved": "released.moved",
    **{f"order.{m}": f"methods.{m}" for m in ("auto", "likelihood")},
    "order.classic": "methods.fve methods.aic methods.bic",
    "order.criteria": "methods.aic_yao methods.bic_pace methods.aic_li methods.bic_li",
    "order.ladle": "methods.fle methods.fle_stable",
    "order.prediction": "methods.cv methods.flexible methods.shrink released.order",
    "regression": "prediction.response prediction.least_squares prediction.logit "
    "prediction.nested prediction.newton released.study",
    "report.criterion": "plotting.criterion",
    "report.findings": "report.chapters.comparison",
    **{f"report.{m}": f"report.chapters.{m}" for m in ("methods", "paper")},
    "report.prediction": "report.chapters.prediction report.cautions",
    "report.names": "report.wording released.order",
    "report.preparations": "report.variants",
    "report.results": "study.result",
    "report.style": "plotting.style report.saving",
    "study.accuracy": "simulation.accuracy",
    "study.appendix": "simulation.appendix",
    "study.evaluation": "study.trials released.study",
    "study.final_fit": "study.estimates study.conclusion",
    "study.generator": "simulation.generator",
    "study.inference": "order.inference",
    "study.outcomes": "responses.kind",
    "study.performance": "study.adding_up responses.classes released.study",
    "study.saved_model": "released.study",
    "study.seeds": "seeds",
    "study.simulation": "simulation.replicates",
    "study.splits": "study.splitters.base released.study",
    "study.summary": "study.adding_up study.verdicts study.splitters.intervals released.study",
}
# Each package whose own names have left it, and the module that now holds them.
SPLIT = {
    "fpca.joint": "fpca.joint.components",
    "fpca.mixed": "released.mixed",
    "fpca.paper": "fpca.paper.components",
    "order": "released.order",
}


def old_names(package: str) -> Callable[[str], Any]:
    """A `__getattr__` for a package in `SPLIT`, which finds the names that it had."""

    def find(name: str) -> Any:
        if name.startswith("__") or find_spec(f"{package}.{name}"):
            raise AttributeError(name)
        return getattr(import_module(f"fle.{SPLIT[package[4:]]}"), name)

    return find


class _Redirect:
    """An import hook, so that an old path costs nothing until someone asks for it."""

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        if name.startswith("fle.") and name[4:] in MOVED:
            return ModuleSpec(name, self, is_package=name == "fle.datasets")  # type: ignore[arg-type]
        return None

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        for home in MOVED[module.__name__[4:]].split():
            names = vars(import_module(f"fle.{home}"))
            vars(module).update({k: v for k, v in names.items() if not k.startswith("__")})


def install() -> None:
    sys.meta_path.append(_Redirect())
