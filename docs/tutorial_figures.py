"""Run the tutorial, and renew its figures and the README's picture of the report."""

import re
import shutil
import subprocess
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
        commands.append("cat reports/rentals/table.md predicted.csv")  # the tutorial quotes these
        subprocess.run(["bash", "-ec", "\n".join(commands)], cwd=clone, check=True)
        for name in re.findall(r'src="figures/tutorial/(.*?)"', TUTORIAL):
            shutil.copy(work / "reports/rentals/figures" / name, DOCS / "figures/tutorial")
        _screenshot(work / "reports/index.html", DOCS / "figures/report.png")


def _screenshot(page: Path, target: Path) -> None:
    with sync_playwright() as driver:
        quiet = ["--disable-background-networking", "--host-resolver-rules=MAP * ~NOTFOUND"]
        browser = driver.chromium.launch(executable_path=shutil.which("chromium"), args=quiet)
        tab = browser.new_page(viewport={"width": 1000, "height": 780})
        tab.goto(page.as_uri())
        study = tab.locator(".study")
        study.evaluate("study => { study.open = true; study.scrollIntoView(); scrollBy(0, -10); }")
        tab.screenshot(path=target)


if __name__ == "__main__":
    main()
