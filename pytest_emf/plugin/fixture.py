"""The object behind the `emf` fixture."""

import inspect
import os
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from functools import wraps
from typing import ParamSpec

from pytest_emf.gate.cache import file_in, shown
from pytest_emf.gate.settings import Settings
from pytest_emf.physics.errors import EmfError
from pytest_emf.physics.exposures.exposure import Exposure
from pytest_emf.plugin.current_test import CurrentTest
from pytest_emf.plugin.findings_log import failure_text, under_hypothesis
from pytest_emf.plugin.loading import Loading
from pytest_emf.plugin.markers import marked_settings, settings_of
from pytest_emf.readers.containers.files import StrPath
from pytest_emf.standards.checks import assess, assess_quantity
from pytest_emf.standards.finding import Finding
from pytest_emf.standards.label.manual import manual_findings
from pytest_emf.standards.library import Standards
from pytest_emf.standards.ter import check_ter
from pytest_emf.standards.term import Assessment

__tracebackhide__ = True

Arguments = ParamSpec("Arguments")


def _accounted(assertion: Callable[Arguments, list[Finding]]) -> Callable[Arguments, list[Finding]]:
    """Tell the running test of an assertion that could not be made, in case the error is caught."""

    @wraps(assertion)
    def accounted(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> list[Finding]:
        try:
            return assertion(*arguments, **keywords)
        except AssertionError:  # its findings are on record
            raise
        except Exception as error:
            current: CurrentTest = vars(arguments[0])["_current"]
            current.lose(f"{assertion.__name__} checked nothing, and its error was lost: {error}")
            raise

    return accounted


class Emf(Loading):
    """Loads RF exposure data and asserts the limits on it.

    Each assertion takes exposures or paths, records every finding for the reports, and returns the
    findings. It raises AssertionError if one fails or is inconclusive. Paths are relative to the
    test's file.

    `standard`, `population` and `margin` (such as "1 dB") override the marker, which overrides the
    flag and the ini key. `strict=True` makes the test strict, and `accept` gives the reason for
    each assumption that you vouch for, by its name.
    """

    @_accounted
    def assert_sar_within_limit(
        self,
        exposure: Exposure | StrPath,
        region: str,
        *,
        standard: Standards | None = None,
        population: str | None = None,
        margin: str | None = None,
        strict: bool = False,
        accept: Mapping[str, str] | None = None,
    ) -> list[Finding]:
        """Peak SAR in W/kg, in "head", "trunk" or "limb" (clauses 5.2.1, 5.2.2, 5.3.1, 5.3.2).

        >>> def test_ear(emf):
        ...     ear = pe.Reading(frequency="1950 MHz", sar_10g="1.2 W/kg")
        ...     emf.assert_sar_within_limit(ear, "head", margin="1 dB", strict=True)
        """
        settings = self._settings(standard, population, margin, strict, accept)
        return self._settle(self._assess(exposure, "sar", region, settings), settings)

    @_accounted
    def assert_apd_within_limit(
        self,
        exposure: Exposure | StrPath,
        *,
        standard: Standards | None = None,
        population: str | None = None,
        margin: str | None = None,
        strict: bool = False,
        accept: Mapping[str, str] | None = None,
    ) -> list[Finding]:
        """Peak absorbed power density in W/m² (clauses 5.2.3, 5.2.4, 5.3.3 and 5.3.4).

        >>> def test_array(emf):
        ...     array = pe.Reading(frequency="28 GHz", apd_4cm2="6.5 W/m2")
        ...     emf.assert_apd_within_limit(array, strict=True)
        """
        settings = self._settings(standard, population, margin, strict, accept)
        return self._settle(self._assess(exposure, "apd", None, settings), settings)

    @_accounted
    def assert_ipd_within_limit(
        self,
        exposure: Exposure | StrPath,
        *,
        standard: Standards | None = None,
        population: str | None = None,
        margin: str | None = None,
        strict: bool = False,
        accept: Mapping[str, str] | None = None,
    ) -> list[Finding]:
        """Peak incident power density in W/m² (47 CFR 1.1310(e), and Annex II of 1999/519/EC).

        >>> def test_array_in_free_space(emf):
        ...     plane = pe.IpdMap([[0, 0.02, 0.04]] * 2, 8.0, frequency="28 GHz")
        ...     [finding] = emf.assert_ipd_within_limit(plane, standard="fcc", strict=True)
        ...     assert (round(finding.value, 6), finding.limit) == (8, 10)
        """
        settings = self._settings(standard, population, margin, strict, accept)
        return self._settle(self._assess(exposure, "incident", None, settings), settings)

    @_accounted
    def assert_ter_under_one(
        self,
        exposures: Iterable[Exposure | StrPath],
        region: str,
        *,
        combine: str = "peaks",
        standard: Standards | None = None,
        population: str | None = None,
        margin: str | None = None,
        strict: bool = False,
        accept: Mapping[str, str] | None = None,
    ) -> list[Finding]:
        """The total exposure ratio of sources that transmit together (clause 5.4).

        It is the sum of each source's share of its own limit. `combine` is as in `check_ter`.

        >>> def test_together(emf):
        ...     lte = pe.Reading(frequency="1950 MHz", sar_10g="1 W/kg")
        ...     array = pe.Reading(frequency="28 GHz", apd_4cm2="5 W/m2")
        ...     [finding] = emf.assert_ter_under_one([lte, array], "head", strict=True)
        ...     assert finding.value == 1 / 2 + 5 / 20
        """
        settings = self._settings(standard, population, margin, strict, accept)
        if not isinstance(exposures, Iterable) or isinstance(exposures, str):
            raise EmfError("give a list of the exposures that transmit together.")
        findings = check_ter(
            [self._exposure(each) for each in exposures],
            region,
            combine=combine,
            population=settings.checked_population,
            standard=settings.checked_standards,
            margin=settings.margin,
            strict=bool(settings.strict),
            accept={each.name: each.reason for each in reversed(settings.accepted)},
        )
        return self._settle((Assessment(_placed(each, settings)) for each in findings), settings)

    @_accounted
    def assert_manual_compliant(
        self,
        path: StrPath,
        findings: Iterable[Finding | Exposure | StrPath] | None = None,
        *,
        region: str = "head",
        standard: Standards | None = None,
        population: str | None = None,
        strict: bool = False,
        accept: Mapping[str, str] | None = None,
    ) -> list[Finding]:
        """The manual's label and precautions (clauses 6.1 and 6.2).

        The label is held against `findings`, by default this test's so far. Exposures and paths
        among them are checked first, in `region`.

        >>> def test_manual(emf):
        ...     ear = pe.Reading(frequency="1950 MHz", sar_10g="1.2 W/kg")
        ...     array = pe.Reading(frequency="28 GHz", apd_4cm2="6.5 W/m2")
        ...     emf.assert_sar_within_limit(ear, "head")
        ...     emf.assert_apd_within_limit(array)
        ...     emf.assert_manual_compliant("manual.md")
        """
        settings = self._settings(standard, population, None, strict, accept)
        given = self._current.findings_log().findings if findings is None else findings
        if not isinstance(given, Iterable) or isinstance(given, str):
            given = [given]
        known, found = [], []
        for each in given:
            if isinstance(each, Finding):
                known.append(each)
            else:
                found += self._assess_any(self._exposure(each), region, settings)
        known += [assessment.finding for assessment in found]
        file = file_in(self._current.folder, path)
        on_manual = manual_findings(file, known, settings.checked_standards, settings.policy)
        found += [Assessment(replace(finding, source=shown(path))) for finding in on_manual]
        settled = self._settle(found, settings)
        self._current.findings_log().labelled |= findings is None
        return settled

    def _settings(
        self,
        standard: Standards | None,
        population: str | None,
        margin: str | None,
        strict: bool,
        accept: object,
    ) -> Settings:
        current = self._current
        call = {
            "standard": standard,
            "population": population,
            "margin": margin,
            "strict": strict,
            "accept": accept,
        }
        log = current.findings_log()
        marker = marked_settings(current.item, current.run) if current.item else Settings()
        settings = settings_of(call, current.folder, self._caller() if accept else "").over(marker)
        log.hold_to(bool(settings.strict), settings.accepted)
        return settings.over(current.run.settings)

    def _caller(self) -> str:
        """The user's line that called the assertion."""
        frame = inspect.currentframe()
        while frame and frame.f_globals.get("__name__") == __name__:
            frame = frame.f_back
        if frame is None:
            return "the call"
        run = self._current.run
        return f"{run.relative(frame.f_code.co_filename, run.root)}, line {frame.f_lineno}"

    def _exposure(self, given: Exposure | StrPath) -> Exposure:
        return self.load(given) if isinstance(given, str | os.PathLike) else given

    def _assess(
        self, given: Exposure | StrPath, quantity: str, region: str | None, settings: Settings
    ) -> list[Assessment]:
        if self._current.findings_log().labelled and not under_hypothesis():
            raise EmfError(
                "the manual was checked before this exposure, so its label may not cover it. "
                "Call assert_manual_compliant last."
            )
        return assess_quantity(
            self._exposure(given),
            quantity,
            region,
            settings.checked_population,
            settings.checked_standards,
            settings.policy,
        )

    def _assess_any(self, exposure: Exposure, region: str, settings: Settings) -> list[Assessment]:
        if not isinstance(exposure, Exposure):
            raise EmfError(f"expected findings, exposures or paths, not {exposure!r}.")
        found = []
        for standard in settings.checked_standards:
            limits = standard.limits_at(exposure.frequency_hz, settings.checked_population, region)
            found += assess(exposure, standard, limits, region, settings.policy)
        return found

    def _settle(self, found: Iterable[Assessment], settings: Settings) -> list[Finding]:
        findings = self._current.findings_log().add(found, settings.checked_standards)
        if text := failure_text(findings):
            raise AssertionError(text)
        return findings


def _placed(finding: Finding, settings: Settings) -> Finding:
    """A `check_*` function knows only "the call", so give each acceptance its own place back."""
    given = {(each.name, each.reason): each for each in reversed(settings.accepted)}
    placed = (
        given.get((each.name, each.reason), each) if each.place == "the call" else each
        for each in finding.accepted
    )
    return replace(finding, accepted=tuple(placed))
