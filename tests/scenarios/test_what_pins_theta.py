import numpy as np
import pytest

import mse
import operating_models
from mse.core.parallel import random_stream


def test_the_table_is_that_of_fits_made_by_hand():
    report = mse.run_scenario("what-pins-theta", quick=True, replicates=2).report()
    table = report.table("Error and interval of θ").set_index("data")
    truth = operating_models.condition(mse.fit("example", "M0"), extra_years=10)
    fits = [mse.fit(truth.simulate(random_stream(1, index)).stock, "M1") for index in range(2)]
    error = np.mean([abs(fit.parameters["theta"].estimate - 1) for fit in fits])
    assert table.loc["ten more years", "error"] == pytest.approx(error, abs=1e-4)
    assert table.loc["an absolute index", "width"] < table.loc["the data as they are", "width"]
    assert all(panel.has_data() for panel in report.figure(report.figure_titles[0]).axes)
