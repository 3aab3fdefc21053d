"""The paper's study on several synthetic days, and on measured ones, as a Markdown table.

Each line compares `dynamic` with `static`, summed over the initial SOCs.

    python scripts/reproduce_paper.py [--seeds 10] [FREQUENCY_FILE ...]
"""

import argparse
from pathlib import Path

from pytestbench import InputError, Scenario, study
from pytestbench.studies.paper.words import day_rows


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("files", type=Path, nargs="*", help="each a day of measured grid frequency")
    parser.add_argument("--seeds", type=int, default=10, help="how many synthetic days")
    parser.add_argument("--hours", type=float, default=24, help="the length of each")
    options = parser.parse_args()
    paper, files = Scenario.load().with_changes({"duration_s": 3600 * options.hours}), options.files
    if files and not options.seeds:
        paper = paper.with_changes({"grid.frequency": files.pop(0)})
    header, *rows = day_rows(study(paper, seeds=options.seeds or 1, days=files).summary)
    for cells in (header, ["---"] * len(header), *rows):
        print("|", " | ".join(cells), "|")


if __name__ == "__main__":
    try:
        main()
    except InputError as error:
        raise SystemExit(error) from None
