import scipy.sparse
import sparse
from common import *

for n in range(30):
    file, layout = f'{n}.npz', ['csr', 'csc', 'coo', 'bsr', 'dia'][n % 5]
    shape = tuple(2 * size for size in sizes(2))
    dense = values(shape, pick('?', 'i2', 'i8', 'f4', 'f8')) * (rng.random(shape) < pick(0, 0.1, 0.3, 0.3))
    matrix = pick(scipy.sparse.coo_matrix, scipy.sparse.coo_array)(dense)
    scipy.sparse.save_npz(file, matrix.tobsr((2, 2)) if layout == 'bsr' else matrix.asformat(layout), pick(True, False))
    record(file, scipy.sparse.load_npz(file).toarray(), (layout, dense.dtype))

for n in range(8):
    file, shape, fill = f'pydata-{n}.npz', sizes(pick(3, 4)), pick(0.0, np.nan)
    array = sparse.COO.from_numpy(np.where(rng.random(shape) < 0.2, values(shape, 'f8'), fill), fill_value=fill)
    sparse.save_npz(file, sparse.GCXS(array, compressed_axes=pick([0], [1], [0, 2])) if n % 2 else array)
    record(file, sparse.load_npz(file).todense(), (n % 2, fill))
finish()
