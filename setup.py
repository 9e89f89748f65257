"""The list of packages. All other settings are in pyproject.toml.

That file cannot both find the packages and add one from another folder, as the gallery needs.
"""

from setuptools import find_packages, setup

GALLERY = "petrisis.gallery"

setup(
    packages=[*find_packages(include=["petrisis*"]), GALLERY],
    package_dir={GALLERY: "models"},
)
