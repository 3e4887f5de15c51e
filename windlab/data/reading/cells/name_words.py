"""Splitting a column's name into the words of the vocabulary, even where they are run together."""

import re

from windlab.data.reading.units import fold
from windlab.data.reading.vocabulary import MEANINGS

_LONGEST_WORD = max(map(len, MEANINGS))
#: The only two-letter words that are evidence by themselves. Others turn up by chance within place names.
_TELLING_INITIALS = ("ws", "wd", "id")


def words_in(text: str) -> list[str]:
    """A name's words. Letters that are not made of known words stay whole."""
    return [word for run in re.findall(r"[^\W\d_]+", fold(text)) for word in known_words(run) or (run,)]


def known_words(letters: str) -> tuple[str, ...]:
    """The known words that a run of lower-case letters is made of, or none. 'windspeedmean' has three."""
    if letters in MEANINGS:
        return (letters,)
    words_up_to: dict[int, tuple[str, ...]] = {0: ()}
    for stop in range(2, len(letters) + 1):
        for start in range(max(0, stop - _LONGEST_WORD), stop - 1):
            if start in words_up_to and letters[start:stop] in MEANINGS:
                words_up_to[stop] = (*words_up_to[start], letters[start:stop])
                break
    words = words_up_to.get(len(letters), ())
    # Short words fit together by chance: 'Dover' is not 'do' and 'ver'.
    is_telling = any(MEANINGS[word] != "filler" and (len(word) > 2 or word in _TELLING_INITIALS) for word in words)
    return words if is_telling else ()


def meanings_of(letters: str) -> set[str]:
    """What the known words in a run of lower-case letters mean, such as {"wind", "speed"}."""
    return {MEANINGS[word] for word in known_words(letters)}
