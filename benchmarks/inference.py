"""Time all marginals of the UAI models beside pgmpy and pyAgrum, and time ever longer chains.

    pip install -e '.[bench]'
    GRAPHCODES_REFERENCE_DATA=FOLDER python benchmarks/inference.py [MODEL ...]

The models are FOLDER/uai/*.uai. Each library gets the same tables through its own interface, on one
thread. A timed run starts from the built model and the evidence, so it includes the search for an
order, and ends with an array per variable. Libraries take turns, and the best run of each counts.
Each lives in its own process, so one that is absent, fails or runs out of time or memory is only
left out.
"""

import argparse
import itertools
import multiprocessing
import os
import resource
import sys
import time
from functools import partial
from pathlib import Path

import numpy as np

from graphcodes.formats.uai import read_evidence, read_uai
from graphcodes.graphs import BayesianNetwork, Elimination, FactorGraph, Table

TURN_SECONDS = 0.2
AGREEMENT = 1e-6


def prepare_graphcodes(model, evidence):
    def solve():
        marginals = Elimination(model, evidence).marginals()
        return [marginals[v] for v in hidden(model, evidence)]

    return solve


def prepare_pgmpy(method, model, evidence):
    from pgmpy import inference, models
    from pgmpy.factors.discrete import DiscreteFactor, TabularCPD

    if isinstance(model, BayesianNetwork):
        graph = models.DiscreteBayesianNetwork()
        graph.add_nodes_from(map(label, model.sizes))
        for table in model.factors:
            *parents, child = map(label, table.scope)
            *shape, size = table.values.shape
            graph.add_edges_from((parent, child) for parent in parents)
            columns = table.values.reshape(-1, size).T
            graph.add_cpds(TabularCPD(child, size, columns, parents or None, shape or None))
    else:
        graph = models.DiscreteMarkovNetwork()
        graph.add_nodes_from(map(label, model.sizes))
        for scope, values in merged_tables(model):
            graph.add_edges_from(itertools.combinations(map(label, scope), 2))
            graph.add_factors(DiscreteFactor([*map(label, scope)], values.shape, values))
    known = {label(v): state for v, state in evidence.items()}
    wanted = [*map(label, hidden(model, evidence))]

    def by_elimination():
        engine = inference.VariableElimination(graph)
        return [engine.query([name], known, show_progress=False).values for name in wanted]

    def by_junction_tree():
        # The evidence goes in as factors, so that one calibration gives every marginal.
        observed = graph.to_markov_model() if isinstance(model, BayesianNetwork) else graph.copy()
        for v, state in evidence.items():
            size = model.sizes[v]
            observed.add_factors(DiscreteFactor([label(v)], [size], np.eye(size)[state]))
        engine = inference.BeliefPropagation(observed)
        engine.calibrate()
        beliefs = sorted(engine.get_clique_beliefs().values(), key=lambda b: -b.values.size)
        smallest = {name: belief for belief in beliefs for name in belief.variables}
        return [
            smallest[name].marginalize(set(smallest[name].variables) - {name}, False).values
            for name in wanted
        ]

    return by_elimination if method == "elimination" else by_junction_tree


def prepare_pyagrum(model, evidence):
    import pyagrum
    from pyagrum import markov_random_field

    pyagrum.setNumberOfThreads(1)
    directed = isinstance(model, BayesianNetwork)
    graph = pyagrum.BayesNet() if directed else markov_random_field.MarkovRandomField()
    for v, size in model.sizes.items():
        graph.add(label(v), size)
    for scope, values in merged_tables(model):
        names = [*map(label, scope)]
        if directed:
            for parent in names[:-1]:
                graph.addArc(parent, names[-1])
        tensor = graph.cpt(names[-1]) if directed else graph.addFactor(names)
        # A tensor's first variable changes fastest.
        axes = [names.index(name) for name in reversed(tensor.names)]
        tensor.fillWith(values.transpose(axes).ravel().tolist())
    method = pyagrum.LazyPropagation if directed else markov_random_field.ShaferShenoyMRFInference
    known = {label(v): state for v, state in evidence.items()}
    wanted = [*map(label, hidden(model, evidence))]

    def solve():
        engine = method(graph)
        engine.setEvidence(known)
        engine.makeInference()
        return [engine.posterior(name).toarray() for name in wanted]

    return solve


LIBRARIES = {
    "graphcodes": prepare_graphcodes,
    "pgmpy, elimination": partial(prepare_pgmpy, "elimination"),
    "pgmpy, junction tree": partial(prepare_pgmpy, "junction tree"),
    "pyAgrum": prepare_pyagrum,
}


def label(variable):
    return f"v{variable}"


def hidden(model, evidence):
    return [v for v in model.sizes if v not in evidence]


def merged_tables(model):
    """One (scope, values) per set of variables, which is all that the peers allow."""
    merged = {}
    for table in model.factors:
        scope, values = merged.get(frozenset(table.scope), (table.scope, 1.0))
        aligned = table.values.transpose([table.scope.index(v) for v in scope])
        merged[frozenset(scope)] = scope, values * aligned
    return merged.values()


def load(path):
    model = read_uai(path)
    files = [file for file in (Path(f"{path}.evid"), path.with_suffix(".evid")) if file.exists()]
    return model, read_evidence(files[0], model) if files else {}


def serve(library, path, gibibytes, pipe):
    """Answer each request with the best time of one turn and the marginals, or with a failure."""
    resource.setrlimit(resource.RLIMIT_AS, (gibibytes << 30,) * 2)
    try:
        solve = LIBRARIES[library](*load(path))
        while pipe.recv():
            times = []
            while sum(times) < TURN_SECONDS:
                start = time.perf_counter()
                marginals = solve()
                times.append(time.perf_counter() - start)
            pipe.send((min(times), np.concatenate([m / m.sum() for m in marginals])))
    except Exception as error:
        pipe.send(f"{type(error).__name__}: {error}"[:100])


def take_turn(pipe, patience):
    try:
        pipe.send(True)
        return pipe.recv() if pipe.poll(patience) else f"no answer in {patience:g} s"
    except (EOFError, OSError):
        return "its process ended"


def compare(path, options):
    """Print a line per library. Return whether all answers agree."""
    context, workers, seconds, answers = multiprocessing.get_context("spawn"), {}, {}, {}
    for library in [*LIBRARIES] * options.rounds:
        if isinstance(answers.get(library), str):
            continue
        if library not in workers:
            pipe, far_end = context.Pipe()
            arguments = (library, path, options.memory, far_end)
            workers[library] = context.Process(target=serve, args=arguments, daemon=True), pipe
            workers[library][0].start()
            far_end.close()
        reply = take_turn(workers[library][1], options.patience)
        if isinstance(reply, str):
            answers[library] = reply
            workers[library][0].kill()
        else:
            seconds[library] = min(reply[0], seconds.get(library, np.inf))
            answers[library] = reply[1]
    for process, _ in workers.values():
        process.kill()
    if isinstance(answers["graphcodes"], str):
        sys.exit(f"{path.stem}: {answers['graphcodes']}")
    agreed = True
    for library, answer in answers.items():
        if isinstance(answer, str):
            print(f"{path.stem:16} {library:21} left out: {answer}", flush=True)
            continue
        difference = np.abs(answer - answers["graphcodes"]).max()
        ratio = seconds[library] / seconds["graphcodes"]
        verdict = "" if difference < AGREEMENT else "  DISAGREES"
        print(
            f"{path.stem:16} {library:21} {1000 * seconds[library]:11.3f} ms {ratio:9.2f} x"
            f"   differs by {difference:.0e}{verdict}",
            flush=True,
        )
        agreed &= not verdict
    return agreed


def time_chain(length):
    steps = np.random.default_rng(0).random((length - 1, 2, 2))
    model = FactorGraph([2] * length, [Table([i, i + 1], step) for i, step in enumerate(steps)])
    start = time.perf_counter()
    Elimination(model).marginals()
    seconds = time.perf_counter() - start
    print(f"chain of {length:7,}: {seconds:7.3f} s, {1e6 * seconds / length:5.1f} us per variable")


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("models", nargs="*", help="names such as Grids_12; by default all")
    parser.add_argument("--rounds", type=int, default=3, help="turns for each library")
    parser.add_argument("--patience", type=float, default=120, help="seconds allowed for a turn")
    parser.add_argument("--memory", type=int, default=8, help="GiB allowed for a library")
    parser.add_argument("--chains", type=int, nargs="*", default=[1000, 10_000, 100_000])
    options = parser.parse_args()
    if not (data := os.environ.get("GRAPHCODES_REFERENCE_DATA")):
        parser.error("set GRAPHCODES_REFERENCE_DATA to the folder that holds uai/")
    available = {path.stem: path for path in sorted(Path(data, "uai").glob("*.uai"))}
    if not available or not available.keys() >= set(options.models):
        parser.error(f"the models in {data}/uai are: {', '.join(available) or 'none'}")
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")
    agreed = [compare(available[name], options) for name in options.models or available]
    for length in options.chains:
        time_chain(length)
    sys.exit(not all(agreed))


if __name__ == "__main__":
    main()
