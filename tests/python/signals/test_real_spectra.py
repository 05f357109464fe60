import numpy as np
import pytest

from l0path import peaks


@pytest.mark.parametrize("name", ["nist_gauss1", "nist_gauss3"])
def test_the_certified_values_of_nist(real_data, name):
    record = real_data.spectrum(name)
    table, units = peaks(record["y"], record["x"]).to_frame(), [1, 1, 2 * np.sqrt(np.log(2))]
    values, deviations = np.moveaxis(record["certified"], 2, 0)
    assert np.all(abs(table[["height", "location", "width"]] / units - values) < 3 * deviations)
    errors = table[["height_error", "location_error", "width_error"]] / units
    assert np.all(abs(np.log2(errors / deviations)) < 1)


def test_the_area_of_lactose_is_linear(real_data):
    amounts = [0.5, 1.5, 3, 6]
    records = [real_data.spectrum(f"lactose_{amount}") for amount in amounts]
    areas = np.concatenate([peaks(record["y"], record["x"]).areas for record in records])
    assert np.corrcoef(amounts, areas)[0, 1] ** 2 > 0.999


def test_gamma_lines_are_found_once(real_data):
    record = real_data.spectrum("gamma_cave")
    near = abs(peaks(record["y"], record["x"]).locations[:, None] - record["lines"]) < 2
    assert near.sum(0).tolist() == [1] * 18
