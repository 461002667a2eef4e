"""The program behind `Keystrokes`. Each line of its input is a count to erase and a text to type; each is answered."""

import importlib
import json
import sys


def main() -> None:
    try:
        from pynput import keyboard
    except ImportError:  # also what pynput raises without a display
        print("missing")
        return
    if sys.platform == "darwin" and not importlib.import_module("HIServices").AXIsProcessTrusted():
        print("untrusted")  # macOS would drop every key without a word
        return
    controller = keyboard.Controller()
    print("ready", flush=True)
    for line in sys.stdin:
        erased, added = json.loads(line)
        try:
            for _ in range(erased):
                controller.tap(keyboard.Key.backspace)
            controller.type(added)
            print("done", flush=True)
        except (controller.InvalidCharacterException, controller.InvalidKeyException):
            print("untypable", flush=True)


if __name__ == "__main__":
    main()
