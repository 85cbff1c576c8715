import tifffile
from common import *

for n in range(220):
    file = f'{n}.tif'
    dtype = pick(*INTEGERS, 'u1', 'u2', 'u2', 'f2', 'f4', 'f4', 'f8', '?')
    pages, plane, bands = pick((), (), sizes(1), sizes(2, 4)), sizes(2, pick(20, 150)), pick(1, 1, 2, 3, 4, 7)
    bands = 1 if dtype == '?' else bands
    separate = bands > 2 and pick(True, False)
    settings = {
        'photometric': 'rgb' if bands in (3, 4) and not separate and pick(True, False) else 'minisblack',
        'planarconfig': None if bands == 1 else 'separate' if separate else 'contig',
        'compression': pick(None, None, 'zlib', 'lzw', 'lzw', 'packbits', 'zstd'), 'byteorder': pick('<', '>'), 'bigtiff': pick(False, True),
        **pick({}, {'rowsperstrip': 1}, {'rowsperstrip': 7}, {'tile': (16, 32)}),
    }
    if settings['compression'] in ('zlib', 'lzw', 'zstd') and dtype not in ('?', 'i8', 'u8'):
        settings['predictor'] = pick(True, False)
    shape = pages + ((bands,) if separate else ()) + plane + ((bands,) if bands > 1 and not separate else ())
    # Few different values make LZW use its longer codes.
    data = pick(lambda: values(shape, dtype), lambda: rng.integers(0, 3, shape).astype(dtype))()
    if dtype == 'u2' and not settings['compression'] and settings['byteorder'] == '>':
        settings['bitspersample'], data = 12, data % 4096
    tifffile.imwrite(file, data, **settings)
    record(file, tifffile.imread(file), (dtype, shape, settings))

for n in range(20):
    file, axes = f'stack-{n}.tif', pick('TYX', 'ZYX', 'TCYX', 'TZCYX')
    data = values(sizes(len(axes), 5)[:-2] + (11, 13), pick('u1', 'u2', 'f4'))
    settings = pick({'imagej': True}, {'imagej': True, 'truncate': True, 'byteorder': '>'}, {'ome': True}, {'truncate': True})
    tifffile.imwrite(file, data, photometric='minisblack', metadata={'axes': axes}, **settings)
    names = {'T': 'time', 'Z': 'depth', 'C': 'channel', 'Y': 'height', 'X': 'width'}
    record(file, tifffile.imread(file), (axes, settings), modeNames=[names[axis] for axis in axes])

for n, (dtype, mark) in enumerate([('i2', '-32768'), ('u1', '0'), ('f4', '-9999'), ('f4', '-3.40282346638529e+38'), ('f8', 'nan')]):
    os.mkdir(folder := f'scenes-{n}')
    scenes = values((3, 9, 8, 2), dtype)
    scenes[1:, :3] = float(mark)
    items = '<Item name="SCALE" sample="1" role="scale">0.5</Item><Item name="OFFSET" sample="0" role="offset">-2</Item>' * (n % 2)
    tags = [(42113, 's', 0, mark, True), (42112, 's', 0, f'<GDALMetadata>{items}</GDALMetadata>', True)]
    for date, scene in enumerate(scenes):
        tifffile.imwrite(f'{folder}/{date}.tif', scene, photometric='minisblack', planarconfig='contig', extratags=tags)
    read = np.stack([tifffile.imread(f'{folder}/{date}.tif') for date in range(3)])
    meant = np.ma.masked_equal(read, np.array(float(mark)).astype(dtype)).astype(float) * [1, 1 - n % 2 / 2] - [n % 2 * 2, 0]
    record(folder, np.moveaxis(meant, 0, -1), (dtype, mark))

with tifffile.TiffWriter('pyramid.tif') as writer:
    writer.write(image := values((32, 48), 'i2'), metadata=None)
    writer.write(image[::2, ::2], subfiletype=1, metadata=None)
record('pyramid.tif', tifffile.imread('pyramid.tif'))
smooth = np.add.outer(np.arange(3) * 40, np.add.outer(np.arange(32), np.arange(48))).astype('u1')
tifffile.imwrite('jpeg.tif', smooth, compression='jpeg', photometric='minisblack')
record('jpeg.tif', tifffile.imread('jpeg.tif'))
tifffile.imwrite('lerc.tif', values((2, 32, 48), 'u2'), compression='lerc')
record('lerc.tif', tifffile.imread('lerc.tif'))
finish()
