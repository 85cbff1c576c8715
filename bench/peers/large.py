"""Writes a planted tensor in each form that Polyad streams, and times one read of it by that form's own library."""
import os

import h5py
import numpy as np
import zarr

from common import finish, request, timed

RANK, NOISE, BLOCK_BYTES = 10, 0.1, 2**26


def blocks(shape, mode, grain=1):
    """Slices along one mode, in whole chunks."""
    step = grain * max(1, BLOCK_BYTES // (4 * grain * int(np.prod(shape)) // shape[mode]))
    for start in range(0, shape[mode], step):
        yield (slice(None),) * mode + (slice(start, min(shape[mode], start + step)),)


def write_npy(path, shape):
    random = np.random.default_rng(1)
    a, b, c = (random.standard_normal((size, RANK), np.float32) for size in shape)
    spread = NOISE * np.sqrt(((a.T @ a) * (b.T @ b) * (c.T @ c)).sum(dtype=float) / np.prod(shape))
    out = np.lib.format.open_memmap(path, "w+", np.float32, tuple(shape))
    for rows in blocks(shape, 0):
        clean = (a[rows][:, None] * b) @ c.T
        out[rows] = clean + np.float32(spread) * random.standard_normal(clean.shape, np.float32)
    out.flush()


def write(path, source, form):
    values = np.load(source, mmap_mode="r")
    shape, mode = values.shape, form.get("along", 0)
    if form["kind"] == "zarr":
        out, grain = zarr.create_array(path, shape=shape, dtype="f4", chunks=form["chunks"]), form["chunks"][0]
        for part in blocks(shape, 0, grain):
            out[part] = values[part]
        return
    with h5py.File(path, "w") as file:
        out = file.create_dataset("X", shape, "f4", chunks=shape[:mode] + (1,) + shape[mode + 1 :])
        for part in blocks(shape, mode):
            out[part] = values[part]


def squares(block):
    return float(np.dot(block.ravel(), block.ravel()))


def read(path, form):
    if form["kind"] == "npy":
        with open(path, "rb") as file:
            file.seek(np.load(path, mmap_mode="r").offset)
            room, total = np.empty(BLOCK_BYTES // 4, np.float32), 0
            while count := file.readinto(room):
                total += squares(room[: count // 4])
            return total
    array = zarr.open_array(path, mode="r") if form["kind"] == "zarr" else h5py.File(path)["X"]
    mode = form.get("along", 0)
    return sum(squares(array[part]) for part in blocks(array.shape, mode, array.chunks[mode]))


path, form = request["path"], request["form"]
if not os.path.exists(path):
    partial = path + ".partial"
    write_npy(partial, request["shape"]) if form["kind"] == "npy" else write(partial, request["source"], form)
    os.rename(partial, path)
# The first read fills the system's cache, for the peer and for Polyad alike.
finish({"seconds": float(np.median([timed(lambda: read(path, form))[0] for _ in range(1 + request["reads"])][1:] or [0]))})
