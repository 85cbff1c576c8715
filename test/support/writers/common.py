"""Each writer saves seeded random files with a format's own library, and records what that library reads back."""
import json
import os
import sys
import warnings

import numpy as np

warnings.simplefilter('ignore')
os.chdir(sys.argv[1])
rng = np.random.default_rng(int(sys.argv[2]))
INTEGERS = ['i1', 'u1', 'i2', 'u2', 'i4', 'u4', 'i8', 'u8']
cases = []


def pick(*choices):
    return choices[rng.integers(len(choices))]


def sizes(order, most=9):
    return tuple(int(size) for size in rng.integers(2, most, order))


def values(shape, dtype):
    dtype = np.dtype(dtype)
    if dtype.kind == 'b':
        return rng.random(shape) < 0.5
    if dtype.kind == 'f':
        return rng.normal(0, 50, shape).astype(dtype)
    limits = np.iinfo(dtype)
    return rng.integers(max(limits.min, -2**52), min(limits.max, 2**52), shape, endpoint=True).astype(dtype)


def cell(items, shape):
    """An array of objects, which SciPy saves as a MATLAB cell."""
    made = np.empty(len(items), object)
    for at, item in enumerate(items):
        made[at] = item
    return made.reshape(shape)


def record(file, expected, about='', options=None, **more):
    """`more` may give modeNames, labels, annotations, and a tolerance for values that were scaled."""
    name = f'expected-{len(cases)}.npy'
    np.save(name, np.ascontiguousarray(np.ma.filled(np.ma.asarray(expected).astype(float), np.nan)))
    cases.append({'file': file, 'expected': name, 'about': str(about), 'options': options or {}, **more})


def finish():
    print(json.dumps(cases))
