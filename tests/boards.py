"""Files in Open Board Format."""

import json
import zipfile


def board(name, *buttons, **more):
    """A button given as a text has that label."""
    made = [{"id": str(n)} | (b if isinstance(b, dict) else {"label": b}) for n, b in enumerate(buttons, 1)]
    return {"format": "open-board-0.1", "id": name, "name": name, "buttons": made} | more


def obf(path, content, encoding="utf-8"):
    path.write_bytes(json.dumps(content, ensure_ascii=False).encode(encoding))
    return path


def obz(path, members, compression=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(path, "w", compression) as archive:
        for name, content in members.items():
            archive.writestr(name, content if isinstance(content, bytes) else json.dumps(content))
    return path
