"""Random small models, and their answers by listing every configuration."""

import itertools
import math

import numpy as np

from graphcodes.graphs import BayesianNetwork, Equality, FactorGraph, Parity, Sparse, Table


def weight(factor, states):
    """A factor's weight by its definition, with none of the engine's code."""
    local = [states[name] for name in factor.scope]
    if isinstance(factor, Parity):
        return sum(local) % factor.modulus == factor.total
    if isinstance(factor, Equality):
        return len(set(local)) == 1
    if isinstance(factor, Sparse):
        rows = factor.states.tolist()
        if local not in rows:
            return False
        value = factor.values[rows.index(local)].item()
    else:
        value = factor.values[tuple(local)].item()
    return math.exp(value) if factor.log else value


def configurations(model):
    for states in itertools.product(*map(range, model.sizes.values())):
        yield dict(zip(model.sizes, states, strict=True))


def local_weights(model, evidence, states):
    yield from (weight(factor, states) for factor in model.factors)
    for name, known in (evidence or {}).items():
        yield states[name] == known if isinstance(known, int) else float(known[states[name]])


def full_table(model, evidence=None):
    """The weight of every configuration, with an axis per variable."""
    weights = [math.prod(local_weights(model, evidence, s)) for s in configurations(model)]
    return np.reshape(weights, tuple(model.sizes.values())).astype(float)


def marginals(model, table, reduce=np.sum):
    """Each variable's marginal of a full table, normalised by the same reduction."""
    axes = range(table.ndim)
    return {
        name: reduce(table, tuple(a for a in axes if a != axis)) / reduce(table)
        for axis, name in enumerate(model.sizes)
    }


def assert_same(found, expected, atol=1e-10):
    assert list(found) == list(expected)
    for name in expected:
        np.testing.assert_allclose(found[name], expected[name], rtol=0, atol=atol, err_msg=name)


def random_factor(rng, sizes, scope, hidden):
    """A factor of any kind, with zeros, that leaves the configuration `hidden` possible."""
    shape, spared = [sizes[name] for name in scope], tuple(hidden[name] for name in scope)
    kind, log = rng.integers(4), bool(rng.integers(2))
    if kind == 0 and len(set(spared)) == len(set(shape)) == 1:
        return Equality(scope)
    if kind <= 1 and len(set(shape)) == 1 and shape[0] > 1:
        return Parity(scope, sum(spared) % shape[0], modulus=shape[0])
    values = np.array(rng.uniform(0.1, 3, shape) * (rng.random(shape) > 0.25))
    values[spared] = rng.uniform(0.1, 3)
    with np.errstate(divide="ignore"):
        given = np.log(values) if log else values
    if kind == 2 and scope:
        rows = rng.permutation(np.argwhere(values))
        return Sparse(scope, rows, given[tuple(rows.T)], log=log)
    return Table(scope, given, log=log)


def random_case(seed, tree=False):
    """A model and its evidence, hard and soft, of probability above zero."""
    rng = np.random.default_rng(seed)
    choices = [[2], [3], [1, 2, 3, 4]][seed % 3]
    sizes = {f"v{i}": int(rng.choice(choices)) for i in range(7 if choices == [2] else 5)}
    names = list(sizes)
    hidden = {name: int(rng.integers(size)) for name, size in sizes.items()}
    if tree:
        scopes, joined = [[name] for name in names[::2]], 1
        while joined < len(names):
            new = names[joined : joined + rng.integers(1, 5)]
            scopes.append(rng.permutation([rng.choice(names[:joined]), *new]).tolist())
            joined += len(new)
    else:
        lengths = rng.choice([0, 1, 2, 2, 2, 3, 3, 4, 5], rng.integers(1, 8))
        scopes = [rng.permutation(names)[:length].tolist() for length in lengths]
    model = FactorGraph(sizes, [random_factor(rng, sizes, scope, hidden) for scope in scopes])
    evidence = {
        name: hidden[name] if rng.integers(2) else rng.uniform(0.1, 2, sizes[name])
        for name in names
        if rng.random() < 0.3
    }
    return model, evidence


def random_network(rng, parents, size=3):
    """A Bayesian network with the given parents and random tables."""
    tables = [
        Table([*given, child], rng.dirichlet(np.ones(size), (size,) * len(given)))
        for child, given in parents.items()
    ]
    return BayesianNetwork(dict.fromkeys(parents, size), tables)


def random_field(rng, cliques, size):
    """Random positive tables on the cliques, over variables named in ascending order."""
    names = sorted(set().union(*cliques))
    tables = [Table(clique, rng.uniform(0.2, 2, (size,) * len(clique))) for clique in cliques]
    return FactorGraph(dict.fromkeys(names, size), tables)


def grid_edges(side):
    cells = list(itertools.product(range(side), repeat=2))
    return [((i, j), b) for i, j in cells for b in [(i + 1, j), (i, j + 1)] if max(b) < side]
