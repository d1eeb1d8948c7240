"""The first release's example device, with its baseline, from frozen copies."""

import shutil

from tests.paths import DATA, DUMPS


def test_it_passes_with_the_same_ids_and_values(project):
    shutil.copytree(DATA / "v1" / "example", project.path, dirs_exist_ok=True)
    for dump in DUMPS.glob("*.h5"):
        shutil.copy(dump, project.path / "data")
    flags = ("--emf-baseline=emf-baseline.json", "--emf-baseline-tolerance=0.001 dB")
    assert project.run("phone.emf.toml", *flags, "--emf-json=out.json").ret == 0
    found = {
        (finding["test"], finding["key"]): finding["change_db"]
        for finding in project.json()["findings"]
        if finding["value"] is not None
    }
    stored = {
        (test, key)
        for test, own in project.json("emf-baseline.json")["tests"].items()
        for key in own
        if test.startswith("phone.emf.toml")
    }
    assert set(found) == stored
    assert max(map(abs, found.values())) < 1e-3
