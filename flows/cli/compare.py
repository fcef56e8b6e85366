"""`har compare`."""

from dataclasses import asdict
from typing import Annotated

import typer

from flows.cli.session import FOR_TRAINING, Data, flow_session
from flows.cli.terminal import DEFAULT_HOME, Home, Json, Settings, Verbose, out, print_json, print_table


def compare(
    names: Annotated[
        list[str],
        typer.Argument(metavar="RECIPE", help="Recipes; add random-forest or svm to run that baseline alone."),
    ],
    data: Data = None,
    folds: Annotated[int, typer.Option(min=2, metavar="K", help="Folds by subject.")] = 5,
    baselines: Annotated[bool, typer.Option(help="Run the baselines on the same windows.")] = True,
    all_people: Annotated[
        bool,
        typer.Option("--all-people", help="Include the recipes' test people, once nothing is left to choose."),
    ] = False,
    settings: Settings = None,
    home: Home = DEFAULT_HOME,
    as_json: Json = False,
    verbose: Verbose = False,
) -> None:
    """Cross-validate recipes and baselines on the same folds by subject."""
    from flows.steps.job import Job
    from har_core.training.baselines import BASELINES

    recipes = list(dict.fromkeys(name for name in names if name not in BASELINES))
    if not recipes:
        raise typer.BadParameter("a baseline takes its windows from a recipe; name one too, such as wisdm.")
    chosen = [name for name in BASELINES if name in names] or list(BASELINES if baselines else ())
    for recipe in recipes:
        Job.of(recipe, data or (), None, settings or (), home)
    with flow_session(home, verbose, FOR_TRAINING) as wait_for_prefect:
        from flows.compare import compare as compare_flow

        wait_for_prefect()
        comparison = compare_flow(recipes, chosen, list(map(str, data or ())), folds, all_people, settings, str(home))
    if as_json:
        print_json(asdict(comparison))
        return
    out.print(f"\nMean and standard deviation over {folds} folds of {comparison.people} people")
    rows = [
        [r.name, f"{r.accuracy:.3f} ± {r.accuracy_sd:.3f}", f"{r.macro_f1:.3f} ± {r.macro_f1_sd:.3f}"]
        for r in comparison.results
    ]
    print_table(["", "accuracy", "macro-F1"], rows)
