"""Builds the Android library for a desktop JVM. Maven only finds the jars, which is far cheaper than a build."""

import os
import shutil
import subprocess
from pathlib import Path

import pytest

LIBRARY = Path(__file__).parents[2] / "clients" / "android" / "library"
PACKAGE = "org.harpipeline.android"
QUICK_START = "-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC"


def run(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, encoding="utf-8", **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def dependencies(scratch):
    if not (shutil.which("mvn") and shutil.which("javac")):
        pytest.skip("Maven and a JDK are not installed")
    listing = scratch / "jars.txt"
    goal = "dependency:build-classpath", f"-Dmdep.outputFile={listing}", "-DoutputEncoding=UTF-8"
    env = {"MAVEN_OPTS": " ".join(QUICK_START)} | os.environ
    run(shutil.which("mvn"), "--batch-mode", *goal, cwd=LIBRARY, env=env)
    return listing.read_text(encoding="utf-8").split(os.pathsep)


def compiled(sources, folder, class_path):
    """The class path with these sources before it."""
    options = [*(f"-J{option}" for option in QUICK_START), "-proc:none", "-encoding", "UTF-8"]
    run("javac", *options, "-cp", _joined(class_path), "-d", folder, *sources)
    return [folder, *class_path]


def command(class_path, main, *arguments, **properties):
    options = [f"-Dhar.{name}={value}" for name, value in properties.items()]
    return ["java", *QUICK_START, "-cp", _joined(class_path), *options, main, *arguments]


def _joined(class_path):
    return os.pathsep.join(map(str, class_path))
