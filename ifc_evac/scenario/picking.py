"""Finds the elements that a user names."""

from __future__ import annotations

import unicodedata
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from fnmatch import fnmatchcase

from ifc_evac.building.evidence import Kind, Ref, Sourced
from ifc_evac.errors import InputError, nearest_choice
from ifc_evac.scenario.entries import Picks
from ifc_evac.scenario.values import shown

# How many elements a message lists before it only counts the rest.
LISTED = 4


def comparable(name: str) -> str:
    """Case, spacing and the way accents are encoded do not tell names apart."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def fits(name: str, pattern: str) -> bool:
    """Whether `name` fits `pattern`. Only * is special: brackets and question marks occur in real names."""
    return fnmatchcase(comparable(name), comparable(pattern).replace("[", "[[]").replace("?", "[?]"))


def names_of(ref: Ref) -> set[str]:
    """The names by which a user can pick an element: its name, its long name, and both together."""
    return {name for name in (ref.name, ref.long_name, ref.full_name) if name}


def described(ref: Ref) -> str:
    """An element for a message: its kind, label, storey and id."""
    return f"{ref.kind} {ref.full_name!r} ({f'{ref.storey}, ' if ref.storey else ''}id {ref.id})"


def listing(texts: Sequence[str]) -> str:
    """The first few `texts` with commas between them, and a count of the rest."""
    more = f" and {len(texts) - LISTED} more" if len(texts) > LISTED else ""
    return ", ".join(texts[:LISTED]) + more


class Catalogue:
    """A model's elements by id, name and storey.

    Until the model is `complete`, a pick may be meant for an element that is still to be derived, so
    matching nothing is not yet an error.
    """

    def __init__(self, elements: Sequence[Ref], select: Callable[[str], set[str]], complete: bool):
        self.by_id = {ref.id: ref for ref in elements}
        self.complete = complete
        self._select = select
        self._by_global_id: dict[str, list[Ref]] = defaultdict(list)
        self._by_name: dict[Kind, dict[str, list[Ref]]] = defaultdict(lambda: defaultdict(list))
        self._by_storey: dict[str, list[Ref]] = defaultdict(list)
        self._by_filing: dict[str, list[Ref]] = defaultdict(list)
        self._by_mark: dict[str, list[Ref]] = defaultdict(list)
        for ref in elements:
            if ref.mark:
                self._by_mark[comparable(ref.mark)].append(ref)
                self._by_mark[comparable(f"door {ref.mark}")].append(ref)  # as plans may label it
            if ref.global_id:
                self._by_global_id[ref.global_id].append(ref)
            if ref.storey is not None:
                self._by_storey[comparable(ref.storey)].append(ref)
            if ref.filed_under is not None:
                self._by_filing[comparable(ref.filed_under)].append(ref)
            for name in {comparable(name) for name in names_of(ref)}:
                self._by_name[ref.kind][name].append(ref)

    def of_kind(self, kind: Kind) -> list[Ref]:
        """All elements of this `kind`, in the order in which they were given."""
        return [ref for ref in self.by_id.values() if ref.kind == kind]

    def identified(self, kind: Kind, text: str) -> list[Ref]:
        """The elements of this `kind` whose id, or else whose GlobalId, is `text`."""
        text = text.strip()
        refs = [self.by_id[text]] if text in self.by_id else self._by_global_id.get(text, [])
        return [ref for ref in refs if ref.kind == kind]

    def named(self, kind: Kind, name: str) -> list[Ref]:
        """The elements of this `kind` with this `name`, whatever its case and spacing. It takes no *."""
        return self._by_name[kind].get(comparable(name), [])

    def named_or_marked(self, kind: Kind, text: str) -> list[Ref]:
        """The elements of this `kind` whose name, or else whose mark, is `text`."""
        marked = self._by_mark.get(comparable(text), [])
        return self.named(kind, text) or [ref for ref in marked if ref.kind == kind]

    def storeys(self, text: str) -> set[str]:
        """The storeys with this name, long name or id, as comparable names."""
        refs = self.identified("storey", text) or self.named("storey", text)
        own = {name for name in [comparable(text)] if name in self._by_storey or name in self._by_filing}
        return own or {
            comparable(name) for ref in refs for name in (ref.name or ref.label, ref.storey) if name
        }

    def nearest_name(self, kind: Kind, text: str) -> str:
        """A sentence that offers the name most like `text` among the elements of this `kind`."""
        names = {name for ref in self.of_kind(kind) for name in (*names_of(ref), ref.mark) if name}
        return nearest_choice(text, sorted(names))

    def pick(self, kind: Kind, picks: Picks, source: str) -> list[Ref]:
        """The elements of this `kind` that fit every key of `picks`. `source` names the entry in errors.

        Each value must match, so that no typo in a list is lost. A storey holds what stands on it. Only a
        value that would pick nothing so goes by the storey that the model files its elements under.
        """
        matches = {
            key: {value: self._match(kind, key, value, values.source) for value in values.value}
            for key, values in picks.items()
        }
        listed = [{ref.id: ref for refs in own.values() for ref in refs} for own in matches.values()]
        fitting = {id: ref for id, ref in listed[0].items() if all(id in other for other in listed)}
        chosen = dict(fitting)
        if "storey" in picks:
            standing = {
                ref.id for value in picks["storey"].value for ref in self._on_storey(value, self._by_storey)
            }
            chosen = {id: ref for id, ref in fitting.items() if id in standing}
            for key, own in matches.items():
                for refs in own.values():
                    if not any(ref.id in chosen for ref in refs) and (key != "selector" or not chosen):
                        chosen |= {ref.id: ref for ref in refs if ref.id in fitting}
        if self.complete:
            self._check_narrowing(kind, picks, set(chosen), source)
        return list(chosen.values())

    def one_space(self, text: Sourced[str]) -> Ref | None:
        """The one space whose id or name is `text`. None if there is none and the model is not complete."""
        found = self.identified("space", text.value) or self.named("space", text.value)
        if len(found) > 1:
            raise InputError(
                f"{text.source}: {shown(text.value)} fits {len(found)} spaces: "
                f"{listing([described(ref) for ref in found])}. Give the id of one."
            )
        if not found and self.complete:
            raise InputError(
                f"{text.source}: no space has the id or name {shown(text.value)}. "
                f'{self.nearest_name("space", text.value)} For a way out, write "outside".'
            )
        return found[0] if found else None

    def _check_narrowing(self, kind: Kind, picks: Picks, chosen: set[str], source: str) -> None:
        if not chosen:
            raise InputError(
                f"{source}: no {kind} fits {' and '.join(picks)} together, although each fits some alone. "
                "Correct or remove one of them."
            )
        if len(picks) < 2:
            return
        for key in ("id", "name"):
            if key not in picks:
                continue
            for value in picks[key].value:
                if not any(ref.id in chosen for ref in self._match(kind, key, value, source)):
                    raise InputError(
                        f"{picks[key].source}: {key} {shown(value)} fits no {kind} that the entry's other "
                        "keys pick. Remove it, or give it an entry of its own."
                    )

    def _match(self, kind: Kind, key: str, value: str, source: str) -> list[Ref]:
        found = [ref for ref in self._candidates(kind, key, value, source) if ref.kind == kind]
        if not found and self.complete:
            raise InputError(
                f"{source}: {key} {shown(value)} matches no {kind}. {self._remedy(kind, key, value)}"
            )
        return found

    def _candidates(self, kind: Kind, key: str, value: str, source: str) -> Iterable[Ref]:
        if key == "id":
            return self.identified(kind, value)
        if key == "selector":
            try:
                return [self.by_id[id] for id in sorted(self._select(value)) if id in self.by_id]
            except ValueError as error:
                raise InputError(f"{source}: the selector {shown(value)} cannot be used. {error}") from None
        if key == "storey":
            return [*self._on_storey(value, self._by_storey), *self._on_storey(value, self._by_filing)]
        if "*" in value:
            return [ref for name, refs in self._by_name[kind].items() if fits(name, value) for ref in refs]
        return self.named_or_marked(kind, value)

    def _on_storey(self, value: str, index: Mapping[str, list[Ref]]) -> list[Ref]:
        names = [name for name in index if fits(name, value)] if "*" in value else sorted(self.storeys(value))
        return [ref for name in names for ref in index.get(name, [])]

    def _remedy(self, kind: Kind, key: str, value: str) -> str:
        if key == "selector":
            return f"Check its class and values: it must select a {kind} that `ifc-evac inspect` lists."
        if key == "storey":
            return nearest_choice(value, sorted({ref.storey for ref in self.of_kind(kind) if ref.storey}))
        if key == "id" and self.named_or_marked(kind, value):
            return "It is a name or a mark. Write name in place of id."
        find = self.identified if key == "id" else self.named_or_marked
        labelled = {ref.kind for ref in self.by_id.values() if comparable(ref.label) == comparable(value)}
        others: tuple[Kind, ...] = ("space", "door", "stair", "obstacle")
        for other in others:
            if other != kind and (find(other, value) or other in labelled):
                return f"It is a {other}; use [[{other}]]."
        if key == "name":
            return self.nearest_name(kind, value)
        # The ids of unrelated elements often differ in one letter, so a similar id is not offered.
        alike = [
            ref.id for ref in self.of_kind(kind) if ref.id.casefold().startswith(value.strip().casefold())
        ]
        return nearest_choice(value, alike) if len(alike) == 1 else "`ifc-evac inspect` lists the ids."
