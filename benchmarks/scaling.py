"""How time and memory grow: with size, cores, tolerance and theory. Also the start-up. Needs a Unix."""

import timing  # isort: skip

import argparse
import multiprocessing
import warnings
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import Any, NamedTuple

import large_models
import twins
from threadpoolctl import threadpool_limits
from turning import Turn

import fdplate as fp
from fdplate._files import examples

FLOOR_CELLS = 300
# It gives its seconds and its unknowns.
Work = Callable[[], tuple[float, int]]


class Run(NamedTuple):
    seconds: float
    unknowns: int
    gigabytes: float


def solve(make: Callable[[], fp.Model], envelope: bool = False, **options: Any) -> tuple[float, int]:
    """With `envelope`, the time includes that at one point."""
    model = make()

    def work() -> fp.Result:
        result = fp.solve(model, **options)
        if envelope:
            result.envelope().at("mx", 3, 3)
        return result

    fp.solve(fp.example("flat_slab"), tol=0.1)
    seconds, result = timing.once(work)
    if not options and not result.converged:
        raise SystemExit("The tolerance was not met.")
    return seconds, result.unknowns


def even_floor() -> fp.Model:
    return large_models.patterned_bays(20).replace(loads=[fp.UniformLoad(q=1)])


def square() -> fp.Model:
    return fp.Model.from_dict(twins.reference_cases()["P01"]["model"])


def design(make: Callable[[], fp.Model]) -> tuple[float, int]:
    """At the tolerance of the command."""
    result = fp.solve(make(), tol=1e-2)
    return timing.once(result.design)[0], result.unknowns


# These take minutes each, so they run once, and only their memory is reported.
ENVELOPES = {
    "An envelope of 500 combinations on 20 columns": partial(
        solve, partial(large_models.combinations, 500), envelope=True
    ),
    "The design of 400 patterned bays on 441 columns": partial(design, partial(large_models.patterned_bays, 20)),
}
WORK = {
    "20 columns, 3 openings": partial(solve, partial(large_models.irregular_floor, 5, 4, 3, 1)),
    "200 columns, 30 openings": partial(solve, partial(large_models.irregular_floor, 20, 10, 30, 1)),
    "100 point loads": partial(solve, partial(large_models.point_loads, 100)),
    f"441 columns, `cells={FLOOR_CELLS}`": partial(solve, even_floor, cells=FLOOR_CELLS),
    "Clamped square, `cells=1001`": partial(solve, square, cells=1001),
}


def _with_memory(work: Work, threads: int) -> Run:
    warnings.simplefilter("ignore", fp.PlateWarning)
    with threadpool_limits(threads):
        return Run(*work(), timing.peak_gigabytes())


def apart(work: Work, threads: int = 1) -> Run:
    """In a new process, so that no run gains from the memory that the one before has touched."""
    with ProcessPoolExecutor(1, mp_context=multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_with_memory, work, threads).result()


def _ratio(slow: Callable[[], float], quick: Callable[[], float], count: int) -> str:
    """Both times, and the first over the second."""
    first, second = zip(*((slow(), quick()) for _ in range(count)), strict=True)
    return f"{timing.seconds(first)} | {timing.seconds(second)} | {timing.spread(timing.ratios(first, second))}"


def _warm(model: fp.Model, **options: Any) -> Callable[[], float]:
    fp.solve(model, **options)
    return lambda: timing.typical(lambda: fp.solve(model, **options))


def _case(file: str, name: str) -> fp.Model:
    return fp.Model.from_dict(twins.reference_cases(file)[name]["model"])


def cores(count: int) -> None:
    def on(threads: int, make: Callable[[], fp.Model]) -> float:
        return apart(partial(solve, make), threads).seconds

    print("\n| Model | One core | Two cores | Gain |\n|---|---|---|---|")
    models = {
        "200 columns": partial(large_models.irregular_floor, 20, 10, 30, 1),
        "piled raft": partial(_case, "large_jobs", "piled_raft"),
    }
    for name, make in models.items():
        print(f"| {name} | {_ratio(partial(on, 1, make), partial(on, 2, make), count)} |", flush=True)


def tolerance(count: int) -> None:
    print("\n| Model | `tol=1e-2` | Default | Share |\n|---|---|---|---|")
    for name, model in (("floor-20", _case("floors", "floor-20")), ("free outline", _case("outlines", "floor-1"))):
        print(f"| {name} | {_ratio(_warm(model, tol=1e-2), _warm(model), count)} |", flush=True)


def thick(count: int) -> None:
    print("\n| Model | Thick | Thin | Thick / thin |\n|---|---|---|---|")
    for name, case in twins.reference_cases("thick_outlines").items():
        thin = case["model"] | {"plate": case["model"]["plate"] | {"theory": "kirchhoff"}}
        print(f"| {name} | {_ratio(*(_warm(fp.Model.from_dict(each)) for each in (case['model'], thin)), count)} |")


def turned(count: int) -> None:
    square = twins.reference_cases("floors")["floor-20"]["model"]
    both = (_warm(fp.Model.from_dict(each)) for each in (Turn(30).model(square), square))
    print(f"\n| Model | Turned by 30° | Square | Ratio |\n|---|---|---|---|\n| floor-20 | {_ratio(*both, count)} |")


def start_up() -> None:
    wall = str(examples.path_of("tank_wall"))
    runs = (("-m", "fdplate", "solve", wall), ("-c", "import scipy.sparse.linalg"))
    # The first round fills the caches of the kernels.
    _, *rounds = ([timing.python(*words) for words in runs] for _ in range(10))
    command, imports = zip(*rounds, strict=True)
    print(
        f"\nfdplate solve on the tank wall: {timing.seconds(command)}, "
        f"{timing.spread(timing.ratios(command, imports))} times the import of numpy and scipy.sparse.linalg"
    )


def growth(count: int) -> None:
    rounds = [{name: apart(work) for name, work in WORK.items()} for _ in range(count)]
    first = [each[next(iter(WORK))].seconds for each in rounds]
    print("| Model | Unknowns | Time | Time / first row | Peak memory |\n|---|---|---|---|---|")
    for name in WORK:
        seconds, unknowns, memory = zip(*(each[name] for each in rounds), strict=True)
        times = f"{timing.seconds(seconds)} | {timing.spread(timing.ratios(seconds, first))}"
        print(f"| {name} | {unknowns[0]:,} | {times} | {max(memory):.1f} GB |", flush=True)


def envelopes() -> None:
    for name, work in ENVELOPES.items():
        print(f"\n{name}: {apart(work).gigabytes:.1f} GB", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=5)
    timed = {"growth": growth, "cores": cores, "tolerance": tolerance, "thick": thick, "turned": turned}
    parser.add_argument("--part", choices=(*timed, "envelopes", "start-up"), help="run just this part")
    options = parser.parse_args()
    parts: dict[str, Callable[[], None]] = {name: partial(part, options.rounds) for name, part in timed.items()}
    parts |= {"envelopes": envelopes, "start-up": start_up}
    warnings.simplefilter("ignore", fp.PlateWarning)
    for name, part in parts.items():
        if options.part in (None, name):
            part()


if __name__ == "__main__":
    main()
