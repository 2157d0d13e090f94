"""The file name of each page of a site."""

import hashlib
import re

from warehouse.readers.text import slug

FRONT = "index.html"


def _of_stock(kind: str, stock: str) -> str:
    """A name that no system or browser would misread, and that no other stock's can equal."""
    if not re.fullmatch(r"[a-z0-9-]{1,60}", stock):
        plain = re.sub(r"[^a-z0-9]+", "-", slug(stock))[:40]
        stock = f"{plain}_{hashlib.sha256(stock.encode()).hexdigest()[:8]}"
    return f"{kind}-{stock}.html"


def stock_address(stock: str) -> str:
    """The page of a stock's data."""
    return _of_stock("stock", stock)


def overlay_address(stock: str) -> str:
    """The page on which a stock's runs are overlaid."""
    return _of_stock("compare", stock)


def release_address(release_id: int) -> str:
    """The page of a release's inputs."""
    return f"release-{release_id}.html"


def run_address(run_id: int) -> str:
    """The page of a run."""
    return f"run-{run_id}.html"
