"""Loads liblsl when it is first needed, with discovery kept on this machine unless the user says otherwise."""

import functools
import os
from pathlib import Path
from typing import Any

from acquisition.errors import SpellerError

# Other programs keep to liblsl's first 32 ports, and a few of their inlets that search for a lost stream take them all.
# An outlet that finds no port in the range gets a random one, where nobody asks for it.
PORTS = range(16572, 16572 + 96)

_QUIET = "[log]\nlevel = -3\n"
# The outlets listen for queries on 127.0.0.2, where none comes, to leave 127.0.0.1 to the query relay.
# The least round trips cut a search from 0.5 s to about 0.06 s. A query that starts just as a search ends runs for
# the longest round trip, which by default holds the search up for 5 s.
PRIVATE = f"""
[ports]
IPv6 = disable
PortRange = {len(PORTS)}
[multicast]
ResolveScope = machine
ListenAddress = 127.0.0.2
MachineAddresses = {{127.0.0.1}}
Interfaces = {{127.0.0.1}}
[lab]
KnownPeers = {{127.0.0.1}}
[tuning]
MulticastMinRTT = 0.05
UnicastMinRTT = 0.2
MulticastMaxRTT = 0.5
UnicastMaxRTT = 0.5
"""
_network = False


def allow_network() -> None:
    """Call before any other use of LSL: liblsl reads its configuration once."""
    global _network
    _network = True


def configuration(network: bool) -> str | None:
    """None leaves it to the user's own lsl_api.cfg."""
    places = [os.environ.get("LSLAPICFG", ""), "lsl_api.cfg", "~/lsl_api/lsl_api.cfg", "/etc/lsl_api/lsl_api.cfg"]
    if any(Path(place).expanduser().is_file() for place in places):
        return None
    return _QUIET if network else PRIVATE + _QUIET


def is_private() -> bool:
    """Whether liblsl runs with our own configuration for this machine only."""
    return not _network and configuration(_network) is not None


@functools.cache
def lsl() -> Any:
    """The pylsl module."""
    try:
        import pylsl
    except (ImportError, RuntimeError, OSError) as error:
        raise SpellerError(
            "The LSL library (liblsl) cannot be loaded, so streams are unavailable; commands on files still work. "
            "Install it from https://github.com/sccn/liblsl/releases and set PYLSL_LIB to its path."
        ) from error
    if content := configuration(_network):
        pylsl.set_config_content(content)
    return pylsl


def now() -> float:
    return float(lsl().local_clock())


def connection_errors() -> tuple[type[Exception], ...]:
    """pylsl's own TimeoutError is not the built-in one."""
    return (lsl().util.LostError, lsl().util.TimeoutError, lsl().util.InternalError)
