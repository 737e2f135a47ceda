import numpy as np
import pytest

import mse
from mse.formats.saved.fingerprint import fingerprint
from tests.formats.small_stock import assert_same_data
from tests.shared import SHARED, real_stock, reference, shared_path

VECTORS = {
    "logFpar": "catchability",
    "logQpow": "density_power",
    "logSdLogObs": "variance",
    "transfIRARdist": "distance",
    "predVarObs": "variance_link",
}
CASES = [(file.parent.name, file.name) for file in sorted(SHARED.glob("stocks/*/*.cfg"))]


def test_all_the_stocks_are_there():
    assert {name for name, _ in CASES} == {path.name for path in shared_path("stocks").iterdir()}


@pytest.mark.parametrize(("name", "config"), [case for case in CASES if case[0] != "gom-haddock"])
def test_years_observations_and_parameters_are_sams(name, config):
    stock = real_stock(name, config)
    label = name if config == "model.cfg" else f"{name}.{config.removesuffix('.cfg')}"
    sam = reference("sam", f"{label}.json")
    assert stock.years.tolist() == sam["years"]
    assert list(stock.config.fbar_ages) == sam["fbar_ages"]
    assert sum(np.isfinite(fleet.values).sum() for fleet in stock.fleets) == sam["n_observations"]
    for vector, field in VECTORS.items():
        groups = {group for fleet in stock.config.fleets for group in getattr(fleet, field)}
        assert groups - {None} == set(range(np.size(sam["parameters"].get(vector, []))))


@pytest.mark.parametrize(("name", "config"), CASES)
def test_round_trip(tmp_path, name, config):
    stock = real_stock(name, config)
    for format in "lowestoft", "csv":
        folder = mse.write_stock(stock, tmp_path / format, format=format)
        assert fingerprint(mse.read_stock(folder)) == fingerprint(stock)
        (folder / "stock.json").unlink()
        assert_same_data(mse.read_stock(folder), stock)


def test_asap_files_are_recognised():
    files = sorted(shared_path("reference", "comparison").glob("*/asap/*.[dD][aA][tT]"))
    assert "asap" in mse.read_stock(files[0]).program_settings
