import netCDF4
import pandas as pd
import xarray as xr
from common import *

CALENDARS = ['standard', 'gregorian', 'proleptic_gregorian', 'julian', 'noleap', '366_day', '360_day']
UNITS = ['hours since 1970-01-01 00:00:00', 'days since 1850-1-1', 'hours since 1-1-1 00:00:0.0', 'days since 1582-10-01',
         'seconds since 2000-02-28T12:00:00Z', 'minutes since 1999-12-30 18:00 -06:00']

for n in range(70):
    file = f'{n}.nc'
    model = pick('NETCDF4', 'NETCDF4', 'NETCDF4_CLASSIC', 'NETCDF3_CLASSIC', 'NETCDF3_64BIT_OFFSET', 'NETCDF3_64BIT_DATA')
    wide = model in ('NETCDF4', 'NETCDF3_64BIT_DATA')
    dtype = pick(*(INTEGERS if wide else ['i1', 'i2', 'i4']), 'f4', 'f4', 'f8')
    shape, names = sizes(3, 12), ['time', 'site', 'depth']
    data = np.ma.masked_array(values(shape, dtype), rng.random(shape) < pick(0, 0.2))
    known = data.data.ravel()
    settings = {'fill_value': pick(None, None, known[0], False)}
    if model.startswith('NETCDF4'):
        settings |= {'compression': pick(None, 'zlib', 'zlib', 'zstd', 'bzip2'), 'shuffle': pick(True, False),
                     'fletcher32': pick(True, False), 'endian': pick('little', 'big'), 'chunksizes': pick(None, (2, 2, 2), (1, *shape[1:]))}
    unlimited, has_time = pick(True, False), pick(True, True, False)
    with netCDF4.Dataset(file, 'w', format=model) as root:
        for name, size in zip(names, shape):
            root.createDimension(name, None if unlimited and name == 'time' else size)
        if has_time:
            time = root.createVariable('time', 'f8', ['time'])
            time.units, time.calendar = pick(*UNITS), pick(*CALENDARS)
            time[:] = 17_000_000 * time.units.startswith('hours since 1-') + np.cumsum(rng.integers(1, 400, shape[0]))
        sites = [f'site {i}é' for i in rng.permutation(shape[1])]
        if model == 'NETCDF4' and pick(True, False):
            root.createVariable('site', str, ['site'])[:] = np.array(sites, object)
        else:
            root.createDimension('width', 12)
            root.createVariable('site', 'S1', ['site', 'width'])[:] = np.array([s.encode() for s in sites], 'S12').view('S1').reshape(-1, 12)
        root.createVariable('depth', 'f8', ['depth'])[:] = depths = np.cumsum(rng.random(shape[2]))
        group = root.createGroup('run') if model == 'NETCDF4' and pick(True, False) else root
        variable = group.createVariable('v', ('>' if settings.get('endian') == 'big' else '') + dtype, names, **settings)
        variable.set_auto_maskandscale(False)
        written = shape[0] - (unlimited and has_time and settings['fill_value'] is not False)
        variable[:written] = data.filled(getattr(variable, '_FillValue', netCDF4.default_fillvals[dtype]))[:written]
        extras = pick({}, {'missing_value': known[1]}, {'missing_value': known[1:3]}, {'valid_min': np.sort(known)[2]},
                      {'valid_range': np.sort(abs(known[known > 0]))[[0, -1]]} if (known > 0).any() else {})
        real = pick(np.float32, np.float64)
        extras |= pick({}, {'scale_factor': real(0.01)}, {'add_offset': real(273.15)}, {'scale_factor': real(-0.3), 'add_offset': real(5)})
        if dtype in ('i1', 'i2', 'i4') and settings.get('endian') != 'big' and pick(True, False):
            extras['_Unsigned'] = 'true'
        variable.setncatts(extras)
    with netCDF4.Dataset(file) as root:
        dates = None
        if has_time:
            time = root['time']
            dates = [date.isoformat() for date in netCDF4.num2date(time[:], time.units, time.calendar)]
            if all(date.endswith('T00:00:00') for date in dates):
                dates = [date[:10] for date in dates]
        try:
            read = (root['run'] if root.groups else root)['v'][:]
        except TypeError:  # netCDF4 cannot mask some unsigned bytes that it wrote itself
            continue
        record(file, read, (model, dtype, settings, extras), modeNames=names, labels=[dates, sites, depths.tolist()], tolerance=1e-6)

for n in range(12):
    file, shape = f'xarray-{n}.nc', sizes(3)
    data = np.where(rng.random(shape) < 0.1, np.nan, rng.normal(280, 5, shape))
    coords = {'date': pd.date_range('2021-03-01', periods=shape[0], freq=pick('D', 'MS')), 'well': [f'w{i}' for i in range(shape[1])],
              'nm': np.arange(shape[2]) * 5 + 200, 'dose': ('well', rng.integers(0, 2, shape[1]))}
    encoding = pick({}, {'dtype': 'i2', 'scale_factor': 0.01, 'add_offset': 280, '_FillValue': -32768}, {'dtype': 'f4', '_FillValue': -999})
    engine = pick('netcdf4', 'scipy')
    xr.Dataset({'v': (('date', 'well', 'nm'), data)}, coords).to_netcdf(file, engine=engine, encoding={'v': encoding})
    v = xr.open_dataset(file)['v']
    record(file, v.values, (engine, encoding), modeNames=v.dims, tolerance=1e-6, annotations=[None, {'dose': v.dose.values.tolist()}, None],
           labels=[v.date.dt.strftime('%Y-%m-%d').values.tolist(), v.well.values.tolist(), v.nm.values.tolist()])
finish()
