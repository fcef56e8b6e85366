"""One study under random naming schemes: it must come back, and so must what `--save` writes of it."""

import random
from itertools import product

import pytest

from har_core.naming.patterns import Pattern
from har_core.naming.roles import Entry, guess
from har_core.naming.rules import names_in, parse_rules
from har_core.naming.saving import Reading, rules_text
from har_core.recipes.reading import ReadOptions
from har_core.sources.activities import activity_of
from har_core.sources.source import Names

PEOPLE = [
    ["Ilse", "Kofi", "Zuberi", "Mateo", "Priya"],
    ["s01", "s02", "s03", "s11"],
    ["user 1", "user 2", "user 10"],
    ["Person A", "Person B", "Person C"],
    ["vp01", "vp02", "vp03"],
    ["Анна", "Иван", "Ольга"],
]
ACTIVITIES = [
    ["walking", "jogging", "rowing", "boxing"],
    ["rudern", "boxen", "tanzen"],
    ["jump rope", "push ups", "squat", "side plank"],
    ["monter escalier", "descendre escalier", "nager"],
    ["縄跳び", "腕立て", "水泳"],
]
ASIDES = {
    "placement": [["wrist", "pocket"], ["left thigh", "belt"]],
    "device": [["phone", "watch"], ["smartphone", "smartwatch"]],
    "try": [["trial 1", "trial 2"], ["Versuch1", "Versuch2"], ["2024-03-04", "2024-03-06"], ["take1", "take2"]],
    "split": [["train", "test"], ["raw", "cleaned"]],
    "filler": [["data"], ["9F3AC2"], ["accelerometer"], ["50Hz"]],
}


def laid_out(seed):
    """Paths, and the person and the activity of each. Some people missed an activity."""
    chance = random.Random(seed)
    slots = {"who": chance.choice(PEOPLE) if chance.random() < 0.8 else [""], "what": chance.choice(ACTIVITIES)}
    slots |= {kind: chance.choice(ASIDES[kind]) for kind in chance.sample(list(ASIDES), chance.randint(0, 3))}
    order = chance.sample(list(slots), len(slots))
    joints, space = [chance.choice(["/", "/", "_", "-", " "]) for _ in order], chance.choice("_- ")
    missed = {(chance.choice(slots["who"]), chance.choice(slots["what"]))} if len(slots["who"]) > 2 else set()
    for values in product(*(slots[kind] for kind in order)):
        named = dict(zip(order, values, strict=True))
        if (named["who"], named["what"]) not in missed:
            path = "".join(
                f"{value.replace(' ', space)}{joint}" for value, joint in zip(values, joints, strict=True) if value
            )
            yield tuple(f"{path[:-1]}.csv".split("/")), named["who"], named["what"].replace(" ", "_")


@pytest.mark.parametrize("seeds", [range(start, start + 25) for start in range(0, 100, 25)], ids=str)
def test_a_study_comes_back_from_any_scheme(seeds):
    for seed in seeds:
        paths, people, activities = zip(*laid_out(seed), strict=True)
        guesses, _ = guess([Entry(("/", "recordings", *path), len(path) + 1, None, None) for path in paths], (), ())
        found = [own.names.subject for own in guesses]
        assert len(set(found)) == len(set(people)) == len(set(zip(found, people, strict=True))), (
            seed,
            paths[0],
            set(found),
        )
        assert tuple(own.names.activity for own in guesses) == activities, (seed, paths[0])

        meant = [own.names._replace(activity=activity_of(own.names.activity, {})) for own in guesses]
        readings = [
            Reading(path, names, own.tokens, {}) for path, names, own in zip(paths, meant, guesses, strict=True)
        ]
        rules = parse_rules(rules_text(readings, ReadOptions(), ()), "har.toml")
        assert [by_rules(rules, path) for path in paths] == meant, (seed, paths[0])
        assert len(rules) <= 12, (seed, paths[0])


def by_rules(rules, path):
    rule = next(rule for rule in rules if Pattern(rule.match).match(path) is not None)
    stated = Names(*(getattr(rule.options, role) for role in Names._fields))
    return stated.over(names_in(rule.pattern.match(path), rule.options))
