import datetime
import decimal
import itertools

import pyarrow as pa
import pyarrow.parquet as pq
from common import *

KEYS = {
    'text': lambda n: ([f'kéy {i}' for i in range(n)], pa.string(), None),
    'category': lambda n: ([f'c{i}' for i in range(n)], pa.dictionary(pa.int8(), pa.string()), None),
    'whole': lambda n: (list(range(-2, n - 2)), pick(pa.int8(), pa.int32(), pa.int64()), None),
    'single': lambda n: ([i / 10 for i in range(n)], pa.float32(), None),
    'date': lambda n: ([datetime.date(1969, 12, 30) + datetime.timedelta(i) for i in range(n)], pa.date32(), 'iso'),
    'moment': lambda n: ([datetime.datetime(2024, 3, 31, i, 30) for i in range(n)], pa.timestamp(pick('s', 'ms', 'us', 'ns')), 'iso'),
    'clock': lambda n: ([datetime.time(i, 30, 15) for i in range(n)], pick(pa.time32('ms'), pa.time64('us')), 'iso'),
}

for n in range(70):
    file, shape, wide = f'{n}.parquet', sizes(3), pick(True, False)
    kinds = rng.choice(list(KEYS), 2 if wide else 3, replace=False).tolist()
    keys = [KEYS[kind](size) for kind, size in zip(kinds, shape)]
    rows = list(itertools.product(*(labels for labels, _, _ in keys)))
    columns = {kind: pa.array([row[mode] for row in rows], keys[mode][1]) for mode, kind in enumerate(kinds)}
    dtype, gaps = pick(*INTEGERS, 'f2', 'f4', 'f8', 'f8', 'decimal', '?'), pick(0, 0.2)
    names = [f'v{i}' for i in range(shape[2] if wide else 1)]
    for name in names:
        mask = rng.random(len(rows)) < gaps
        if dtype == 'decimal':
            columns[name] = pa.array([decimal.Decimal(int(v)).scaleb(-2) for v in values(len(rows), 'i4')], pa.decimal128(14, 2), mask=mask)
        else:
            columns[name] = pa.array(values(len(rows), dtype), mask=mask)
    settings = {'compression': pick('none', 'snappy', 'gzip', 'brotli', 'zstd', 'lz4'), 'use_dictionary': pick(True, False),
                'data_page_version': pick('1.0', '2.0'), 'row_group_size': pick(None, 17), 'write_batch_size': 8,
                'data_page_size': pick(None, 40), 'use_deprecated_int96_timestamps': pick(False, False, True)}
    pq.write_table(pa.table(columns), file, **settings)
    table = pq.read_table(file)
    read = np.array([[np.nan if v is None else float(v) for v in table[name].to_pylist()] for name in names]).T
    labels = [[label.isoformat() if form else label for label in labels] for labels, _, form in keys] + [names] * wide
    record(file, read.reshape(shape), (kinds, dtype, settings), {'modes': kinds, 'value': 'v*' if wide else 'v0'}, labels=labels, tolerance=1e-15)
finish()
