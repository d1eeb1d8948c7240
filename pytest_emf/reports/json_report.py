"""Results as a versioned JSON file, and back."""

import dataclasses
import json
from collections.abc import Mapping
from typing import Any

import msgspec

from pytest_emf.gate.fact_labels import labels_of
from pytest_emf.physics.errors import EmfError
from pytest_emf.physics.fact import Fact
from pytest_emf.readers.containers.files import StrPath
from pytest_emf.readers.containers.json_file import read_json
from pytest_emf.reports.results import Record, Results
from pytest_emf.standards.finding import Finding

_FORMAT, _VERSION = "pytest-emf results", 2
_FIELDS = [field.name for field in dataclasses.fields(Finding)]


def render(results: Results) -> str:
    """Each finding is one flat object, whose facts are labels. An infinite number is null."""
    labels = labels_of(fact for record in results.records for fact in record.finding.facts)
    rest = msgspec.structs.asdict(results)
    document = {
        "format": _FORMAT,
        "version": _VERSION,
        "verdict": results.verdict,
        "findings": [_flat(record, labels) for record in rest.pop("records")],
        "facts": {label: fact for fact, label in labels.items()},
        **rest,
    }
    try:
        return msgspec.json.format(msgspec.json.encode(document), indent=1).decode() + "\n"
    except UnicodeError:  # a lone surrogate, from a file name that is not UTF-8
        finite = json.loads(json.dumps(msgspec.to_builtins(document)), parse_constant=_null)
        return json.dumps(finite, ensure_ascii=False, indent=1) + "\n"


def _flat(record: Record, labels: Mapping[Fact, str]) -> dict[str, Any]:
    finding = record.finding
    extras = {"changes": record.changes, "shifts": record.shifts, "pictures": record.pictures}
    return {
        "test": record.test,
        "key": record.key,
        **{name: getattr(finding, name) for name in _FIELDS},
        "facts": [labels[fact] for fact in finding.facts],
        "margin_db": finding.margin_db,
        "message": str(finding),
        **{name: items for name, items in extras.items() if items},
    }


def _null(constant: str) -> None:
    return None


def read_results(path: StrPath) -> Results:
    """The results that `--emf-json` wrote, in this release or an earlier one."""
    remedy = "Give a file that --emf-json wrote, or run those tests again."
    document = read_json(path, _FORMAT, _VERSION, dict[str, Any], remedy)
    try:
        facts = msgspec.convert(document.get("facts", {}), dict[str, Fact])
        document["records"] = [
            {**flat, "finding": {**flat, "facts": [facts[n] for n in flat.get("facts", ())]}}
            for flat in msgspec.convert(document["findings"], list[dict[str, Any]])
        ]
        return msgspec.convert(document, Results)
    except (KeyError, TypeError, msgspec.ValidationError) as error:
        raise EmfError(f"{path}: not a whole {_FORMAT} file ({error}). {remedy}") from None
