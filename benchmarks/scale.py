"""Loading and building 5 million simulated landings and 500,000 fish, and a tenth of that.

Run: python benchmarks/scale.py
"""

import shutil
import sys
from pathlib import Path
from statistics import median

import duckdb
from measure import OTOLITH, Cost, compare_sizes, measure

LANDINGS, FISH, FISH_PER_SAMPLE = 5_000_000, 500_000, 50
REPEATS = 3
STOCK = """\
stock = "large"
ages = [2, 11]
components = ["spring", "fall"]
catch_at_age.min_samples = 2
maturity.immature_stages = ["1"]
"""
BARE = (
    "import duckdb, sys; con = duckdb.connect(sys.argv[1]); "
    "con.execute('create table t as from read_csv(?)', [sys.argv[2]]); con.close()"
)


def write_files(folder: Path, share: float) -> None:
    """Thirty years of months, 12 areas and 8 gears, whatever the size."""
    con = duckdb.connect()
    con.execute("set enable_progress_bar = false")
    con.execute("create macro draw(i, salt) as hash(i || ' ' || salt) / 2 ^ 64")

    def place(of: str) -> str:
        return f"""date '1990-01-01' + floor(10957 * draw({of}, 1))::integer as date,
            'area ' || floor(12 * draw({of}, 2))::integer as area,
            'gear ' || floor(8 * draw({of}, 3))::integer as gear"""

    con.sql(
        f"""select {place("i")}, round(5000 * draw(i, 4), 2) as landings_kg
            from range({LANDINGS * share:.0f}) as t(i)"""
    ).write_csv(str(folder / "landings.csv"))
    con.sql(
        f"""select i // {FISH_PER_SAMPLE} as sample_id, {place("sample_id")},
                if(draw(i, 5) < 0.4, 'spring', 'fall') as component,
                2 + floor(13 * draw(i, 6) ^ 2)::integer as age,
                round(360 * (1 - exp(-0.35 * age)) * (0.9 + 0.2 * draw(i, 7))) as length_mm,
                round(4.5e-6 * length_mm ^ 3.1 * (0.85 + 0.3 * draw(i, 8))) as weight_g,
                1 + (draw(i, 9) < 1 / (1 + exp(7 - 2 * age)))::integer as maturity_stage
            from range({FISH * share:.0f}) as t(i)"""
    ).write_csv(str(folder / "fish.csv"))
    con.sql(
        f"""select sample_id, date, area, gear,
                length_mm // 5 * 5 as length_mm, 3 * count(*) as count
            from read_csv('{folder / "fish.csv"}') group by all"""
    ).write_csv(str(folder / "lengths.csv"))
    (folder / "stock.toml").write_text(STOCK)


def run(folder: Path, share: float) -> dict[str, Cost]:
    """The cost of each step, as whole processes."""
    write_files(folder, share)
    empty, db, landings = folder / "empty.duckdb", folder / "full.duckdb", folder / "landings.csv"
    measure(*OTOLITH, "init", "--db", empty)
    measure(*OTOLITH, "load", "stock", folder / "stock.toml", "--db", empty)
    bare, ours = [], []
    for repeat in range(REPEATS):
        bare.append(measure(sys.executable, "-c", BARE, folder / f"bare{repeat}.duckdb", landings))
        shutil.copy(empty, db)
        ours.append(measure(*OTOLITH, "load", "landings", landings, "--db", db))
    costs = {
        name: Cost(*map(median, zip(*repeats, strict=True)))
        for name, repeats in (("bare read_csv", bare), ("load landings", ours))
    }
    for kind, build in (("fish", "build"), ("lengths", "build with lengths")):
        costs[f"load {kind}"] = measure(*OTOLITH, "load", kind, folder / f"{kind}.csv", "--db", db)
        costs[build] = measure(*OTOLITH, "build", "--vet", "--db", db)
    return costs


def main() -> None:
    full = compare_sizes(run)
    ratio = full["load landings"].seconds / full["bare read_csv"].seconds
    print(f"\nLoading the landings takes {ratio:.2f} times as long as a bare read_csv.")


if __name__ == "__main__":
    main()
