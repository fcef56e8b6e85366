"""Folders by their paths alone. A line is a layout, then the people and the activities that its owner meant."""
# ruff: noqa: E501

import re
from itertools import product

import pytest

from har_core.naming.roles import Entry, guess


def expanded(layout):
    """As a shell expands braces; `|` parts several layouts."""
    for pattern in layout.split(" | "):
        pieces = [piece.split(",") if at % 2 else [piece] for at, piece in enumerate(re.split(r"[{}]", pattern))]
        yield from map("".join, product(*pieces))


def guessed(layout, labels=None, movement=lambda path: None):
    paths = [f"recordings/{path}.csv" for path in expanded(layout)]
    entries = [Entry(("/", "tmp", *path.split("/")), path.count("/") + 1, labels, movement(path)) for path in paths]
    guesses, doubts = guess(entries, (), ())
    return [found.names for found in guesses], doubts


def distinct(names, role):
    return ",".join(sorted({getattr(own, role) or "-" for own in names}))


PLAIN = """
{ann,bob}/{walking,rowing} = ann,bob = rowing,walking
{rudern,boxen}/{Jürgen,Ute,Hans} = hans,jürgen,ute = boxen,rudern
{Anna Maier,Anna Roth,Ben Roth}/{gehen,treppe hoch,treppe runter} = anna maier,anna roth,ben roth = gehen,treppe_hoch,treppe_runter
{田中,佐藤}/{歩行,階段}_{1,2} = 佐藤,田中 = 歩行,階段
{被験者1,被験者2}_{縄跳び,腕立て} = 被験者1,被験者2 = 縄跳び,腕立て
{ann,bob}_{jump_rope,push_ups,squat}_{1,2} = ann,bob = jump_rope,push_ups,squat
{jump_rope,push_ups,squat}_{ann,bob} = ann,bob = jump_rope,push_ups,squat
{annWalking,annJumpRope,bobWalking,bobJumpRope} = ann,bob = jump_rope,walking
ann_{nager,ramer,danser} | {nager,ramer,danser}_bob = ann,bob = danser,nager,ramer
ann/{nager,ramer} | bob_{nager,ramer} | eve/2024-03-01/{nager,ramer}/acc = ann,bob,eve = nager,ramer
ann_walking | bob_rowing = ann,bob = rowing,walking
{S01,S02}{T01,T02}_{nager,ramer} = s01,s02 = nager,ramer
{a01,a02}/{p1,p2}/{s01,s02} = p1,p2 = a01,a02
{ann,bob}/walking_{s1,s2} = ann,bob = walking
{m01,m02,f01}_{nager,ramer} = f01,m01,m02 = nager,ramer
{kid01,kid02}_{nager,ramer} = kid01,kid02 = nager,ramer
{user_1/walking,User01/rowing,user_2/walking} = user01,user_2 = rowing,walking
{Proband 1,Proband 2}/Versuch {1,2}/{Rudern,Boxen} = proband 1,proband 2 = boxen,rudern
{1,2,3}/{nager,ramer} = 1,2,3 = nager,ramer
men/{bob,tom}/{nager,ramer} | women/eve/{nager,ramer} = bob,eve,tom = nager,ramer
train/{ann,bob}/{nager,ramer} | test/eve/{nager,ramer} = ann,bob,eve = nager,ramer
{ann,bob}/{indoor,outdoor}/{nager,ramer} = ann,bob = nager,ramer
ann/ann_{nager,ramer} | bob/bob_{nager,ramer} = ann,bob = nager,ramer
subjects/{zork,blarg}/{nager,ramer} = blarg,zork = nager,ramer
{April,May,Noor}/{nager,ramer} = april,may,noor = nager,ramer
{ann,bob}/{bus,train,car} = ann,bob = bus,car,train
{ann,bob}/rec{1,2} = ann,bob = -
nager/{ann,bob} = ann,bob = nager
{March,April,May}/{nager,ramer} = unnamed = nager,ramer
{indoor,outdoor}/{walking,jogging} = unnamed = jogging,walking
{drinnen,draußen}/{gehen,rudern} = unnamed = gehen,rudern
{raw,merged,cleaned}/{walking,jogging} = unnamed = jogging,walking
{Hosentasche,Handgelenk}/{rudern,boxen} = unnamed = boxen,rudern
trials/{1,2}/{walking,jogging} = unnamed = jogging,walking
2024/{03,04}/{11,12}/{walking,jogging} = unnamed = jogging,walking
{Essai 1,Essai 2}/{nager,ramer} = unnamed = nager,ramer
{walking,rowing}_run{1,2} = unnamed = rowing,walking
{walk,run}_{fast,slow} = unnamed = run_fast,run_slow,walk_fast,walk_slow
walk_{fast,slow} = unnamed = walk_fast,walk_slow
treppe_{hoch,runter} = unnamed = treppe_hoch,treppe_runter
stairs/{up,down} | walking/rec = unnamed = stairs_down,stairs_up,walking
{sit_ups,wall_sit,jumping_jacks,farmers_walk,sitting} = unnamed = farmers_walk,jumping_jacks,sit_ups,sitting,wall_sit
{arm_curl,leg_raise,chest_press,phone_call,watch_tv,table_tennis,reading} = unnamed = arm_curl,chest_press,leg_raise,phone_call,reading,table_tennis,watch_tv
{turn_left,turn_right,walking,rowing} = unnamed = rowing,turn_left,turn_right,walking
{walking_park,jogging_street} = unnamed = jogging,walking
cardio/{rowing,skipping} | strength/{squat,lunge} = unnamed = lunge,rowing,skipping,squat
{nager,ramer}/{2024-03-04 09-15-00,2024-03-05 10-00-00}/Raw Data = unnamed = nager,ramer
{nager,ramer}_{E4C1B27A,77F0AA31}_50Hz_{4 Mar 2024,12 May 2024} = unnamed = nager,ramer
{nager,ramer}.{2k8d5r0c,3qq8db3v} = unnamed = nager,ramer
{session_a,session_b}/{walking,rowing} = unnamed = rowing,walking
{Pixel6,GalaxyS21}/{walking,rowing} = unnamed = rowing,walking
{ID_01,ID_02}_{walking,rowing} = id_01,id_02 = rowing,walking
{P01 ann,P02 bob}/{walking,rowing} = p01,p02 = rowing,walking
{swipe,tilt}_{left,right} = unnamed = swipe_left,swipe_right,tilt_left,tilt_right
{ann,bob}-{bench,squat}-{heavy,medium} = ann,bob = bench,squat
{sitting on chair,going up stairs} = unnamed = going_up_stairs,sitting_on_chair
labA/{ann,bob}/{walking,rowing} | labB/{walking,rowing}_{s01,s02} = ann,bob,s01,s02 = rowing,walking
{ann,bob}/{cut_bread,fold_laundry,other,rowing,rowing_redo,boxing,dancing} = ann,bob = boxing,cut_bread,dancing,fold_laundry,other,rowing
project/{walking,rowing} = project = rowing,walking
"""
DOUBTFUL = """
{morning,zork,blarg}/{walking,rowing} = unnamed = rowing,walking
{wash_dishes,wash_hair,brush_teeth,brush_hair,dry_hair,dry_dishes} = unnamed = brush_hair,brush_teeth,dry_dishes,dry_hair,wash_dishes,wash_hair
noor/{nager,ramer}/{1,2}/acc = noor = nager,ramer
nager/{qwe,asd} | ramer/{yxc,rtz} = unnamed = nager,ramer
{walking,rowing}_{1,2,3} = unnamed = rowing,walking
{walking,jogging}_{zork,blarg} = unnamed = jogging,walking
{knie,rumpf}_{beugen,heben} = unnamed = knie_beugen,knie_heben,rumpf_beugen,rumpf_heben
{Kandidat 1,Kandidat 2}/{rudern,boxen} = unnamed = boxen,rudern
{walking,rowing}_{a,b} = unnamed = rowing,walking
zork/walking | blarg/jogging = unnamed = jogging,walking
{zork,blarg}/{nager,ramer} = blarg,zork = nager,ramer
{zork,blarg}_{walking,jogging} = blarg,zork = jogging,walking
{nager,ramer}_{Zork,Blarg} = blarg,zork = nager,ramer
{walking,rowing}_{A,B,C,D,E,F,G} = a,b,c,d,e,f,g = rowing,walking
"""


@pytest.mark.parametrize("line", [*PLAIN.strip().split("\n"), *DOUBTFUL.strip().split("\n")])
def test_people_and_activities_come_from_all_the_paths(line):
    layout, people, activities = line.split(" = ")
    names, doubts = guessed(layout)
    assert (distinct(names, "subject"), distinct(names, "activity")) == (people, activities)
    assert bool(doubts) == (line in DOUBTFUL.split("\n"))


@pytest.mark.parametrize(
    ("layout", "devices", "placements"),
    [
        ("{ann,bob}/{nager,ramer}_{iPhone,AppleWatch}", "phone,watch", "-"),
        ("{Handy,Uhr}/{ann,bob}/{nager,ramer}", "phone,watch", "-"),
        ("{ann,bob}_{nager,ramer}_{left_wrist,wrist_right,front pocket}", "-", "front_pocket,left_wrist,right_wrist"),
        ("{ann,bob}/{Hosentasche,Gürtel}/{nager,ramer}", "-", "pocket,waist"),
        ("{ann,bob}/{nager,ramer}_phone_in_{hand,bag}", "phone", "bag,hand"),
        ("{ann,bob}/{nager,ramer}_{L,R}", "-", "left,right"),
    ],
)
def test_devices_and_placements_are_neither(layout, devices, placements):
    names, _ = guessed(layout)
    assert [distinct(names, role) for role in names[0]._fields] == ["ann,bob", "nager,ramer", devices, placements]


@pytest.mark.parametrize("layout", ["{zork,blarg,quux}/{dormir,sauter}", "{dormir,sauter}/{Zork,Blarg,Quux}"])
def test_the_signals_tell_which_unknown_words_are_the_activities(layout):
    names, _ = guessed(layout, movement=lambda path: (-2 if "dormir" in path else 1.5) + 0.1 * len(path) % 0.3)
    assert (distinct(names, "subject"), distinct(names, "activity")) == ("blarg,quux,zork", "dormir,sauter")


@pytest.mark.parametrize(
    ("layout", "people"),
    [
        ("{ann,bob}", "ann,bob"),
        ("{zork,blarg}/log{1,2}", "blarg,zork"),
        ("{train,test}", "unnamed"),
        ("ann/log", "ann"),
    ],
)
def test_the_path_of_a_labelled_table_names_only_the_person(layout, people):
    names, _ = guessed(layout, labels=frozenset({"walking", "rowing"}))
    assert (distinct(names, "subject"), distinct(names, "activity")) == (people, "-")
