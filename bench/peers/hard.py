"""TensorLy's CP with a line search, and teneva's cross."""
import numpy as np
from common import finish, request, timed


def swamp():
    import tensorly as tl
    from tensorly.decomposition import parafac

    X = np.load(request['file'])
    seconds, model = timed(lambda: parafac(X, request['rank'], linesearch=True, n_iter_max=5000, tol=1e-10, random_state=1))
    return {'seconds': seconds, 'error': float(np.linalg.norm(X - tl.cp_to_tensor(model)) / np.linalg.norm(X))}


def on(low, high, index):
    return low + (high - low) * index / 31


def piston(index):
    bounds = [(30, 60), (0.005, 0.02), (0.002, 0.01), (1000, 5000), (9e4, 11e4), (290, 296), (340, 360)]
    mass, area, volume, spring, pressure, outside, inside = (on(*pair, column) for pair, column in zip(bounds, index.T))
    gas = pressure * volume * outside / inside
    force = pressure * area + 19.62 * mass - spring * volume / area
    moved = area / (2 * spring) * (np.sqrt(force**2 + 4 * spring * gas) - force)
    return 2 * np.pi * np.sqrt(mass / (spring + area**2 * gas / moved**2))


def ackley(index):
    x = on(-32.768, 32.768, index)
    return 20 + np.e - 20 * np.exp(-0.2 * np.sqrt((x**2).mean(1))) - np.exp(np.cos(2 * np.pi * x).mean(1))


def cross():
    import teneva

    entries = {'piston': piston, 'Ackley': ackley, 'inverse norm': lambda index: (on(0.1, 1, index) ** 2).sum(1) ** -0.5}[request['name']]
    unseen = np.random.default_rng(0).integers(32, size=(10_000, request['modes']))
    runs = []
    for seed in request['seeds']:
        info, start = {}, teneva.rand([32] * request['modes'], request['rank'], seed=seed)
        seconds, train = timed(lambda: teneva.cross(entries, start, nswp=2, dr_min=0, dr_max=0, info=info))
        runs.append({'seconds': seconds, 'calls': info['m'], 'error': float(teneva.accuracy_on_data(train, unseen, entries(unseen)))})
    return runs


finish({'swamp': swamp, 'cross': cross}[request['case']]())
