"""E-mail, messengers and home automation, through Apprise.

It works in a process of its own, since its plug-ins take a second to load, and a service may never answer.
"""

import sys
from typing import Any

from acquisition.errors import SpellerError
from acquisition.live.child_process import ChildProcess, requests, serve, tell_parent
from acquisition.words import Words

_PATIENCE = 60.0  # seconds
# These run a program, or open a window that would cover the keys.
_ON_THIS_DESKTOP = ("dbus", "gio", "glib", "gnome", "kde", "macosx", "qt", "swiftdialog", "windows")
_PROBLEMS = {
    "unknown": Words("That is no address that Apprise knows, or a part of it is missing."),
    "local": Words("That address would run a program or open a window on this computer, which no key may do."),
    "several": Words("Give one recipient only. If one of several failed, the others would get a copy at each try."),
    "failed": Words("The service did not take it. Check the network, the address and its password."),
}


def check(url: str) -> None:
    """Without sending anything."""
    _ask({"url": url})


def notify(url: str, title: str, body: str) -> None:
    _ask({"url": url, "title": title, "body": body})


def _ask(request: dict[str, str]) -> None:
    """By its input, as any user of this computer could read an argument."""
    child = ChildProcess(__name__)
    try:
        answer = child.ask(request, _PATIENCE) or {"problem": "failed"}
    finally:
        child.close()
    if answer["problem"]:
        raise SpellerError(_PROBLEMS[answer["problem"]])


def _serve() -> None:
    import apprise

    apprise.Apprise.instantiate("json://localhost")  # loads the plug-ins, before a thread waits on the input
    for request in requests():
        tell_parent(problem=_problem_with(apprise, request))


def _problem_with(apprise: Any, request: dict[str, str]) -> str:
    url = request["url"].strip()
    if url.partition(":")[0].casefold() in _ON_THIS_DESKTOP:
        return "local"
    if (service := apprise.Apprise.instantiate(url)) is None:
        return "unknown"
    if hasattr(sys.modules[type(service).__module__], "subprocess"):
        return "local"
    if "body" not in request:
        return "several" if len(service) > 1 else ""
    service.overflow_mode = apprise.OverflowMode.SPLIT  # or a service with short messages would cut the end off
    sender = apprise.Apprise(service)
    return "" if sender.notify(request["body"], request["title"], body_format=apprise.NotifyFormat.TEXT) else "failed"


if __name__ == "__main__":
    serve(_serve)
