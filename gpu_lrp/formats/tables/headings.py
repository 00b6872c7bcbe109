"""How well a heading names a role."""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

from .units import UNITS
from .vocabulary import DURATION, FILLERS, PERIODS, Role

EXACT, DRESSED, WITHIN = range(3)
_DRESSING = {*UNITS, *" ".join([FILLERS, *PERIODS.values(), "eur usd gbp k deg degrees wgs84"]).split()}


class Match(NamedTuple):
    """The less, the better."""

    way: int
    tier: int


def words_of(heading: str) -> list[str]:
    plain = unicodedata.normalize("NFKD", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading[:200]))
    return re.findall(r"[^\W_]+", "".join(c for c in plain if not unicodedata.combining(c)).casefold())


def normalised(heading: str) -> str:
    """Without case, accents, spaces, punctuation, or a unit in brackets."""
    return "".join(words_of(_unbracketed(heading)))


def _unbracketed(heading: str) -> str:
    return re.sub(r"[(\[][^()\[\]]*[)\]]", "", heading[:200])


@lru_cache(1 << 14)
def match(heading: str, role: Role, nouns: str = "") -> Match | None:
    """`nouns` are what the table is about: "Customer latitude" is a latitude."""
    words, tiers = words_of(_unbracketed(heading)), [tier.split() for tier in role.names.split("<")]
    if set(words_of(heading)) & set(role.never.split()) and "".join(words) not in tiers[0]:
        return None
    bare = [word for word in words if word not in _DRESSING]
    for way, kept in ((EXACT, words), (DRESSED, bare), (DRESSED, [word for word in bare if word not in nouns.split()])):
        for tier, names in enumerate(tiers):
            if "".join(kept) in names:
                return Match(way, tier)
    for key in role.words.split():  # German and Dutch join their words
        if any(word == key or (len(key) > 5 and word.endswith(key)) for word in words):
            return Match(WITHIN, next((tier for tier, names in enumerate(tiers) if key in names), len(tiers)))
    return None


def period_in(heading: str) -> str | None:
    words = set(words_of(heading))
    return next((period for period, names in PERIODS.items() if words & set(names.split())), None)


def suggests_times(heading: str) -> bool:
    return not set(words_of(heading)).isdisjoint(DURATION.split())


def clean_id(cell: str) -> str:
    """The same letters can be encoded in two ways, and a Mac saves the other one. Spaces come in kinds too."""
    return unicodedata.normalize("NFC", str(cell)).replace("\xa0", " ")


def loose(label: str) -> str:
    """The same for all the ways in which people spell one id."""
    return re.sub(r"^(\d+)[.,]0+$", r"\1", " ".join(label.casefold().split()))


class Index(dict[str, int]):
    """Places by id. Another table may spell an id in other case or spacing, or 101 as 101.0, if only one fits."""

    def __init__(self, ids: list[str] | tuple[str, ...]) -> None:
        super().__init__((label, place) for place, label in enumerate(ids))
        self.ids, self._loosely = ids, dict[str, int]()
        for label, place in self.items():
            key = loose(label)
            self._loosely[key] = -1 if key in self._loosely else place

    def find(self, cell: str) -> int:
        """-1 for a stranger."""
        place = self.get(cell)
        return self.get(label := clean_id(cell), self._loosely.get(loose(label), -1)) if place is None else place

    def spelt(self, cell: str) -> str:
        """As its own table has it. A stranger stays as it is."""
        return self.ids[place] if (place := self.find(cell)) >= 0 else cell
