"""Column: what one input of a model is, and the features that a user can switch on."""

from dataclasses import dataclass

FEATURES = {
    "value": "Latest value",
    "change": "Last change",
    "clock": "Time of day",
    "trend": "Recent changes",
    "vector": "Wind vectors",
    "differences": "Differences from the mean",
    "gradient": "Pressure gradient",
    "calendar": "Time of day and year",
    "extras": "Gusts and more",
}
#: These take whichever variables they need, whatever `Inputs.variables` says.
PHYSICAL = ("trend", "vector", "differences", "gradient", "calendar", "extras")
#: The term of an input that is made from a column of the user's own.
OWN = "own column"


@dataclass(frozen=True)
class Column:
    """What one input is."""

    #: Such as 'R80711 speed d1'.
    name: str
    site: str | None
    #: One of `FEATURES` or `SMOOTHED`, or a band.
    term: str
    variable: str | None = None

    @property
    def label(self) -> str:
        """For people: 'R80711 speed, d1 band'."""
        if self.term == "clock":
            return f"Time of day, {self.name.split()[-1]}"
        if self.term in (*PHYSICAL, "delayed", OWN):
            return self.name[0].upper() + self.name[1:]
        term = FEATURES[self.term].lower() if self.term in FEATURES else f"{self.term} band"
        return f"{self.name.removesuffix(f' {self.term}')}, {term}"
