"""Solves a sets file with a Python library, recounts the answer, and prints the picked line numbers as JSON.

usage: peer.py apricot|submodlib FILE K
"""
import json
import sys

import numpy


def with_apricot(sets, universe, k):
    from apricot import MaxCoverageSelection
    from scipy.sparse import csr_matrix

    starts = numpy.cumsum([0] + [len(elements) for elements in sets], dtype=numpy.int32)
    matrix = csr_matrix((numpy.ones(starts[-1]), numpy.concatenate(sets), starts), shape=(len(sets), universe))
    return MaxCoverageSelection(k, optimizer="lazy").fit(matrix).ranking.tolist()


def with_submodlib(sets, universe, k):
    from submodlib.functions.setCover import SetCoverFunction

    cover = SetCoverFunction(len(sets), [set(elements.tolist()) for elements in sets], universe)
    return [index for index, _ in cover.maximize(k, optimizer="LazyGreedy", show_progress=False)]


library, path, k = sys.argv[1:]
with open(path) as lines:
    sets = [numpy.fromstring(line, dtype=numpy.int32, sep=" ") for line in lines]
# Both libraries keep dense arrays over the elements, so those that never occur are numbered away.
occurs = numpy.zeros(1 + max(int(elements.max()) for elements in sets), dtype=bool)
for elements in sets:
    occurs[elements] = True
numbers = numpy.cumsum(occurs, dtype=numpy.int32) - 1
for elements in sets:
    elements[:] = numbers[elements]
universe = int(numbers[-1]) + 1
picks = {"apricot": with_apricot, "submodlib": with_submodlib}[library](sets, universe, int(k))
covered = numpy.zeros(universe, dtype=bool)
for index in picks:
    covered[sets[index]] = True
print(json.dumps({"lines": [index + 1 for index in picks], "coverage": int(covered.sum())}))
