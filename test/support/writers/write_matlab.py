import hdf5storage
import scipy.io
import scipy.sparse
from common import *


def save(file, variables):
    version = pick('6', '7', '7.3')
    if version == '7.3':
        hdf5storage.savemat(file, variables, store_python_metadata=False)
    else:
        scipy.io.savemat(file, variables, do_compression=version == '7')
    return version


for n in range(36):
    file, (count, rows, columns) = f'{n}.mat', rng.choice(np.arange(2, 12), 3, replace=False).tolist()
    data = values((count, rows, columns), pick(*INTEGERS, 'f4', 'f8', 'f8'))
    names, times = [f'trial é{i}' for i in range(count)], np.arange(columns) / 4
    layout = ['cell', 'struct array', 'grid', 'struct', 'vectors', 'variables'][n % 6]
    labels, options, expected = [names, None, times.tolist()], {}, data
    if layout == 'cell':
        variables = {'trials': cell(list(data), pick((1, count), (count, 1))), 't': times, 'names': cell(names, (1, count))}
    elif layout == 'struct array':
        structs = np.empty((1, count), [('A', object), ('name', object)])
        for at in range(count):
            structs[0, at] = data[at], names[at]
        variables = {'Data': structs, 't': times}
    elif layout == 'grid':
        expected, labels = values((2, count, rows, columns), 'f8'), [None] * 4
        variables = {'grid': cell([matrix for row in expected for matrix in row], (2, count))}
    elif layout == 'struct':
        variables = {'DS': {'X': data, 'Ex': times, 'filelist': cell(names, (1, count)), 'count': np.float64(count)}}
    elif layout == 'vectors':
        expected, labels = data[:, 0], [None, times.tolist()]
        variables = {'spectra': cell(list(data[:, :1]), (1, count)), 't': times}
    else:
        variables, options = {f's{i}': matrix for i, matrix in enumerate(data)}, {'variable': 's*'}
        labels = [list(variables), None, None]
    record(file, expected, (layout, data.dtype, save(file, variables)), options, labels=labels)

for n in range(8):
    file, shape = f'sparse-{n}.mat', sizes(2, 30)
    slices = [scipy.sparse.random(*shape, pick(0.02, 0.3), 'csc', random_state=rng).astype(pick('f8', '?')) for _ in range(3)]
    scipy.io.savemat(file, {'A': slices[0], 'slices': cell(slices, (1, 3))}, do_compression=pick(True, False))
    read = scipy.io.loadmat(file)
    record(file, read['A'].toarray(), options={'variable': 'A'})
    record(file, [matrix.toarray() for matrix in read['slices'][0]])
finish()
