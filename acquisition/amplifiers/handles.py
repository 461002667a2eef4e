"""What to call a stream so that no other is meant, after --stream or after a file's #."""

from collections.abc import Callable, Sequence
from itertools import combinations

from acquisition.amplifiers.description import StreamDescription

Sources = Sequence[StreamDescription]


def called(handle: str, sources: Sources) -> list[StreamDescription]:
    """An exact name or id goes before a loose match, and EEG before the other signals of the same device."""
    exact = [source for source in sources if handle in (source.name, source.source_id)]
    named = [source for source in sources if handle.casefold() == source.name.casefold()]
    matches = exact or named or [source for source in sources if source.is_called(handle)]
    return [source for source in matches if source.is_eeg] or matches


def handle_of(
    source: StreamDescription, sources: Sources, is_one: Callable[[Sources], bool] = lambda found: len(found) == 1
) -> str:
    """The plainest handle for which `called` gives this source alone."""
    lasting = [trait for trait in source.traits if trait != source.instance]
    endings = [*lasting, *map("@".join, combinations(lasting, 2)), source.instance]
    handles = [source.name, source.source_id, *(f"{source.name}@{ending}" for ending in endings)]
    for handle in filter(None, handles):
        found = called(handle, sources)
        if any(other is source for other in found) and is_one(found):
            return handle
    return handles[-1]


def in_words(source: StreamDescription) -> str:
    facts = [source.type, f"{len(source.channels)} channels at {source.rate:g} Hz"]
    facts += [source.source_id and f"id {source.source_id}", source.host and f"on {source.host}"]
    return f"{source.name} ({', '.join(filter(None, facts))})"
