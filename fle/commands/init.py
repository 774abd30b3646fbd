"""`fle init`: a config to start from."""

from argparse import Namespace
from pathlib import Path

from fle.errors import InputError
from fle.files import write_text

TEMPLATE = Path(__file__).with_name("templates") / "init.yaml"


def main(options: Namespace) -> int:
    target = Path(options.folder, "config.yaml")
    if target.exists():
        raise InputError(f"{target} exists already and was left alone. Choose another folder.")
    write_text(target, TEMPLATE.read_text(encoding="utf-8"))
    print(f"Wrote {target}. Describe your data in it, and call `fle run --cores 2` in its folder.")
    return 0
