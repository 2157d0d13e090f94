"""Formulations 1 to 9 of the 3Ps model, on the public data.

Run: OTOLITH_REFERENCE_DATA=... python benchmarks/cod_3ps.py
"""

import os
import sys
import tempfile
from pathlib import Path

import otolith
from warehouse.resources import EXAMPLES


def main() -> None:
    data = Path(os.environ.get("OTOLITH_REFERENCE_DATA") or sys.exit(__doc__)) / "cod-3ps"
    with tempfile.TemporaryDirectory() as scratch:
        db = otolith.init(db=Path(scratch) / "warehouse.duckdb")
        otolith.load("stock", EXAMPLES / "cod-3ps" / "stock.toml", db=db)
        for kind in ("at-age", "series"):
            otolith.load(kind, data / f"{kind}.csv", db=db)
        otolith.build(db=db)
        otolith.vet_all(db=db)
        for file in sorted((EXAMPLES / "cod-3ps").glob("model-0*.toml")):
            try:
                run = otolith.fit(file, db=db)
            except otolith.NotConvergedError as error:
                print(f"{file.stem}: {error.run.status}")
                continue
            aic = run.diagnostics.set_index("name").value["aic"]
            ssb = run.series.query("quantity == 'ssb'").estimate.iloc[-1]
            print(f"{file.stem}: {run.status}, AIC {aic:.0f}, last SSB {ssb:,.0f} t", flush=True)


if __name__ == "__main__":
    main()
