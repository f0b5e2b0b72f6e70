"""`spillrisk read`: prints an export as CSV, or draws it."""

import sys
from argparse import Namespace
from io import TextIOWrapper

from spillrisk.exports import write_csv


def main(options: Namespace) -> int:
    zones = [options.zone] if options.zone else []
    if options.plot:
        from spillrisk.report.export_plot import plot_export

        findings = plot_export(options.file, zones, options.plot)
        print(f"Wrote {options.plot}")
    else:
        # Like every table that spillrisk writes, it is UTF-8 in any locale.
        if isinstance(sys.stdout, TextIOWrapper):
            sys.stdout.reconfigure(encoding="utf-8")
        findings = write_csv(options.file, sys.stdout, zones)
    for finding in findings:
        print(f"{finding.subject}: {finding.message}", file=sys.stderr)
    return 0
