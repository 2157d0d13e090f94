"""The templates of the warnings and remarks that runs and studies store, with their French."""

from pathlib import Path

from warehouse.messages.catalogue import Catalogue, Message, catalogue


def all_messages() -> Catalogue:
    """The catalogue of these messages together with the warehouse's."""
    return catalogue(Path(__file__).parent)


def read_message(text: str) -> Message:
    """The code, values and French of a stored finding, warning or remark."""
    return all_messages().read(text)
