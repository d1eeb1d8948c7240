"""Results as a versioned JSON file, and back."""

import json
from typing import Any

import msgspec

from pytest_emf.physics.errors import EmfError
from pytest_emf.readers.containers.files import StrPath
from pytest_emf.readers.containers.json_file import read_json
from pytest_emf.reports.results import Results

_FORMAT, _VERSION = "pytest-emf results", 1


def render(results: Results) -> str:
    """Each finding is one flat object. An infinite margin or change is null."""
    document = msgspec.to_builtins(results)
    findings = []
    for record, plain in zip(results.records, document.pop("records"), strict=True):
        finding = record.finding
        flat = {"test": record.test, "key": record.key, **plain["finding"]}
        flat.update(margin_db=finding.margin_db, message=str(finding))
        findings.append(flat | ({"pictures": plain["pictures"]} if record.pictures else {}))
    head = {"format": _FORMAT, "version": _VERSION, "verdict": results.verdict}
    # Through json first, which copes with any string; msgspec would refuse a lone surrogate.
    finite = json.loads(
        json.dumps({**head, "findings": findings, **document}), parse_constant=_null
    )
    return json.dumps(finite, ensure_ascii=False, indent=1) + "\n"


def _null(constant: str) -> None:
    return None


def read_results(path: StrPath) -> Results:
    """The results that `--emf-json` wrote."""
    remedy = "Give a file that --emf-json wrote, or run that shard again."
    document = read_json(path, _FORMAT, _VERSION, dict[str, Any], remedy)
    try:
        document["records"] = [{**flat, "finding": flat} for flat in document["findings"]]
        return msgspec.convert(document, Results)
    except (KeyError, TypeError, msgspec.ValidationError) as error:
        raise EmfError(f"{path}: not a whole {_FORMAT} file ({error}). {remedy}") from None
