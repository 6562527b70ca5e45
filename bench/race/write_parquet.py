# usage: write_parquet.py pyarrow|duckdb CSV PARQUET
import os
import sys

writer, source, target = sys.argv[1:]
partial = f"{target}.partial"
if writer == "pyarrow":
    import pyarrow.csv
    import pyarrow.parquet

    pyarrow.parquet.write_table(pyarrow.csv.read_csv(source), partial)
else:
    import duckdb

    duckdb.read_csv(source).write_parquet(partial)
os.rename(partial, target)
