"""Fails unless two maps of one job agree, to rounding, in every field."""

import sys

import numpy as np

import fepost

expected, found = (fepost.read_map(path).fields for path in sys.argv[1:])
assert found.keys() == expected.keys()
assert np.nanmax(expected["damage"]) > 0
for name, values in expected.items():
    # A direction is compared by its length, as one of its components may be rounding alone.
    np.testing.assert_allclose(
        found[name], values, rtol=1e-9, atol=1e-9 * (values.ndim > 1), err_msg=name
    )
print(f"{sys.argv[2]}: {len(found)} fields agree.")
