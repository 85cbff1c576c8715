"""Writes one file with its own library, unless it is there, and times that library reading it."""
import glob
import os

import h5py
import netCDF4
import nibabel
import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import scipy.io
import scipy.sparse
import tifffile
import zarr
from common import finish, request, timed

path, rng = request['path'], np.random.default_rng(1)
SHAPE = (200, 500, 500)


def field(dtype='f4', shape=SHAPE):
    """Smooth, with noise, so that it compresses as measurements do."""
    t, y, x = np.ogrid[tuple(slice(size) for size in shape)]
    return (2000 + 900 * np.sin(t / 9 + y / 70) * np.cos(x / 50) + rng.normal(0, 20, shape)).astype(dtype)


def table():
    subject, day, taxon = np.indices((500, 100, 100)).reshape(3, -1)
    names = lambda prefix, codes: pd.Categorical(codes).rename_categories(lambda code: f'{prefix}{code}').astype(str)
    return pd.DataFrame({'subject': names('p', subject), 'day': day, 'taxon': names('taxon_', taxon), 'count': rng.gamma(2, 9, day.size).round(3)})


def pivoted(frame):
    """From the table to the tensor, which is part of Polyad's time."""
    codes, labels = zip(*(pd.factorize(frame[key]) for key in ['subject', 'day', 'taxon']))
    shape = tuple(map(len, labels))
    return np.bincount(np.ravel_multi_index(codes, shape), frame['count'], np.prod(shape)).reshape(shape)


def write_netcdf(model, **settings):
    with netCDF4.Dataset(path, 'w', format=model) as root:
        names = [root.createDimension(name, size).name for name, size in zip('tyx', SHAPE)]
        variable = root.createVariable('v', 'i2', names, fill_value=-32767, **settings)
        variable.scale_factor = np.float32(0.5)
        variable[:] = np.ma.masked_less(field(), 1200)


def write_hdf5(**settings):
    with h5py.File(path, 'w') as root:
        root.create_dataset('v', data=field(), **settings)


def write_matrices():
    os.mkdir(path)
    for n, matrix in enumerate(field(shape=(200, 250, 100))):
        pd.DataFrame(matrix, np.arange(250) + 300, np.arange(100) * 2 + 200).to_csv(f'{path}/s{n}.csv')


def write_trials():
    trials = np.empty(SHAPE[0], object)
    trials[:] = list(field())
    scipy.io.savemat(path, {'trials': trials}, do_compression=True)


read_netcdf = lambda: netCDF4.Dataset(path)['v'][:]
read_hdf5 = lambda: h5py.File(path)['v'][...]
read_tiff = lambda: tifffile.imread(path)
CASES = {
    'long.csv': (lambda: table().to_csv(path, index=False), lambda: pd.read_csv(path)),
    'long.parquet': (lambda: table().to_parquet(path), lambda: pivoted(pq.read_table(path, read_dictionary=['subject', 'taxon']).to_pandas())),
    'matrices': (write_matrices, lambda: np.stack([pd.read_csv(file, index_col=0).values for file in glob.glob(f'{path}/*')])),
    'field.npy': (lambda: np.save(path, field()), lambda: np.load(path)),
    'sparse.npz': (lambda: scipy.sparse.save_npz(path, scipy.sparse.random_array((10**5, 10**4), density=0.005, format='csr', rng=rng)), lambda: scipy.sparse.load_npz(path)),
    'trials.mat': (write_trials, lambda: np.stack(scipy.io.loadmat(path)['trials'][0])),
    'plain.h5': (write_hdf5, read_hdf5),
    'gzip.h5': (lambda: write_hdf5(chunks=(200, 20, 20), compression='gzip'), read_hdf5),
    'classic.nc': (lambda: write_netcdf('NETCDF3_64BIT_OFFSET'), read_netcdf),
    'zlib.nc': (lambda: write_netcdf('NETCDF4', compression='zlib'), read_netcdf),
    'zstd.zarr': (lambda: zarr.create_array(path, data=field(), chunks=(50, 100, 100)), lambda: zarr.open(path)[...]),
    'plain.tif': (lambda: tifffile.imwrite(path, field()), read_tiff),
    'deflate.tif': (lambda: tifffile.imwrite(path, field('u2'), compression='zlib', predictor=True), read_tiff),
    'lzw.tif': (lambda: tifffile.imwrite(path, field('u2'), compression='lzw'), read_tiff),
    'volume.nii.gz': (lambda: nibabel.save(nibabel.Nifti1Image(field('i2'), np.eye(4)), path), lambda: np.asarray(nibabel.load(path).dataobj)),
}

write, read = CASES[os.path.basename(path)]
if not os.path.exists(path):
    write()
read()
finish({'seconds': float(np.median([timed(read)[0] for _ in range(request['runs'])]))})
