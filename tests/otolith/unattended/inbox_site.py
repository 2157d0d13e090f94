"""A warehouse with an inbox, for the tests of the nightly's loads."""

import otolith
from tests.helpers import rows, write

HEAD = "year,area,gear,landings_t\n"
RULE = '[[load]]\nfiles = "*.csv*"\nkind = "landings"\nstock = "test"\n'


class Site:
    def __init__(self, db):
        self.db, self.inbox, self.rules = db, db.parent / "inbox", RULE
        self.inbox.mkdir()

    def put(self, name, *lines):
        return write(self.inbox / name, HEAD + "".join(f"{y},a,net,{t}\n" for y, t in lines))

    def night(self, settle=0):
        text = f'inbox = "inbox"\nsettle_seconds = {settle}\n{self.rules}'
        self.last = otolith.nightly(write(self.db.parent / "nightly.toml", text), db=self.db)
        return self.last.steps.outcome.tolist()

    def refusal(self):
        assert "failed" in self.night()
        return " ".join(self.last.steps.detail)

    def live(self, columns="year, landings_t", table="landings"):
        sql = f"""select {columns} from raw.{table} anti join meta.retractions using (load_id)
                  where superseded_by is null order by all"""
        return rows(self.db, sql)
