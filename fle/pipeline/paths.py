"""Where the shipped files are, in a checkout or an installed package, and where results go."""

from pathlib import Path

PACKAGE = Path(__file__).resolve().parents[1]
BUNDLE = PACKAGE / "_bundle" if (PACKAGE / "_bundle").is_dir() else PACKAGE.parent

SNAKEFILE = BUNDLE / "Snakefile"
SHIPPED_CONFIG = BUNDLE / "config.yaml"
SCHEMA = BUNDLE / "workflow" / "schemas" / "config.schema.yaml"
PROFILES = BUNDLE / "workflow" / "profiles"
PUBLISHED_TABLES = BUNDLE / "data" / "published"

# Under the working folder. The rules spell out the other outputs.
RAW = "data/raw"
INTERIM = "data/interim"
DOWNLOAD_RECORD = "data/interim/downloads/{source}.json"
PROCESSED = "data/processed"
RECEIPTS = "data/receipts"
DOWNLOAD_RECEIPT = "data/receipts/download/{source}.json"
CHECKSUMS = ".snakemake/fle-checksums.json"
REPORTS = "reports"
PAGE = "reports/index.html"
PROVENANCE = "reports/provenance.json"
SUMMARY = "reports/summary.txt"
RUN_LOG = "logs/run.log"

SUMMARY_HEADING = "== Summary =="  # `fle run` shows what follows this line of the log
JOB_WARNING = "Warning in "  # and the lines that start like this
