"""Envelopes of traffic beside random lawful positions, and beside their own governing positions, as plain loads."""

import argparse
import warnings

import decks

import fdplate as fp

DECKS = {
    "skew": ("Skew slab on bearings, LM1", decks.SKEW_SLAB, (96, 54)),
    "spans": ("Two spans, HL-93", decks.TWO_SPANS, (180, 54)),
    "girders": ("Three girders, LM1", decks.GIRDERS, (96, 48)),
}


def row(title: str, data: dict, cells: tuple[int, int], count: int) -> str:
    beyond, reached = zip(*decks.excesses(data, count, 0, cells).values(), strict=True)
    envelope, gaps = fp.solve(fp.Model.from_dict(data), tol=0.01).envelope(), []
    for quantity, where in decks.values_of(data).values():
        gaps.append(decks.gap_to_typed(data, envelope, quantity, where))
    cells_of_row = [title, str(len(gaps)), f"{max(beyond):.2f}", f"{min(reached):.0%} to {max(reached):.0%}"]
    return f"| {' | '.join(cells_of_row)} | {max(gaps):.2f} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--positions", type=int, default=2000)
    parser.add_argument("--deck", action="append", choices=DECKS)
    options = parser.parse_args()
    warnings.simplefilter("ignore", fp.PlateWarning)
    print("| Deck | Values | Worst excess / estimate | Share reached | Worst gap of a typed position / estimate |")
    print("|---" * 5 + "|")
    for name in options.deck or DECKS:
        print(row(*DECKS[name], options.positions), flush=True)


if __name__ == "__main__":
    main()
