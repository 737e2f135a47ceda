"""Write `answers.json`: what SAM gives for each of `stocks.py`. It needs R with stockassessment.

    python -m tests.estimators.sam.simulated.make_answers [NAME ...]

SAM fits from its own defaults, but for a stock-recruit curve: it starts that from our estimates, as
its defaults suit other units. Where its Hessian is not positive definite, as where a parameter runs
to the end of its range, the entry holds only the likelihood at which it stopped.
"""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

import mse
from mse.core.data import BIOLOGY
from mse.core.json_values import plain
from mse.formats.sam.write import config_text
from tests.estimators.sam.simulated.stocks import STOCKS

ANSWERS = Path(__file__).with_name("answers.json")
_MAPPED = {"process_variance": "logSdLogN", "variance": "logSdLogObs", "recruitment": "rec_pars"}


def checksum(stock):
    return float(sum(np.nansum(np.log(series.fleet.values)) for series in stock.series()))


def for_r(stock):
    def series(each):
        fleet = each.fleet
        own = {
            name: getattr(fleet, name) for name in ("years", "values", "weights", "correlations")
        }
        if each.fisheries:  # SAM takes a fishery's years from its rows
            rows = np.isfinite(fleet.values).any(axis=1)
            own |= {"years": fleet.years[rows], "values": fleet.values[rows]}
        ages = range(fleet.n_columns) if each.measures == "component" else [-1]
        own |= {"ages": list(fleet.ages) or list(ages), "time": fleet.time}
        return own | {"measures": each.measures, "parts": len(each.fisheries)}

    tables = {name: [stock.measured(name)] for name in BIOLOGY}
    if stock.catch_fleets:
        own = [name for name in BIOLOGY if hasattr(stock.fisheries[0], name)]
        tables |= {name: [getattr(each, name) for each in stock.fisheries] for name in own}
    maps = [(_MAPPED[c.kind], c.numbers, c.working) for c in stock.config.constraints]
    fitted, is_ar1 = mse.fit(stock).parameters, stock.config.recruitment == "ar1"
    curve = [fitted[name].working for x in "abcde" if (name := f"recruitment_{x}") in fitted]
    return {
        "curve": [curve[0], 2 * curve[1]] if is_ar1 else curve,
        "years": stock.years,
        "ages": stock.ages,
        "series": [series(each) for each in stock.series()],
        "tables": tables,
        "tags": vars(stock.tags[0]) if stock.tags else None,
        "map": [dict(zip(("name", "numbers", "value"), each, strict=True)) for each in maps],
    }


def answer(stock):
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "stock.json").write_text(json.dumps(plain(for_r(stock))))
        Path(folder, "model.cfg").write_text(config_text(stock))
        script = Path(__file__).resolve().with_name("fit.R")
        done = subprocess.run(["Rscript", script], cwd=folder, capture_output=True, text=True)
        if done.returncode:
            return {"error": done.stderr.strip()[-300:]}
        found = json.loads(Path(folder, "answer.json").read_text())
    return {"checksum": round(checksum(stock), 6)} | found


def main(names):
    answers = json.loads(ANSWERS.read_text()) if names else {}
    for name in names or STOCKS:
        answers[name] = answer(STOCKS[name]())
        lines = (f"{json.dumps(n)}: {json.dumps(answers[n])}" for n in STOCKS if n in answers)
        ANSWERS.write_text("{\n" + ",\n".join(lines) + "\n}\n")


if __name__ == "__main__":
    main(sys.argv[1:])
