"""Writes ensembles of the tiny deck as ERT lays them out."""

from tests.commands import ECONOMICS
from tests.deck.cases import HEAD, STEPS, WELLS, swap, write_files

PATTERN = "realization-*/iter-0/model/TINY-*.DATA"
ACTNUM = "37*1 0 10*1  13*1 0 23*1 0 10*1  37*1 0 10*1"
_START, _END = HEAD.index("ACTNUM\n"), HEAD.index("PROPS\n")
FILES = {
    "root": f"{HEAD[:_START]}INCLUDE\n '../include/active.inc' /\n{HEAD[_END:]}INCLUDE\n '../include/wells.sch' /\n",
    "active.inc": HEAD[_START:_END],
    "wells.sch": WELLS + STEPS,
}


def without(*cells):
    """The change that makes these cells inactive too."""
    off = {(6, 5, 1), (6, 5, 2), (6, 5, 3), (6, 2, 2), *cells}
    flags = [int((i, j, k) not in off) for k in (1, 2, 3) for j in range(1, 7) for i in range(1, 9)]
    return ACTNUM, "\n".join(map(str, flags))


def changed(changes):
    """The three files, with each old text replaced by the new one after it in the file that has it."""
    files = dict(FILES)
    for old, new in zip(changes[::2], changes[1::2], strict=True):
        (name,) = [name for name, text in files.items() if old in text]
        files[name] = swap(files[name], old, new)
    return files


def write_realization(folder, number, *changes):
    files, home = changed(changes), folder / f"realization-{number}/iter-0"
    write_files(home, {f"model/TINY-{number}.DATA": files.pop("root")})
    return write_files(home / "include", files).parent


def write_study(folder, body="", model=f"decks: '{PATTERN}'"):
    """The body starts on line 2."""
    (folder / "study.yaml").write_text(f"model: {{{model}}}\n{body.strip()}\n{ECONOMICS}")
    return folder / "study.yaml"


def ensemble(folder, *changes, body=""):
    """A study with a realization for each tuple of changes."""
    for number, each in enumerate(changes):
        write_realization(folder, number, *each)
    return write_study(folder, body)
