"""CZ counts of MQT Bench's circuits on Tuna-17, beside Qiskit's and OpenSquirrel's."""

import random
import statistics

from mqt.bench import BenchmarkLevel, get_benchmark
from opensquirrel import Circuit
from opensquirrel.passes.mapper import MIPMapper
from opensquirrel.passes.router import AStarRouter, ShortestPathRouter
from opensquirrel.passes.router.heuristics import DistanceMetric
from qiskit import transpile
from qiskit.transpiler import CouplingMap

import cqasm_bridge as cb

HEADINGS = ("Circuit", "Our CZ", "Qiskit's", "Ratio", "OpenSquirrel's")
DEVICE = cb.load_device("tuna-17")
CIRCUITS = {
    "ae": 8,
    "cdkm_ripple_carry_adder": 12,
    "dj": 12,
    "draper_qft_adder": 10,
    "ghz": 17,
    "graphstate": 14,
    "grover": 6,
    "qaoa": 10,
    "qft": 12,
    "qpeexact": 10,
    "vqe_two_local": 8,
    "wstate": 15,
}
SEEDS = range(5)
MAPPER_SECONDS = 10


def ours(circuit, seed):
    return cb.compile_for(circuit, DEVICE, seed=seed).text.count("CZ")


def qiskits(circuit, seed, *, routed=True):
    return transpile(
        circuit,
        basis_gates=["rx", "ry", "rz", "cz"],
        coupling_map=CouplingMap([*map(list, DEVICE.edges)]) if routed else None,
        optimization_level=2,
        seed_transpiler=seed,
    )


def opensquirrels(circuit):
    """Its best of four ways, from a circuit that Qiskit has already optimised, less a layout."""
    neighbours = {
        str(qubit): [b for a, b in DEVICE.edges if a == qubit] for qubit in range(DEVICE.num_qubits)
    }
    everywhere = cb.Device("all pairs", DEVICE.num_qubits, DEVICE.gates)
    text = cb.compile_for(qiskits(circuit, 0, routed=False), everywhere, optimization_level=0).text
    mapped = Circuit.from_string(text)
    starts = [text]
    try:
        mapped.map(MIPMapper(neighbours, timeout=MAPPER_SECONDS))
        starts.append(str(mapped))
    except RuntimeError:  # It found no mapping in its time.
        pass
    counts = []
    for start in starts:
        routers = ShortestPathRouter(neighbours), AStarRouter(neighbours, DistanceMetric.MANHATTAN)
        for router in routers:
            routed = Circuit.from_string(start)
            routed.route(router)
            counts.append(str(routed).count("CZ") + 3 * str(routed).count("SWAP"))
    return min(counts)


def rows(word):
    for name, width in CIRCUITS.items():
        if word in name:
            random.seed(1)  # The graph of `graphstate` is drawn from this.
            circuit = get_benchmark(name, BenchmarkLevel.ALG, width)
            mine = statistics.median(ours(circuit, seed) for seed in SEEDS)
            theirs = statistics.median(qiskits(circuit, seed).count_ops()["cz"] for seed in SEEDS)
            yield (
                f"`{name}`, {width}",
                mine,
                theirs,
                f"{mine / theirs:.2f}×",
                opensquirrels(circuit),
            )
