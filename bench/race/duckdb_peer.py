"""Picks k pages from a CSV of (page, user) rows with DuckDB at its default settings, and prints them as JSON.

usage: duckdb_peer.py greedy|top FILE K

greedy: DuckDB numbers the distinct pairs, and lazy greedy picks in NumPy.
top:    the k pages with the most distinct users, whatever their overlap.
"""
import heapq
import json
import sys

import duckdb
import numpy

ROWS = "read_csv($path, header = true)"


def top(database, path, k):
    query = f'select page from {ROWS} group by page order by count(distinct "user") desc limit {k}'
    return [page for (page,) in database.execute(query, {"path": path}).fetchall()]


def greedy(database, path, k):
    database.execute(f'create table pairs as select distinct page, "user" from {ROWS}', {"path": path})
    for name in ("page", "user"):
        numbered = f'select "{name}", (row_number() over () - 1)::int as number from (select distinct "{name}" from pairs)'
        database.execute(f"create table {name}s as {numbered}")
    columns = database.execute(
        'select pages.number as page, users.number as "user" from pairs join pages using (page) join users using ("user")'
        " order by 1"
    ).fetchnumpy()
    users, sizes = columns["user"], numpy.bincount(columns["page"])
    ends = numpy.cumsum(sizes)
    is_covered = numpy.zeros(users.max() + 1, dtype=bool)
    heap = list(zip((-sizes).tolist(), range(len(sizes))))
    heapq.heapify(heap)
    picks = []
    while heap and len(picks) < k:
        _, page = heapq.heappop(heap)
        visitors = users[ends[page] - sizes[page] : ends[page]]
        gain = len(visitors) - int(numpy.count_nonzero(is_covered[visitors]))
        if heap and gain < -heap[0][0]:
            heapq.heappush(heap, (-gain, page))
        else:
            picks.append(page)
            is_covered[visitors] = True
    return [page for (page,) in database.execute("select page from pages where number in ?", [picks]).fetchall()]


method, path, k = sys.argv[1:]
database = duckdb.connect()
database.execute("set enable_progress_bar = false")
print(json.dumps({"greedy": greedy, "top": top}[method](database, path, int(k))))
