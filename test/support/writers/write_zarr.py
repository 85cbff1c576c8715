import shutil

import numcodecs
import pandas as pd
import xarray as xr
import zarr
from common import *
from zarr import codecs


def sometimes_zipped(folder):
    return pick(lambda: folder, lambda: folder, lambda: shutil.make_archive(folder, 'zip', folder),
                lambda: shutil.make_archive(folder, 'zip', '.', folder))()


for n in range(90):
    folder, version, shape = f'{n}.zarr', pick(2, 3), sizes(pick(2, 3, 4), 11)
    dtype = pick(*INTEGERS, '?', 'f2', 'f4', 'f8', 'f4', 'f8')
    settings = {'chunks': sizes(len(shape), 6), 'fill_value': pick(0, 1, np.nan if dtype[0] == 'f' else 0)}
    if version == 2:
        dtype = pick('<', '<', '>') + dtype
        settings |= {
            'order': pick('C', 'F'), 'chunk_key_encoding': {'name': 'v2', 'separator': pick('.', '/')},
            'compressors': pick(None, numcodecs.Zlib(), numcodecs.GZip(), numcodecs.Zstd(), numcodecs.LZ4(),
                                numcodecs.Blosc(pick('lz4', 'zstd', 'zlib', 'blosclz'), shuffle=pick(0, 1, 2))),
            'filters': pick(None, None, [numcodecs.Shuffle(np.dtype(dtype).itemsize)], [numcodecs.Delta(dtype)] if dtype[1:] in ('i2', 'u4') else None),
        }
    else:
        settings |= {
            'compressors': pick(None, 'auto', codecs.GzipCodec(), codecs.BloscCodec(), [codecs.ZstdCodec(checksum=True), codecs.Crc32cCodec()]),
            'serializer': codecs.BytesCodec(endian=pick('little', 'little', 'big')),
            'filters': pick(None, [codecs.TransposeCodec(order=rng.permutation(len(shape)).tolist())]),
            'shards': pick(None, tuple(2 * size for size in settings['chunks'])),
        }
    array = zarr.create_array(folder, name=pick(None, 'run/v'), shape=shape, dtype=dtype, zarr_format=version, **settings)
    written = pick(shape[0], 1)
    array[:written] = values(shape, dtype)[:written]
    record(sometimes_zipped(folder), array[...], (version, dtype, settings))

for n in range(20):
    folder, version, shape = f'xarray-{n}.zarr', pick(2, 3), sizes(3)
    data = np.where(rng.random(shape) < 0.1, np.nan, rng.normal(280, 5, shape))
    wells = np.array([f'wéll {i}' for i in range(shape[1])], pick(str, object))
    coords = {'date': pd.date_range('2021-03-01', periods=shape[0], freq=pick('D', 'MS')), 'well': wells, 'nm': np.arange(shape[2]) * 5}
    encoding = pick({}, {'dtype': 'i2', 'scale_factor': 0.01, 'add_offset': 280, '_FillValue': -32768}, {'dtype': 'f4', '_FillValue': -999})
    dataset = xr.Dataset({'v': (('date', 'well', 'nm'), data, {'note': np.nan})}, coords)
    dataset.to_zarr(folder, zarr_format=version, consolidated=pick(True, False), encoding={'v': {**encoding, 'chunks': (2, 3, 2)}})
    v = xr.open_zarr(folder, chunks=None)['v']
    record(sometimes_zipped(folder), v.values, (version, encoding, wells.dtype), modeNames=v.dims, tolerance=1e-6,
           labels=[v.date.dt.strftime('%Y-%m-%d').values.tolist(), v.well.values.tolist(), v.nm.values.tolist()])
finish()
