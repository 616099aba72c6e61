"""The worked examples of the other four papers: engine, cross-check and print side by side."""

from collections.abc import Iterator

import paper_models
import twins

import fdplate as fp
from fdplate.crosscheck import fukuda, naruoka, okamura, yamasaki

# What it is; from the engine; from the cross-check; as printed.
Row = tuple[str, float, float, float | None]


def continuous_slab() -> Iterator[Row]:
    beam = naruoka.Beam(EI=1205.4)
    series = naruoka.solve(5, [naruoka.Span(a=2.5, D=175, p=1)] * 3, ["rigid", beam, beam, "rigid"])
    result = fp.solve(fp.example("continuous_slab"))
    yield "Naruoka: beam deflection", result.at(2.5, 2.5).w, series.at(2.5, 2.5).w, 0.01045
    yield "Naruoka: mx over the beam, midspan", result.at(2.5, 2.5).mx, series.at(2.5, 2.5).mx, -0.0336
    yield "Naruoka: mx over the beam, y = 0.15 b", result.at(2.5, 0.75).mx, series.at(2.5, 0.75).mx, None


def frame() -> Iterator[Row]:
    exact = fukuda.solve(
        [8] * 4, 8, [{"type": "joint", "joint": 0, "P": 1}], EJ=107520, EI=210000, GK=119000, GH=194000
    )
    result, printed = fp.solve(fp.example("frame")), twins.read("fukuda")["example"]
    yield "Fukuda: base reaction 1", result.reaction_at(0, 0).force, exact.R[0], printed["R"]["printed"][0][0]
    yield ("Fukuda: base moment 1", result.beam(0).at(0).moment, exact.L_base[0], printed["L_base"]["printed"][0][0])
    yield "Fukuda: torque of column 3", result.beam(2).at(4).torque, exact.Y[2], printed["Y"]["printed"][2][0]


def decks() -> Iterator[Row]:
    for name, variant in (("A", "composite"), ("A", "composite_unbonded_middle"), ("B", "composite_cross_beam")):
        arguments = paper_models.okamura_arguments(twins.read("okamura")["decks"][name], variant, "uniform")
        middle, title = (
            arguments["span"] / 2,
            f"Okamura, deck {name}, {variant.removeprefix('composite_').replace('_', ' ')}",
        )
        found, exact = (
            fp.solve(twins.deck(**arguments)).beam(1).at(middle),
            okamura.solve(**arguments).girder(1, middle),
        )
        yield f"{title}: w of girder 2", found.w, exact.w, None
        yield f"{title}: its axial force", found.axial, exact.N, None


def sector() -> Iterator[Row]:
    cases = twins.read("yamasaki")
    arguments = paper_models.yamasaki_arguments(cases["worked_example"])
    result, exact = fp.solve(twins.sector(**arguments)), yamasaki.solve(D=1, q=1, **arguments)
    for k, edge in ((0, "inner"), (2, "outer")):
        printed = cases["worked_example"]["reactions"][k]["printed"]
        yield (f"Yamasaki: {edge} column", result.reactions[f"supports[{k}]"].force, exact.reactions[k], printed)
    result = fp.solve(twins.sector(**paper_models.yamasaki_arguments(cases["rigid_columns"])))
    column = result.reactions["supports[2]"]
    for mean in (True, False):
        exact = yamasaki.solve(D=1, q=1, **paper_models.yamasaki_arguments(cases["rigid_columns"], mean=mean))
        title = f"Yamasaki, rigid columns, series held {'on average' if mean else 'at the centre'}"
        yield f"{title}: outer force", column.force, exact.reactions[2], None
        yield f"{title}: radial couple", column.moment_x, exact.radial_couples[2], None
        yield f"{title}: tangential couple", column.moment_y, exact.tangential_couples[2], None
        yield f"{title}: w at r = 0.8", result.at(0.8, 30).w, exact.at(0.8, 30).w, None


def main() -> None:
    print("| Value | Engine | Cross-check | Difference | Print |\n|---|---|---|---|---|")
    for rows in (continuous_slab, frame, decks, sector):
        for name, engine, check, printed in rows():
            print(
                f"| {name} | {engine:.6g} | {check:.6g} | {abs(engine / check - 1):.0e} | "
                f"{'-' if printed is None else printed} |"
            )


if __name__ == "__main__":
    main()
