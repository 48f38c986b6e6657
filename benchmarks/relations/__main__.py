"""Runs pairs of studies that must give the same totals, on generated schedules. docs/relations.md has the method.

    python -m benchmarks.relations --seeds 1-200 --simulator flow --keep FOLDER

The status is 1 if a case fails.
"""

from __future__ import annotations

import argparse
import json
import re
import sys
import tempfile
from collections import Counter
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path

from benchmarks.relations.judge import FAILURES, REFUSED, SAME, VERDICTS, Judge, Result
from benchmarks.relations.relations import RELATIONS
from fieldplan.logs import configure_logs


def seeds(text: str) -> range:
    match = re.fullmatch(r"(\d+)(?:-(\d+))?", text)
    if not match or not (span := range(int(match[1]), int(match[2] or match[1]) + 1)):
        raise argparse.ArgumentTypeError("Give a seed or a span, like 1-200.")
    return span


def read_journal(path: Path) -> list[Result]:
    """A last line that an interruption cut short is removed."""
    text = path.read_text() if path.exists() else ""
    whole = text[: text.rfind("\n") + 1]
    if whole != text:
        path.write_text(whole)
    return [Result(**json.loads(line)) for line in whole.splitlines()]


def print_counts(results: list[Result], relations: Sequence[str]) -> None:
    print(f"\n| Relation | {' | '.join(map(str.capitalize, VERDICTS))} | Greatest miss among the same |")
    print("|---" * (len(VERDICTS) + 2) + "|")
    rows = {name: [result for result in results if result.relation == name] for name in relations}
    for name, own in (rows | {"all": results}).items():
        counts = Counter(result.verdict for result in own)
        miss = max((result.miss for result in own if result.verdict == SAME), default=0)
        print(f"| {name} | {' | '.join(str(counts[verdict]) for verdict in VERDICTS)} | {miss:.4%} |")
    if refusals := [result for result in results if result.verdict == REFUSED]:
        print("\n| Refused | First case | Reason |\n|---|---|---|")
        for reason, count in Counter(result.detail for result in refusals).most_common():
            first = next(result for result in refusals if result.detail == reason)
            print(f"| {count} | {first.seed} {first.relation} | {reason} |")


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(
        "python -m benchmarks.relations",
        description=__doc__,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("--seeds", type=seeds, required=True, metavar="A-B")
    parser.add_argument("--simulator", choices=("flow", "embedded"), required=True)
    parser.add_argument(
        "--relations",
        nargs="+",
        choices=RELATIONS,
        default=list(RELATIONS),
        metavar="NAME",
        help=", ".join(RELATIONS),
    )
    parser.add_argument(
        "--keep",
        type=Path,
        metavar="FOLDER",
        help="for the cases that fail and every verdict; a second call goes on from those",
    )
    options = parser.parse_args(arguments)
    results = []
    with tempfile.TemporaryDirectory() as scratch:
        journal = (options.keep or Path(scratch)) / "results.jsonl"
        journal.parent.mkdir(parents=True, exist_ok=True)
        known = {(r.seed, r.relation): r for r in read_journal(journal) if r.simulator == options.simulator}
        judge = Judge(options.simulator, Path(scratch), options.keep)
        for seed in options.seeds:
            new = judge.results(seed, [name for name in options.relations if (seed, name) not in known])
            for relation in options.relations:
                if not (result := known.get((seed, relation))):
                    result = next(new)
                    with journal.open("a") as file:
                        file.write(json.dumps(asdict(result)) + "\n")
                if result.verdict in FAILURES:
                    print(result, flush=True)
                results.append(result)
    print_counts(results, options.relations)
    return int(any(result.verdict in FAILURES for result in results))


if __name__ == "__main__":
    configure_logs("error", as_json=False)
    sys.exit(main())
