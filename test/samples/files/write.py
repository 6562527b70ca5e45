# Writes the samples in this folder with the programs that users have. The tests only read them.
# Needs pyarrow, pandas, polars, duckdb, pyspark, openpyxl, xlsxwriter, scipy, zstd, zip and LibreOffice.
import datetime, decimal, glob, os, random, shutil, subprocess, uuid
import duckdb, openpyxl, pandas, polars, pyarrow as pa, pyarrow.parquet as pq, scipy.io, scipy.sparse, xlsxwriter
from pyspark.sql import SparkSession

os.chdir(os.path.dirname(os.path.abspath(__file__)))
random.seed(1)
PAGES = ["/home", "/docs", "/café", "/a b", '/say "hi"', "/x,y", "/😀", "/pricing"]
rows = [(random.choice(PAGES), random.randrange(120), random.choice(["DE", "FR", "US"])) for _ in range(300)]
visits = pandas.DataFrame(rows, columns=["page", "user", "country"])
visits["spend"] = visits.user % 7 + 0.25
visits["day"] = [datetime.date(2025, 3, 1 + at % 28) for at in range(len(visits))]
visits.to_csv("visits.csv", index=False)
table = pa.Table.from_pandas(visits, preserve_index=False)

small = dict(row_group_size=110, data_page_size=200, write_batch_size=20)
pq.write_table(table, "pyarrow.parquet", **small)
pq.write_table(table, "pyarrow-plain-v2-zstd.parquet", use_dictionary=False, data_page_version="2.0", compression="zstd", write_page_checksum=True, **small)
deltas = {"page": "DELTA_BYTE_ARRAY", "user": "DELTA_BINARY_PACKED", "country": "DELTA_LENGTH_BYTE_ARRAY", "spend": "BYTE_STREAM_SPLIT"}
pq.write_table(table, "pyarrow-delta-gzip.parquet", use_dictionary=False, column_encoding=deltas, compression="gzip")
pq.write_table(table, "pyarrow-brotli.parquet", compression="brotli")
pq.write_table(table, "pyarrow-lz4.parquet", compression="lz4")
pq.write_table(table, "pyarrow-unpacked.parquet", compression="none")
polars.from_arrow(table).write_parquet("polars.parquet")
duckdb.sql("copy (select * from visits) to 'duckdb.parquet'")
duckdb.sql("copy (select * from visits) to 'duckdb-v2.parquet' (parquet_version v2)")
spark = SparkSession.builder.master("local[1]").config("spark.driver.bindAddress", "127.0.0.1").config("spark.driver.host", "127.0.0.1").config("spark.ui.enabled", "false").getOrCreate()
spark.createDataFrame(table.to_pylist()).coalesce(1).write.mode("overwrite").partitionBy("country").parquet("spark")
spark.stop()

pq.write_table(pa.table({
    "site": ["north", "south", "east", None],
    "covers": [["a", "b", None, 'c"d'], ["b", "e"], [], None],
    "owner": [{"id": 1}, {"id": 2}, None, {"id": 1}],
    "items": [[{"sku": 1}, {"sku": 2}], [{"sku": 2}], None, []],
}), "nested.parquet", data_page_size=1, write_batch_size=1)
pq.write_table(pa.table({
    "set": ["a", "b"],
    "long": pa.array([2**63 - 1, -5]),
    "unsigned": pa.array([2**64 - 1, 7], pa.uint64()),
    "decimal": pa.array([decimal.Decimal("12345678901234567890123456.50"), decimal.Decimal("-0.05")], pa.decimal128(38, 2)),
    "double": [3.0, 0.1],
    "float": pa.array([0.1, 16777216.0], pa.float32()),
    "time": pa.array([1740823200000000001, -1000000000], pa.timestamp("ns")),
    "date": [datetime.date(2025, 3, 1), datetime.date(1969, 12, 31)],
    "boolean": [True, False],
    "uuid": pa.array([uuid.UUID(int=1).bytes, uuid.UUID(int=2**128 - 1).bytes], pa.uuid()),
    "bytes": [b"\xff\x00", b"text"],
}), "types.parquet")
pq.write_table(pa.table({"set": ["a", "#b", " a", None, "set", "e\u0301", "x\r\ny", "b"], "element": ["1", "2", "3", "4", "element", "6", "7", "8"]}), "odd.parquet", row_group_size=4)

book = openpyxl.Workbook()
book.active.title = "Empty"
sheet = book.create_sheet("Visits")
for row in [["Visits in March"], [], list(visits.columns), *visits.itertuples(index=False)]:
    sheet.append(list(row))
book.save("openpyxl-title.xlsx")
with xlsxwriter.Workbook("xlsxwriter-sheets.xlsx", {"constant_memory": True, "default_date_format": "dd/mm/yyyy"}) as book:
    book.add_worksheet("Notes").write("A1", "Exported in March")
    sheet = book.add_worksheet("R&D visits")
    for at, row in enumerate([list(visits.columns), *visits.itertuples(index=False)]):
        sheet.write_row(at + 2, 1, row)
visits.to_excel("pandas-index.xlsx")
subprocess.run(["soffice", "--headless", "--infilter=CSV:44,34,76", "--convert-to", "xlsx", "visits.csv"], check=True)
os.rename("visits.xlsx", "libreoffice.xlsx")

subprocess.run(["zstd", "-qf", "visits.csv"], check=True)
subprocess.run(["zip", "-q", "visits.zip", "visits.csv"], check=True)
grid = [[1, 1, 0, 1, 0], [0, 2, 0, 0, 0], [0, 0, 1, 0, 1]]
scipy.io.mmwrite("scipy-sparse.mtx", scipy.sparse.coo_matrix(grid))
scipy.io.mmwrite("scipy-dense.mtx", scipy.sparse.coo_matrix(grid).toarray())
