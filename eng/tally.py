"""Prints the closing count of eng/test.sh: each test case once, and each step that has no cases once."""

import sys
from pathlib import Path
from xml.etree import ElementTree


def outcomes(marker: Path) -> list[bool]:
    """A step's test cases. A skipped case fails, and so does a step that failed with no failing case or ran none."""
    step_passed = marker.suffix == ".passed"
    report = marker.with_suffix(".xml")
    if not report.exists():
        return [step_passed]
    cases = [has_passed(case) for case in ElementTree.parse(report).iter("testcase")]
    failure_has_no_case = not step_passed and all(cases)
    return cases + [False] if failure_has_no_case or not cases else cases


def has_passed(case: ElementTree.Element) -> bool:
    return not any(child.tag in ("failure", "error", "skipped") for child in case)


markers = [path for path in Path(sys.argv[1]).iterdir() if path.suffix in (".passed", ".failed")]
results = [outcome for marker in markers for outcome in outcomes(marker)]
print(f"{results.count(True)} passed, {results.count(False)} failed")
sys.exit(0 if results and all(results) else 1)
