import pytest

import pytest_emf as pe


@pytest.fixture(scope="module")
def check(tmp_path_factory):
    path = tmp_path_factory.mktemp("manual") / "manual.txt"

    def run(text, found, **options):
        path.write_text(text, encoding="utf-8")
        return pe.check_manual(path, found, **options)

    return run
