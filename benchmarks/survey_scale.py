"""Loading and building a simulated survey of 20,000 hauls, 200 species and 10 million length rows.

Run: python benchmarks/survey_scale.py. It runs a tenth of the hauls too, and checks each index.
"""

from pathlib import Path

import duckdb
from measure import OTOLITH, Cost, compare_sizes, measure

HAULS, SPECIES, YEARS, STRATA = 20_000, 200, 40, 25
LENGTH_ROWS_PER_HAUL, CLASSES = 500, 20
STOCKS = (1, 2, 3)  # the three commonest species


def write_files(folder: Path, share: float) -> int:
    """Write the survey's tables under Otolith's own column names. Returns its length rows."""
    con = duckdb.connect()
    con.execute("set enable_progress_bar = false")
    con.execute("create macro draw(i, salt) as hash(i || ' ' || salt) / 2 ^ 64")
    # Species k is in a share of the hauls that falls with k, from about 0.8 to 0.04.
    weights = [1 / (k + 9) for k in range(1, SPECIES + 1)]
    scale = LENGTH_ROWS_PER_HAUL / CLASSES / sum(weights)
    tables = {
        "strata": f"select 'S' || i as stratum, 500 + 40 * i as area_km2 from range({STRATA}) t(i)",
        "hauls": f"""select 'H' || i as haul_id, 'rv' as survey, 1985 + i % {YEARS} as year,
                'S' || (i // {YEARS}) % {STRATA} as stratum, 30 as duration_min,
                round(3000 + 400 * draw(i, 1)) as distance_m, 13 as wing_spread_m
            from range({HAULS * share:.0f}) t(i)""",
        "lengths": f"""select haul_id, species, 15 + 2 * class as length_cm,
                1 + floor(20 * draw(haul_id || species, class) ^ 3)::integer as count
            from hauls, range(1, {SPECIES + 1}) s(species), range({CLASSES}) c(class)
            where draw(haul_id, species) < {scale * 1.003} / (species + 9)
            order by haul_id, species, class""",
        "catches": """select haul_id, species, sum(count) as catch_n,
                round(sum(count * length_cm ^ 3) / 1e5, 3) as catch_kg
            from lengths group by all order by all""",
        "fish": """select haul_id, species, length_cm,
                round(length_cm ^ 3 / 100 * (0.9 + 0.2 * draw(haul_id, length_cm))) as weight_g,
                floor(length_cm / 7 + 2 * draw(length_cm, haul_id))::integer - 1 as age
            from lengths where species <= 10 and draw(haul_id || species, -length_cm) < 0.25""",
    }
    for name, sql in tables.items():
        con.execute(f"create table {name} as {sql}")
        con.table(name).write_csv(str(folder / f"{name}.csv"))
    con.sql(
        """select 's' || species as stock, year, sum(area_km2 * mean) / 1000 as biomass_t
           from (
               select species, year, stratum,
                   avg(coalesce(catch_kg, 0) / (distance_m * wing_spread_m / 1e6)) as mean
               from hauls cross join range(1, 4) s(species)
               left join catches using (haul_id, species) group by all
           ) join strata using (stratum) group by all"""
    ).write_csv(str(folder.parent / "expected.csv"))
    return con.table("lengths").shape[0]


def run(scratch: Path, share: float) -> dict[str, Cost]:
    """The cost of each step, as whole processes."""
    folder, db = scratch / "survey", scratch / "warehouse.duckdb"
    folder.mkdir()
    print(f"{HAULS * share:,.0f} hauls, {write_files(folder, share):,} length rows")
    measure(*OTOLITH, "init", "--db", db)
    for code in STOCKS:
        file = scratch / "stock.toml"
        file.write_text(f'stock = "s{code}"\nages = [1, 8]\nspecies = [{code}]\n')
        measure(*OTOLITH, "load", "stock", file, "--db", db)
    costs = {
        "load survey": measure(*OTOLITH, "load", "survey", folder, "--db", db),
        "build --vet": measure(*OTOLITH, "build", "--vet", "--db", db),
    }
    with duckdb.connect(db, read_only=True) as con:
        [(years, worst)] = con.execute(
            """select count(*), max(abs(value / biomass_t - 1)) from read_csv(?)
               join (from vetted.series where quantity = 'index') using (stock, year)""",
            [str(scratch / "expected.csv")],
        ).fetchall()
    if years != YEARS * len(STOCKS) or worst > 1e-9:
        raise SystemExit(f"The released indices are wrong: {years} years, out by up to {worst}.")
    seconds, memory = zip(*costs.values(), strict=True)
    return costs | {"both": Cost(sum(seconds), max(memory))}


def main() -> None:
    compare_sizes(run)


if __name__ == "__main__":
    main()
