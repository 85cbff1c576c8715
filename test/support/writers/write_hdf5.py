import h5py
import hdf5plugin
from common import *

PACKINGS = [{}, {}, {'chunks': True}, {'compression': 'gzip', 'shuffle': True}, {'compression': 'lzf'}, hdf5plugin.Zstd(),
            hdf5plugin.Blosc(), hdf5plugin.Blosc2(), hdf5plugin.LZ4(), hdf5plugin.BZip2(), hdf5plugin.Bitshuffle()]

for n in range(33):
    file, shape = f'{n}.h5', sizes(3, 14)
    dtype = pick('<', '>') + pick(*INTEGERS, 'f2', 'f4', 'f8')
    settings = {'libver': pick('earliest', 'latest'), 'userblock_size': pick(0, 512), 'track_order': pick(True, False)}
    with h5py.File(file, 'w', **settings) as root:
        root['type'] = np.dtype(dtype)
        data = root.create_dataset('run/v', data=values(shape, dtype), dtype=pick(dtype, root['type']), **PACKINGS[n % 11])
        for note in range(pick(0, 30)):
            data.attrs[f'note {note}'] = 'a header of several blocks'
        root['nm'] = axis = np.arange(shape[1]) * 2.5
        root['nm'].make_scale()
        data.dims[1].attach_scale(root['nm'])
        record(file, data[...], (dtype, settings, dict(PACKINGS[n % 11])), labels=[None, axis.tolist(), None])

with h5py.File('many-chunks.h5', 'w') as root:
    for name, dtype in enumerate(['u1', '>i2', 'f4', '>f8', 'i8']):
        data = root.create_dataset(f'v{name}', data=values((23, 30, 31), dtype), chunks=(2, 4, 3), compression='gzip', shuffle=name > 0)
        record('many-chunks.h5', data[...], dtype, {'variable': f'v{name}'})
    data = root.create_dataset('partly', (9, 9, 9), 'f4', chunks=(2, 4, 3), fillvalue=7)
    data[:3] = values((3, 9, 9), 'f4')
    record('many-chunks.h5', data[...], 'partly written', {'variable': 'partly'})

for n, (base, precision, offset) in enumerate([('I16LE', 12, 0), ('I16BE', 10, 3), ('U16LE', 12, 4), ('I32LE', 24, 8)]):
    narrow = getattr(h5py.h5t, f'STD_{base}').copy()
    narrow.set_precision(precision)
    narrow.set_offset(offset)
    with h5py.File(file := f'narrow-{n}.h5', 'w', libver=pick('earliest', 'latest')) as root:
        chunking = h5py.h5p.create(h5py.h5p.DATASET_CREATE)
        if n % 2:
            chunking.set_chunk((2, 2, 2))
        h5py.h5d.create(root.id, b'v', narrow, h5py.h5s.create_simple((3, 4, 5)), chunking)
        root['v'][...] = rng.integers(-500 * (base[0] == 'I'), 500, (3, 4, 5))
        record(file, root['v'][...], (base, precision, offset))

with h5py.File('links.h5', 'w') as root:
    root['v'] = h5py.ExternalLink('narrow-0.h5', 'v')
    record('links.h5', root['v'][...])

with h5py.File('virtual.h5', 'w') as root:
    layout = h5py.VirtualLayout((2, 3, 4, 5), 'f8')
    for n in range(2):
        layout[n] = h5py.VirtualSource(f'narrow-{n}.h5', 'v', (3, 4, 5))
    record('virtual.h5', root.create_virtual_dataset('v', layout)[...])

with h5py.File('series.nwb', 'w') as root:
    root['acquisition/probe/data'] = stored = values((6, 3), 'i2')
    root['acquisition/probe/data'].attrs.update({'conversion': 0.25, 'offset': -1.0})
    root['acquisition/probe/channel_conversion'] = factors = rng.random(3)
    root['acquisition/probe/starting_time'] = 2.0
    root['acquisition/probe/starting_time'].attrs['rate'] = 4.0
    root['general/electrodes/position'] = values((3, 3, 3), 'f8')
record('series.nwb', stored * factors * 0.25 - 1, labels=[(2 + np.arange(6) / 4).tolist(), None], tolerance=1e-12)
finish()
