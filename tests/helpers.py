"""What several test modules need: loading a study, running the workflow, and a loopback server."""

import os
import re
import subprocess
import sys
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import numpy as np
import pytest
import yaml

from fle import simulate
from fle.layouts.cleaning import clean
from fle.layouts.dataset import Ledger
from fle.methods import METHODS
from fle.pipeline.config import load_config
from fle.pipeline.studies import complete
from fle.report.cautions import cautions
from fle.report.chapters.prediction import statement
from fle.sources.limits import Limits
from fle.study.protocol import StudyData
from fle.tables.reader import read_table
from fle.tables.trip_files import scan_trips

ROOT = Path(__file__).resolve().parents[1]
REFERENCE = ROOT / "tests" / "reference"
BEIJING = "beijing+multi+site+air+quality+data.zip"
PUBLISHED = tuple(name for name, method in METHODS.items() if method.is_published)
SELECTORS = (*(name for name, method in METHODS.items() if method.cuts), "shrink")


def held_out(curves, protocol, split):
    """The mask of a split's test curves."""
    return np.isin(range(len(curves)), protocol.splitter().sets(curves, split)[1])


def in_brief(study):
    """What the first screen says of a study's prediction, and all its cautions."""
    return [str(statement(study)), *cautions(study)]


def needs(condition, what):
    """Skip without something, except in CI, where nothing may be skipped."""
    if not condition:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"needs {what}")


def shipped_study(name):
    return load_config({})["studies"][name]


class Loaded:
    """A cleaned study, with its ledger as {step: count}."""

    def __init__(self, data, ledger):
        self.curves, self.response, self.labels = data.curves, data.response, data.labels
        self.counts = {step: count for step, _, _, count, _ in ledger.entries}
        self.details = {step: detail for step, *_, detail in ledger.entries}

    @property
    def matrix(self):
        return self.curves.values.reshape(len(self.curves), -1)

    @property
    def study(self):
        return StudyData.of(self.curves, self.response.values, list(self.response.classes))


def load(paths, second=None, limits=None, **spec):
    """Read and clean files as a config entry with these keys would."""
    paths = paths if isinstance(paths, list) else [paths]
    limits, ledger = limits or Limits(), Ledger()
    content = (scan_trips if spec["layout"] == "trips" else read_table)(paths, spec, limits)
    responses = read_table([second], {}, limits) if second else None
    return Loaded(clean(content, complete(spec), ledger, limits, responses), ledger)


def write_sample(path, n=40):
    """A long table of rank 2, with a number and a label that depend on each curve's level."""
    frame = simulate(n, 12, [9, 4], design="regular", noise=0.25, random_state=5).to_long()
    level = frame.groupby("id")["value"].transform("mean")
    frame["amount"] = (2 * level + np.sin(frame["id"])).round(3)
    frame["kind"] = np.where(frame["amount"] + 9 * np.cos(frame["id"] ** 2) > 19, "high", "low")
    frame.round(6).to_csv(path, index=False)
    return frame


LONG = {"layout": "long", "id": "id", "time": "time", "value": "value"}


class Workflow:
    """Snakemake in a folder of its own, offline unless told otherwise."""

    def __init__(self, folder, root=ROOT, **config):
        self.folder, self.root, self.config = Path(folder), root, config
        self.folder.mkdir(parents=True, exist_ok=True)
        self.environment = {"FLE_OFFLINE": "1"}

    def start(self, *arguments, cores=2, **options):
        settings = self.folder / "settings.yaml"
        settings.write_text(yaml.safe_dump(self.config, sort_keys=False))
        command = [sys.executable, "-m", "snakemake", "--configfile", settings, "--cores", cores]
        command += ["--directory", self.folder, "--snakefile", self.root / "Snakefile", *arguments]
        options = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, **options}
        environment = os.environ | self.environment
        return subprocess.Popen(
            list(map(str, command)), cwd=self.folder, env=environment, text=True, **options
        )

    def run(self, *arguments, fails=False, **options):
        process = self.start(*arguments, **options)
        output = process.communicate()[0]
        assert bool(process.returncode) == fails, output
        assert "Traceback" not in output, output
        return output

    def planned(self, *arguments):
        """The jobs of a dry run, as (rule, study) pairs."""
        blocks = re.split(r"\n *(?:local)?rule ", self.run("--dry-run", *arguments))[1:]
        studies = (re.search(r"wildcards: study=([^,\n]*)", block) for block in blocks)
        return {
            (block.split(":")[0], study and study[1])
            for block, study in zip(blocks, studies, strict=True)
        }

    def __truediv__(self, path):
        return self.folder / path


class Server(ThreadingHTTPServer):
    """Answers each request with the next of `replies`, and goes on with the last."""

    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.replies, self.requests, self.closing = [], [], threading.Event()
        self.url = f"http://127.0.0.1:{self.server_port}"

    def __enter__(self):
        threading.Thread(target=self.serve_forever, args=(0.02,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self.closing.set()
        self.shutdown()
        self.server_close()


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        server = self.server
        server.requests.append(self.path)
        reply = server.replies.pop(0) if len(server.replies) > 1 else server.replies[0]
        body = reply.get("body", b"")
        self.send_response(reply.get("status", 200))
        for name, value in {"Content-Length": len(body), **reply.get("headers", {})}.items():
            if value is not None:
                self.send_header(name, str(value))
        self.end_headers()
        self.wfile.write(body[: reply.get("cut")])
        if reply.get("stall"):
            server.closing.wait(20)

    def log_message(self, *_):
        pass
