"""Finding a connector by its name, or by what its stream says."""

import importlib

from acquisition.amplifiers.connector import Connector
from acquisition.amplifiers.connectors import KINDS
from acquisition.amplifiers.description import StreamDescription
from acquisition.amplifiers.imitations import Imitation, plain
from acquisition.errors import SpellerError, listed
from acquisition.recording import Recording


def connector_named(kind: str) -> Connector:
    if kind not in KINDS:
        raise SpellerError(f'There is no amplifier "{kind}". Choose from {listed(KINDS)}.')
    connector: Connector = importlib.import_module(f"{__package__}.connectors.{kind.replace('-', '_')}").CONNECTOR
    return connector


def connector_of(source: StreamDescription) -> Connector | None:
    return next((connector for connector in map(connector_named, KINDS) if connector.recognises(source)), None)


def imitate(recording: Recording, kind: str | None) -> Imitation:
    imitation = plain(recording) if kind is None else connector_named(kind).imitate(recording)
    if recording.simulated:
        imitation.description.details["speller/simulated"] = ("true",)
    return imitation
