"""Writes small files in the ways that laboratories and their programs lay data out.

Usage: python write_layouts.py FOLDER SEED

It prints each file's flags. The entries that a file holds are in expected/FILE.npy, up to the order of modes and
modes of size 1, unless `says` describes the right outcome.
"""
import datetime

import h5py
import netCDF4
import nibabel
import openpyxl
import pandas
import scipy.io
import scipy.sparse
import tifffile
import zarr
from common import *

os.mkdir('expected')
X = np.einsum('ir,jr,kr', *(rng.uniform(0.5, 2, (size, 2)) for size in (6, 5, 4)))
GAPS = rng.permutation(X.size).reshape(X.shape) < 13
GAPPED = np.where(GAPS, np.nan, X)
SPARSE = np.where(np.arange(X.size).reshape(X.shape) % 7 == 1, X, 0)
PACKED = np.round((X - 8) / 0.001).astype('i2')
EMISSION, EXCITATION = np.arange(300, 350, 10), np.arange(250, 290, 10)


def holds(file, expected, flags=''):
    np.save(f'expected/{file}.npy', np.ascontiguousarray(expected, float))
    cases.append({'file': file, 'flags': flags.split()})
    return file


def says(file, outcome, flags=''):
    cases.append({'file': file, 'flags': flags.split(), 'says': outcome})
    return file


def write_folder(folder, pattern, write, items):
    os.mkdir(folder)
    for at, item in enumerate(items):
        write(f'{folder}/{pattern % at}', item)


def write_netcdf(file, stored, format='NETCDF4', fill=None, **attributes):
    with netCDF4.Dataset(file, 'w', format=format) as data:
        for name, axis in dict(time=np.arange(6), lat=np.arange(10, 60, 10), lon=np.arange(0, 360, 90)).items():
            data.createDimension(name, None if name == 'time' else len(axis))
            data.createVariable(name, 'f8', name)[:] = axis
        data['time'].units = 'days since 2020-01-01'
        heat = data.createVariable('heat', stored.dtype, ('time', 'lat', 'lon'), fill_value=fill)
        heat.setncatts(attributes)
        heat.set_auto_maskandscale(False)
        heat[: len(stored)] = stored


def netcdf_files():
    marked = lambda mark: np.where(GAPS, mark, X).astype('f4')
    packing, unpacked = dict(scale_factor=0.001, add_offset=8.0), PACKED * 0.001 + 8
    counts = np.round(X / X.max() * 60000).astype('u2')
    write_netcdf(holds('nc4_plain.nc', X), X)
    write_netcdf(holds('nc4_fill_1e20.nc', GAPPED), marked(1e20), fill=1e20)
    write_netcdf(holds('nc4_missing_value.nc', GAPPED), marked(-999), missing_value=np.float32(-999))
    write_netcdf(holds('nc4_default_fill.nc', GAPPED), marked(netCDF4.default_fillvals['f4']))
    write_netcdf(holds('nc4_packed.nc', unpacked), PACKED, **packing)
    file = holds('nc4_packed_fill.nc', np.where(GAPS, np.nan, unpacked))
    write_netcdf(file, np.where(GAPS, -32767, PACKED), fill=-32767, **packing)
    write_netcdf(holds('nc4_unsigned.nc', counts), counts.view('i2'), _Unsigned='true')
    write_netcdf(holds('nc4_valid_range.nc', GAPPED), marked(9999), valid_range=np.float32([0, 100]))
    write_netcdf(holds('nc4_short_record.nc', [*X[:4], *X[4:] * np.nan]), X[:4], fill=np.nan)
    write_netcdf(holds('nc3_classic.nc', X), X, 'NETCDF3_CLASSIC')
    write_netcdf(holds('nc3_offset64.nc', X), X, 'NETCDF3_64BIT_OFFSET')


def write_hdf5_as(file, entries, stored_type):
    with h5py.File(file, 'w') as store:
        h5py.Dataset(h5py.h5d.create(store.id, b'X', stored_type, h5py.h5s.create_simple(entries.shape)))[...] = entries


def hdf5_files():
    with h5py.File(holds('h5_nwb_conversion.nwb', PACKED * 0.001 + 8), 'w') as store:
        store.create_dataset('acquisition/movie/data', data=PACKED).attrs.update(conversion=0.001, offset=8.0, unit='volts')
    with h5py.File(holds('h5_one_matrix_per_trial.h5', X, '--variable trial_*'), 'w') as store:
        store.update({f'trial_{at}': matrix for at, matrix in enumerate(X)})

    counting = np.arange(24).reshape(2, 3, 4)
    bfloat16, int12 = h5py.h5t.IEEE_F32LE.copy(), h5py.h5t.STD_I16LE.copy()
    bfloat16.set_fields(15, 7, 8, 0, 7)
    bfloat16.set_precision(16)
    bfloat16.set_size(2)
    int12.set_precision(12)
    write_hdf5_as(holds('bfloat16.h5', counting + 0.5), counting + 0.5, bfloat16)
    write_hdf5_as(holds('int12.h5', counting - 12), counting - 12, int12)
    with h5py.File(holds('octave.h5', counting + 0.5), 'w') as store:
        store.update({'X/type': np.bytes_('matrix'), 'X/value': counting.T + 0.5})
        store['X'].attrs['OCTAVE_NEW_FORMAT'] = np.uint8(1)
    with h5py.File(holds('dangling_soft.h5', counting + 0.5), 'w') as store:
        store.update(X=counting + 0.5, a=h5py.SoftLink('/nowhere'))
    with h5py.File(holds('be_enum.h5', counting % 2), 'w') as store:
        store.create_dataset('X', data=counting % 2, dtype=h5py.enum_dtype({'a': 0, 'b': 1}, '>i2'))


def tiff_files():
    def write_bands(file, bands, photometric='minisblack', planarconfig='contig'):
        tifffile.imwrite(file, bands, photometric=photometric, planarconfig=planarconfig)

    for name, count, dtype in [
        ('5_bands_u1_contig', 5, 'u1'),
        *[(f'{count}_bands_u2_contig', count, 'u2') for count in (3, 4, 8)],
        ('f4', 3, 'f4'),
        ('i2', 3, 'i2'),
    ]:
        bands = values((12, 10, count), dtype)
        write_bands(holds(f'tif_{name}.tif', bands), bands)
    planes, colours = values((8, 12, 10), 'u2'), values((12, 10, 6), 'u1')
    write_bands(holds('tif_8_bands_u2_separate.tif', planes), planes, planarconfig='separate')
    write_bands(holds('tif_rgb_plus_3_bands.tif', colours), colours, 'rgb')

    movies, scenes = values((3, 7, 12, 10), 'u2'), values((3, 12, 10, 8), 'u2')
    tifffile.imwrite(holds('tif_stack.tif', movies[0]), movies[0])
    # Beyond 4 GB, ImageJ describes only the first page.
    file = holds('tif_imagej_one_ifd.tif', movies[0])
    tifffile.imwrite(file, movies[0], imagej=True, truncate=True, metadata={'axes': 'TYX'})
    write_folder(holds('tif_folder_of_stacks', movies), 'trial%d.tif', tifffile.imwrite, movies)
    write_folder(holds('tif_folder_of_multiband', scenes), 'date%d.tif', write_bands, scenes)

    heights = rng.integers(0, 9000, (12, 10), 'u2')
    heights[:3] = 65535
    file = holds('tif_nodata.tif', np.where(heights == 65535, np.nan, heights))
    tifffile.imwrite(file, heights, extratags=[(tifffile.TIFF.TAGS['GDAL_NODATA'], 's', 0, '65535')])


def structs(*rows):
    """A row of MATLAB structs, from dictionaries with the same keys."""
    return np.array([[tuple(row.values()) for row in rows]], [(name, object) for name in rows[0]])


def matlab_files():
    save, trials, times = scipy.io.savemat, cell(X, (1, 6)), np.arange(4) / 10
    save(holds('mat_cell_of_trials.mat', X), {'trials': trials})
    save(holds('mat_cell_and_time.mat', X), {'trials': trials, 't': times})
    save(holds('mat_cell_and_behaviour.mat', X), {'trials': trials, 'behaviour': rng.random((6, 3))})
    file = holds('mat_struct_array.mat', X, '--variable Data.A')
    save(file, {'Data': structs(*({'A': matrix, 'times': times} for matrix in X))})
    axes = {'Em': EMISSION[:, None] * 1.0, 'Ex': EXCITATION[:, None] * 1.0}
    names = cell([f's{at}' for at in range(6)], (1, 6))
    save(holds('mat_eem_struct.mat', GAPPED), {'DS': {'X': GAPPED, **axes, 'filelist': names}})

    fields = {'subs': np.argwhere(SPARSE) + 1.0, 'vals': SPARSE[SPARSE != 0, None], 'size': np.float64(X.shape)}
    save(holds('mat_sptensor.mat', SPARSE), {'S': scipy.io.matlab.MatlabObject(structs(fields), 'sptensor')})
    included = cell([np.float64([1, 2, 4, 5, 6]), np.arange(1.0, 6), np.arange(1.0, 5)], (3, 1))
    dataset = scipy.io.matlab.MatlabObject(structs({'name': 'eem', 'data': X, 'include': included}), 'dataset')
    file = says('mat_dataset_excluded_sample.mat', 'all six samples, and a warning that the third is marked as excluded')
    save(file, {'eem': dataset})
    file = says('mat_complex_beside_axis.mat', 'a refusal that names the complex array; the grid is not the data')
    save(file, {'spectra': 1j * X[0], 'grid': np.ones((5, 4))})

    matrix = scipy.sparse.random(30, 20, 0.2, 'csc', random_state=rng)
    file = says('sparse_and_labels.mat', 'the sparse matrix, not the 30×1 labels')
    save(file, {'A': matrix, 'labels': np.arange(30.0)[:, None]})
    with h5py.File(says('v73_sparse.mat', 'the sparse matrix'), 'w', userblock_size=512) as store:
        store.update({'S/data': matrix.data, 'S/ir': np.uint64(matrix.indices), 'S/jc': np.uint64(matrix.indptr)})
        store['S'].attrs.update(MATLAB_class=np.bytes_('double'), MATLAB_sparse=np.uint64(30))


def text_and_parquet_files():
    write_matrix = lambda file, matrix: pandas.DataFrame(matrix, EMISSION, EXCITATION).to_csv(file)
    write_matrix(holds('eem_one_matrix.csv', X[0]), X[0])
    write_folder(holds('eem_folder', X), 'sample%d.csv', write_matrix, X)
    folder = says('eem_folder_with_plot', 'the six matrices, and a warning that names the picture')
    write_folder(folder, 'sample%d.csv', write_matrix, X)
    tifffile.imwrite(f'{folder}/plot.tif', values((12, 10, 3), 'u1'), photometric='rgb')

    keys = {'subject': [f'p{at}' for at in range(6)], 'day': range(5), 'taxon': [f'taxon_{name}' for name in 'abcd']}
    counts = pandas.Series(X.ravel(), pandas.MultiIndex.from_product(keys.values(), names=list(keys)), name='count')
    for file in [
        holds('wide.csv', X, '--modes subject,day --value *'),
        says('wide_modes.csv', 'row counts, and a warning that names the columns left out', '--modes subject,day'),
        says('wide_value.csv', 'a warning that the other taxa became modes', '--value taxon_a'),
    ]:
        counts.unstack().to_csv(file)
    long = counts.reset_index()
    # R's write.table leaves the header one cell short.
    long.to_csv(holds('long_r_write_table.tsv', X, '--value count'), sep='\t', index_label=False)
    file = holds('long_r_spaces.txt', X, '--value count')
    long.to_csv(file, sep=' ', index=False, columns=['subject', 'taxon', 'day', 'count'])
    file = holds('long_sentinel.csv', GAPPED, '--value count --missing-value=-9999')
    long.assign(count=np.where(GAPS, -9999, X).ravel()).to_csv(file, index=False)
    file = holds('long.parquet', X, '--modes subject,day,taxon --value count')
    long.astype({'subject': 'string[pyarrow]', 'taxon': 'string[pyarrow]'}).to_parquet(file)


def workbooks():
    with pandas.ExcelWriter(holds('eem_sheet_per_sample.xlsx', X, '--sheet *')) as book:
        for at, matrix in enumerate(X):
            pandas.DataFrame(matrix, EMISSION, EXCITATION).to_excel(book, sheet_name=f'sample{at}')

    def write_sheet(file, outcome, rows, finish=lambda sheet: None):
        book = openpyxl.Workbook()
        for row in [['k', 'g', 'v'], *rows]:
            book.active.append(row)
        finish(book.active)
        book.save(says(file, outcome, '--value v'))

    def as_cjk_dates(sheet):
        # openpyxl can name only the built-in formats of English.
        for key in sheet['A'][1:]:
            key.number_format = 'General'
            key._style.numFmtId = 31

    rows = [['x', 'a', 100], ['x', 'b'], ['x', 'c'], ['y', 'a', 5]]
    write_sheet('merged_value.xlsx', 'a merged value counts once', rows, lambda sheet: sheet.merge_cells('C2:C4'))
    write_sheet('cjk_date.xlsx', 'dates as labels', [[45339, 'a', 1], [45340, 'b', 2]], as_cjk_dates)
    spans = [datetime.timedelta(hours=hours) for hours in (6, 12, 24, 36)]
    write_sheet('duration_key.xlsx', '36 hours as a duration, not a date in 1900', [[span, 'a', 1] for span in spans])
    write_sheet('duration_value.xlsx', 'durations as numbers', [[at, 'a', span] for at, span in enumerate(spans)])


def array_files():
    np.save(holds('zeros_mean_missing.npy', GAPPED, '--missing-value 0'), np.nan_to_num(GAPPED))
    write_folder(holds('npy_folder', X), 'trial%d.npy', np.save, X)
    scipy.sparse.save_npz(holds('scipy_sparse.npz', SPARSE[0]), scipy.sparse.csr_matrix(SPARSE[0]))
    # As older versions of pydata/sparse write it, with no name for the format.
    entries = {'data': SPARSE[SPARSE != 0], 'coords': SPARSE.nonzero()}
    np.savez_compressed(holds('pydata_sparse.npz', SPARSE), **entries, shape=X.shape, fill_value=0.0)
    file = says('npz_object_trials.npz', 'a refusal that names the object array; t is not the data')
    np.savez(file, trials=cell(X, 6), t=np.arange(4.0))
    nibabel.save(nibabel.Nifti1Image(X, np.eye(4)), holds('volume.nii.gz', X))
    zarr.create_array(holds('store.zarr', X), data=X, zarr_format=2, compressors=None, fill_value=np.nan)


for write in [netcdf_files, hdf5_files, tiff_files, matlab_files, text_and_parquet_files, workbooks, array_files]:
    write()
finish()
