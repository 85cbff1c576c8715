"""One planted tensor, in each kind of store that can stay on disk."""
import h5py
import hdf5plugin
import hdf5storage
import netCDF4
import numcodecs
import tifffile
import xarray as xr
import zarr
from common import *

shape = (160, 96, 80)
X = np.einsum('ir,jr,kr->ijk', *(rng.normal(size=(size, 4)) for size in shape))
X = (X + 0.1 * X.std() * rng.normal(size=shape)).astype('f4')
np.save('x.npy', X)
np.save('fortran.npy', np.asfortranarray(X))
xr.Dataset({'v': (('t', 'y', 'x'), X)}).to_zarr('dataset.zarr', zarr_format=2, consolidated=True)
zarr.create_array('zstd.zarr', data=X, chunks=(10, 48, 80))
zarr.create_array('sharded.zarr', data=X, chunks=(20, 24, 40), shards=(40, 96, 80))
for codec in ['lz4', 'zstd', 'zlib']:
    zarr.create_array(f'blosc-{codec}.zarr', data=X, chunks=(50, 40, 30), zarr_format=2, compressors=numcodecs.Blosc(codec))
for name, settings in {'mode-0': {'chunks': (1, 96, 80)}, 'mode-1': {'chunks': (160, 1, 80), 'compression': 'gzip', 'shuffle': True},
                       'mode-2': {'chunks': (160, 96, 1), 'fletcher32': True}, 'plain': {},
                       'plugin': {'chunks': (30, 30, 30), **hdf5plugin.Zstd()}}.items():
    with h5py.File(f'{name}.h5', 'w') as file:
        file.create_dataset('X', data=X, **settings)
for name, format in {'classic.nc': 'NETCDF3_64BIT_OFFSET', 'new.nc': 'NETCDF4'}.items():
    with netCDF4.Dataset(name, 'w', format=format) as file:
        for dimension, size in zip('tyx', (None, *shape[1:])):
            file.createDimension(dimension, size)
        file.createVariable('t', 'f8', 't')[:] = np.arange(shape[0])
        file.createVariable('v', 'f4', tuple('tyx'))[:] = X
hdf5storage.savemat('v73.mat', {'X': X}, store_python_metadata=False)
for folder, save in {'arrays': lambda name, a: np.save(name, a), 'tiffs': lambda name, a: tifffile.imwrite(name + '.tif', a),
                     'matrices': lambda name, a: np.savetxt(name + '.csv', a, '%.9g', ',')}.items():
    os.mkdir(folder)
    for index, matrix in enumerate(X.transpose(2, 0, 1) if folder == 'tiffs' else X):
        save(f'{folder}/{index}', matrix)

# Beyond what 32 bits address, in a file with holes.
with h5py.File('far.h5', 'w') as file:
    file.create_dataset('padding', (5 * 2**30,), 'u1')[-1] = 1
    file.create_dataset('X', data=X, chunks=(30, 30, 30), compression='lzf')
