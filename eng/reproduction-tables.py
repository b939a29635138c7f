"""Rewrites the marked sections of docs/reproduction.md from the files in docs/reproduction/."""

import csv
import re
from pathlib import Path

DOCS = Path(__file__).resolve().parent.parent / "docs"
PHYSICS = {"Laboratory's physics": "-lab", "ROBEL's physics": ""}
FIGURES = ["reward_plus", "reward_minus", "success", "final_angles"]

Row = dict[str, str]


def kept(experiment: str, file: str) -> Path:
    return DOCS / "reproduction" / experiment / file


def read(experiment: str, name: str) -> list[Row]:
    with kept(experiment, f"{name}.csv").open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def basis(experiment: str) -> str:
    return " ".join(kept(experiment, "basis.txt").read_text(encoding="utf-8").splitlines())


def number(text: str) -> str:
    # A sweep with too few finished runs leaves its figures empty.
    if not text:
        return "–"
    value = float(text)
    decimals = 0 if abs(value) >= 100 else 1 if abs(value) >= 10 else 2 if abs(value) >= 1 else 3
    return f"{value:.{decimals}f}".replace("-", "−")


def finding(claim: Row) -> str:
    verdict = claim["verdict"] if claim["verdict"] == "inconclusive" else f"**{claim['verdict']}**"
    return f"{verdict}: {number(claim['value'])} [{number(claim['low'])}, {number(claim['high'])}]"


def wording(claim: Row) -> list[str]:
    # A leading apostrophe only keeps spreadsheets from running the cell.
    return [claim["id"], claim["claim"], claim["statistic"], claim["holds_if"].lstrip("'")]


def image(experiment: str, figure: str) -> str:
    return f"![{figure.replace('_', ' ')}](reproduction/{experiment}/{figure}.svg)"


def table(header: list[str], rows: list[list[str]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(f"| {' | '.join(cells)} |" for cells in lines)


def pendulum() -> list[str]:
    rows = [[*wording(claim), finding(claim)] for claim in read("pendulum", "claims")]
    return [
        basis("pendulum"),
        table(["Id", "Claim", "Statistic", "Holds if", "Verdict: value [95 % interval]"], rows),
        "\n".join(image("pendulum", f"reward_{sign}_per_step") for sign in ("plus", "minus")),
    ]


def readings() -> list[str]:
    claims = read("pendulum-readings", "claims")
    pairs = zip(claims[::2], claims[1::2])
    rows = [[dip["id"].removeprefix("P4, "), finding(dip), finding(mean)] for dip, mean in pairs]
    return [basis("pendulum-readings"), table(["Reading", "P4: the dip of r⁻", "P5: mean r⁻"], rows)]


def side_by_side(task: str) -> list[str]:
    experiments = [task + suffix for suffix in PHYSICS.values()]
    pairs = zip(*(read(experiment, "claims") for experiment in experiments))
    rows = [[*wording(laboratory), finding(laboratory), finding(robel)] for laboratory, robel in pairs]
    drawn = [figure for figure in FIGURES if all(kept(name, f"{figure}.svg").exists() for name in experiments)]
    return [
        "\n".join(f"- {physics}: {basis(experiment)}" for physics, experiment in zip(PHYSICS, experiments)),
        table(["Id", "Claim", "Statistic", "Holds if", *PHYSICS], rows),
        table([*PHYSICS], [[image(experiment, figure) for experiment in experiments] for figure in drawn]),
    ]


def unsettled() -> list[str]:
    claims = read("dclaw-sim-lab", "unsettled") + read("dclaw-real-lab", "unsettled")
    rows = [
        [claim["id"], number(claim["largest_effect"]), share(claim["percent_of_baseline"]), claim["seeds_needed"]]
        for claim in claims
    ]
    return [table(["Id", "Largest effect that the data allow", "Of the baseline's level", "Seeds to settle it"], rows)]


def share(percent: str) -> str:
    return f"{float(percent):.0f} %" if percent else "–"


def with_section(page: str, name: str, paragraphs: list[str]) -> str:
    section = f"<!-- {name} -->\n" + "\n\n".join(paragraphs) + f"\n<!-- /{name} -->"
    page, found = re.subn(f"<!-- {name} -->.*<!-- /{name} -->", lambda _: section, page, flags=re.DOTALL)
    if found != 1:
        raise SystemExit(f"Expected <!-- {name} --> and <!-- /{name} --> in docs/reproduction.md. Put them back.")
    return page


def main() -> None:
    sections = {
        "dclaw-sim": side_by_side("dclaw-sim"),
        "dclaw-real": side_by_side("dclaw-real"),
        "unsettled": unsettled(),
        "pendulum": pendulum(),
        "pendulum-readings": readings(),
    }
    path = DOCS / "reproduction.md"
    page = path.read_text(encoding="utf-8")
    for name, paragraphs in sections.items():
        page = with_section(page, name, paragraphs)
    path.write_text(page, encoding="utf-8")


main()
