"""Run the tutorial and renew its figures. Given a page, also renew the README's picture of it."""

import re
import shutil
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from playwright.sync_api import sync_playwright

DOCS = Path(__file__).parent
TUTORIAL = (DOCS / "tutorial.md").read_text(encoding="utf-8")


def main() -> None:
    with TemporaryDirectory() as folder:
        clone, work = Path(folder, "clone"), Path(folder, "bikes")
        shutil.copytree(DOCS.parent / "data" / "examples", clone / "data" / "examples")
        commands = re.findall(r"```bash\n(.*?)```", TUTORIAL, re.DOTALL)
        commands.append("cat predicted.csv")  # the tutorial quotes it
        subprocess.run(["bash", "-ec", "\n".join(commands)], cwd=clone, check=True)
        for name in re.findall(r'src="figures/tutorial/(.*?)"', TUTORIAL):
            shutil.copy(work / "reports/rentals/figures" / name, DOCS / "figures/tutorial")
    for page in sys.argv[1:]:
        _screenshot(Path(page).resolve(), DOCS / "figures/report.png")


def _screenshot(page: Path, target: Path) -> None:
    with sync_playwright() as driver:
        quiet = ["--disable-background-networking", "--host-resolver-rules=MAP * ~NOTFOUND"]
        browser = driver.chromium.launch(executable_path=shutil.which("chromium"), args=quiet)
        tab = browser.new_page(viewport={"width": 1280, "height": 600})
        tab.goto(page.as_uri())
        tab.screenshot(path=target)


if __name__ == "__main__":
    main()
