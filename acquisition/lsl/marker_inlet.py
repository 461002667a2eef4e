"""Receiving our own markers over LSL."""

from typing import Any

from acquisition.lsl.discovery import TIMEOUT
from acquisition.lsl.library import lsl
from acquisition.markers import Marker
from acquisition.text.marker_json import decode_marker


class MarkerInlet:
    """For a stream on this machine's clock. Raises one of `connection_errors` when that is gone."""

    def __init__(self, info: Any) -> None:
        self._inlet = lsl().StreamInlet(info, recover=False)
        self._inlet.info(TIMEOUT)
        self._inlet.open_stream(TIMEOUT)

    def pull(self) -> list[Marker]:
        """What has arrived, less whatever is not a well-formed marker of ours."""
        markers: list[Marker] = []
        while True:
            rows, stamps = self._inlet.pull_chunk(0.0, 64, as_numpy=True)
            if len(stamps) == 0:
                return markers
            for row, stamp in zip(rows, stamps, strict=True):
                if isinstance(row[0], bytes) and (marker := decode_marker(row[0].decode(errors="replace"), stamp)):
                    markers.append(marker)
