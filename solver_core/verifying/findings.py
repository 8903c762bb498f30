"""What a verification has found."""

from dataclasses import dataclass, field


@dataclass
class Findings:
    """The lists hold whole sentences. A field is named by its path, such as `objectives[].value`."""

    confirmed: list[str] = field(default_factory=list)
    failed: list[str] = field(default_factory=list)
    unchecked: list[str] = field(default_factory=list)
    # What the status claims, and was not checked. Each is a clause that begins with "that".
    open_claims: list[str] = field(default_factory=list)
    # The result's settings that are not the model's, such as "necessity is 0.8 (the model has 0.9)".
    other_settings: list[str] = field(default_factory=list)
    checked_fields: set[str] = field(default_factory=set)
    unchecked_fields: list[str] = field(default_factory=list)

    @property
    def holds(self) -> bool:
        """Nothing failed, and something could be checked."""
        return bool(self.confirmed) and not self.failed

    @property
    def proved(self) -> bool:
        """It holds, and all that its status claims was checked under the model's own settings."""
        return self.holds and not self.open_claims and not self.other_settings

    def verdict(self, status: str) -> str:
        """Gives the last line, which says "holds" only of a status whose own claim was checked."""
        settings = "; ".join(self.other_settings)
        aside = f" Its settings are not the model's: {settings}." if settings else ""
        if self.failed:
            advice = "If --data or --uncertain went into it, give them here too."
            return f"The result does not hold for this model.{aside} {advice}"
        if self.open_claims or not self.confirmed:
            opening = "Nothing failed, but" if self.confirmed else "Nothing could be checked, so"
            claims = "; nor ".join(self.open_claims)
            return f"{opening} the status {status} is not confirmed. It was not checked {claims}.{aside}"
        if settings:
            return f"The result holds only under its own settings, which are not the model's: {settings}."
        return "The result holds, as far as it was checked."

    def require(self, faults: list[str], *fields: str) -> bool:
        """Notes a check of these fields that is too plain to be worth a sentence if it passes."""
        self.failed += faults
        self.checked_fields.update(fields)
        return not faults

    def judge(self, faults: list[str], otherwise: str, *fields: str) -> bool:
        self.confirmed += [] if faults else [otherwise]
        return self.require(faults, *fields)

    def leave_open(self, *claims: str) -> None:
        self.open_claims += [claim for claim in claims if claim not in self.open_claims]
