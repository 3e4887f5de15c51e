"""What reading has to tell the user: notes on what it did, and the errors that stop it."""

from dataclasses import dataclass, field

from windlab.data.layout import Question
from windlab.errors import InputError
from windlab.hints import hint
from windlab.text import in_prose, when


class OpenQuestionError(InputError):
    """A file that can be read in several ways. The message offers the answers, and `questions` holds them."""

    def __init__(self, message: str, questions: tuple[Question, ...] = (), file: str = "") -> None:
        super().__init__(message)
        self.questions, self.file = questions, file

    @classmethod
    def asking(cls, *questions: Question) -> "OpenQuestionError":
        return cls("\n".join(map(in_words, questions)), questions)


class NotWindDataError(OpenQuestionError):
    """A table that holds something else. In an archive or workbook that has wind data too, it is skipped."""


class TooFewRowsError(InputError):
    """A table whose time step cannot be told. With an interval, one row is enough."""


def in_words(question: Question) -> str:
    """The question, with each answer as the keyword that gives it."""
    answers = [f"{answer.label} {hint(answer.setting, answer.value, of=answer.key)}" for answer in question.answers]
    return question.text + when(answers, f" Answer: {in_prose(answers, 'or', most=len(answers))}.")


@dataclass
class Notes:
    """What was converted, assumed or set aside, gathered over all the files."""

    #: Each note, with the tables that it is about.
    sources: dict[str, list[str]] = field(default_factory=dict)
    #: The notes that could change a result, each with the variable that it is about, or "" for any.
    doubts: dict[str, str] = field(default_factory=dict)
    #: The notes about readings that were lost, which the operator of a scheduled job must hear of.
    losses: set[str] = field(default_factory=set)
    #: The table being read.
    source: str = ""

    def note(self, text: str) -> None:
        self.sources.setdefault(text, []).append(self.source)

    def doubt(self, text: str, variable: str = "") -> None:
        self.note(text)
        self.doubts[text] = variable

    def loss(self, text: str) -> None:
        self.note(text)
        self.losses.add(text)

    def lines(self) -> list[str]:
        """The notes, each said once, with its file if there are several."""
        several = len({source for sources in self.sources.values() for source in sources} - {""}) > 1
        lines = []
        for text, sources in self.sources.items():
            names = list(dict.fromkeys(filter(None, sources)))
            more = f" and {len(names) - 1} more" if len(names) > 1 else ""
            lines.append(f"{names[0]}{more}: {text}" if several and names else text)
        return lines
