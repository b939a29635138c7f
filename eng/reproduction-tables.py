"""Writes docs/results/claims.md from the files in docs/results/reproduction/."""

import csv
from pathlib import Path

RESULTS = Path(__file__).resolve().parent.parent / "docs" / "results"
PHYSICS = {"Laboratory's physics": "-lab", "ROBEL's physics": ""}
FIGURES = ["reward_plus", "reward_minus", "success", "final_angles"]
INTRODUCTION = """\
<!-- Written by eng/reproduction-tables.py. -->
# The paper's claims

[Reproducing the paper](reproduction.md) gives the method, and what these verdicts mean. Curves are interquartile means
over seeds, with 95 % bootstrap bands."""
SIMULATED = "The paper ran this experiment on hardware. A simulation cannot confirm or refute its claims there."
SETTLING = """\
The largest effect is the end of the interval in the claim's direction. The seeds would give a verdict four times in
five, if the true value were the measured one; read them as an order of magnitude."""

Row = dict[str, str]


def kept(experiment: str, file: str) -> Path:
    return RESULTS / "reproduction" / experiment / file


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


def variants() -> list[str]:
    claims = read("pendulum-readings", "claims")
    pairs = zip(claims[::2], claims[1::2])
    rows = [[dip["id"].removeprefix("P4, "), finding(dip), finding(mean)] for dip, mean in pairs]
    return [basis("pendulum-readings"), table(["Variant", "P4: the dip of r⁻", "P5: mean r⁻"], rows)]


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


def main() -> None:
    paragraphs = [
        INTRODUCTION,
        "## Pendulum",
        *pendulum(),
        "### Variants of the algorithm",
        *variants(),
        "## The full turn",
        *side_by_side("dclaw-sim"),
        "## The real-robot protocol, simulated",
        SIMULATED,
        *side_by_side("dclaw-real"),
        "## What stays open on the laboratory's physics",
        *unsettled(),
        SETTLING,
    ]
    (RESULTS / "claims.md").write_text("\n\n".join(paragraphs) + "\n", encoding="utf-8")


main()
