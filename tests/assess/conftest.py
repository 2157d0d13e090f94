import pytest

from assess.messages import all_messages
from assess.result import Result
from assess.runs.store.studies import Study


def _of_result(result):
    return [result.status, *result.warnings]


def _of_study(study):
    return [*study.warnings, *study.tables.get("checks", {}).get("remark", [])]


@pytest.fixture(scope="module", autouse=True)
def _every_message_has_a_template(request):
    """So that no status, warning or remark that a test meets can be English on a French page."""
    texts = set()

    def noting(initialise, texts_of):
        def initialise_and_note(made, *arguments, **options):
            initialise(made, *arguments, **options)
            texts.update(texts_of(made))

        return initialise_and_note

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Result, "__init__", noting(Result.__init__, _of_result))
        patch.setattr(Study, "__init__", noting(Study.__init__, _of_study))
        yield
    parts = (part for text in texts for part in all_messages().read(text).parts)
    unknown = {part["values"]["text"] for part in parts if not part["code"]}
    # A text that is quoted whole in the test's own file is one that the test made up.
    source = request.path.read_text(encoding="utf-8")
    assert {text for text in unknown if f'"{text}"' not in source} == set(), "see assess/messages"
