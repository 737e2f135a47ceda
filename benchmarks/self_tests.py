"""A self-test of each of SAM's features: convergence, and the coverage of SSB and Fbar.

    python benchmarks/self_tests.py ASSESSMENTS [CASE ...] [--replicates 200]

ASSESSMENTS holds the saved fits, in sam-suite/ and published/. Each is fitted with model S and
taken as the truth, and every replicate is refitted from the default starts.
"""

import time
from pathlib import Path
from typing import Any

import click

import mse
import operating_models

CASES = {
    "WBSS3.1": "several fleets",
    "WBSS_sum.2": "summed fleets",
    "nscodbiopro.2": "weights, maturity and M as processes",
    "mack.1": "tags",
    "NSAS_comps.1": "larval components",
    "ns-saithe-2025": "index of exploitable biomass",
    "nscodXtraSd.2": "extra variances",
    "nscodcovar.3": "given covariances",
    "alnar.1": "additive logistic normal",
    "sepF.1": "separable F",
    "nscodSR3.2": "recruitment levels with breaks",
    "recruit-62": "AR(1) recruitment",
    "wb-herring-2025": "hockey stick",
    "recruit-first-states": "estimated first states",
}
TRUTHS: dict[str, dict[str, Any]] = {
    "default": {},
    "walk": {"fishing": "random-walk"},  # F as the estimator takes it to be
    "observations": {"simulate": "observations"},
}


@click.command(help=__doc__)
@click.argument("assessments", type=click.Path(exists=True, path_type=Path))
@click.argument("cases", nargs=-1)
@click.option("--replicates", default=200)
@click.option("--truth", type=click.Choice(list(TRUTHS)), default="default")
@click.option("--out", type=click.Path(path_type=Path), help="Keep the studies here, to resume.")
def main(
    assessments: Path, cases: tuple[str, ...], replicates: int, truth: str, out: Path | None
) -> None:
    """Print a Markdown table."""
    print("| Feature | Case | Converged | SSB | Fbar | CPU s |\n|---|---|---|---|---|---|")
    for case in cases or CASES:
        start, fit = time.process_time(), mse.fit(next(assessments.glob(f"*/{case}.RData")))
        study = mse.simulation_test(
            operating_models.condition(fit, **TRUTHS[truth]),
            "S",
            replicates=replicates,
            time_limit=None,
            out=out and out / truth / case,
        )
        rows = study.summary().set_index("quantity")
        covered = (
            "{:.1%} ({:.1%} to {:.1%})".format(
                *rows.loc[quantity, ["coverage", "coverage_lower", "coverage_upper"]]
            )
            for quantity in ("ssb", "fbar")
        )
        converged = f"{rows.loc['ssb', 'n_converged']} of {replicates}"
        cells = CASES.get(case, ""), f"`{case}`", converged, *covered
        print("|", " | ".join(cells), f"| {time.process_time() - start:.0f} |", flush=True)
        for reason, count in study.failures()["message"].value_counts().items():
            click.echo(f"{case}: {count} failed: {reason}", err=True)


if __name__ == "__main__":
    main()
