"""Decides which table is what. A name is obeyed, content must leave no doubt, and the rest is not used."""

import re
from collections.abc import Sequence

from jaxlayout.errors import InvalidInputError
from jaxlayout.formats.account import left_out, note
from jaxlayout.formats.sheets.detect.flow_forms import Form, no_form, shape_of
from jaxlayout.formats.sheets.detect.recognition import KINDS, Recogniser, is_set_aside, kinds_of, titles_of
from jaxlayout.formats.sheets.detect.splitting import tables_on
from jaxlayout.formats.sheets.detect.unrelated import is_sure
from jaxlayout.formats.sheets.grid.cells import Sheet, first_filled, folded, key
from jaxlayout.formats.sheets.parse.headings import NAMING, find_header, lacking

_SAYS_NOTHING = re.compile(r"(sheet|tabelle|feuil|feuille|hoja|foglio|blad|table|tab|data|input|inputs|)\d*")


class Choice:
    def __init__(self, family: str, *, is_recent: bool = False) -> None:
        self.family, self.recogniser = family, Recogniser(family, is_recent=is_recent)
        self.own = self.recogniser.own
        self.chosen: dict[str, list[Sheet]] = {}
        """By kind. Only flow may have several."""
        self.spare: list[Sheet] = []
        self.mere_lists: set[Sheet] = set()
        """Lists of facilities that nothing but a word has marked as such, and that may not be whole."""
        self.guessed: dict[str, Sheet] = {}
        """By kind, the tables beside the flow that their content has chosen."""

    def add(self, kind: str, sheet: Sheet) -> None:
        if sheet.fault:
            sheet.fault.source = sheet.origin.file
            raise sheet.fault
        if kind != "flow" and kind in self.chosen:
            raise sheet.error(f"this is a second table of {kind.replace('_', ' ')}")
        self.chosen.setdefault(kind, []).append(sheet)

    def offer(self, sheet: Sheet) -> None:
        self.spare += tables_on(sheet, self.recogniser)

    def name(self, kind: str, sheet: Sheet) -> list[Sheet]:
        """Takes the tables of that kind on a sheet that is named for it, and returns its others."""
        tables = [sheet] if kind in self.own.drawn_grids else tables_on(sheet, self.recogniser)
        evidence = {table: self.recogniser.evidence(table) for table in tables}
        fitting = [table for table, each in evidence.items() if kind in (each.said or each.kinds)]
        fitting = [table for table in fitting if not evidence[table].is_weak or kind == "flow"] or fitting[:1]
        if not fitting and kind == "flow" and all(each.kinds == ["ratings"] for each in evidence.values()):
            return tables
        fitting = fitting or [next((table for table in tables if not evidence[table].kinds), tables[0])]
        for table in fitting:
            self.add(kind, table)
        return [table for table in tables if table not in fitting]

    def lack_of(self, kind: str, sheet: Sheet) -> str | None:
        """What a sheet lacks that has a table's name, and is about something else."""
        for table in self.own.tables:
            if table.name == kind and table.may_be_other:
                if not (header := find_header(sheet, table.headings, table.required, guess=True)):
                    return lacking(table.headings, table.required, None)
                if header.columns.keys() <= NAMING:
                    return f"no column {' or '.join(each.headings[0] for each in table.columns if not each.required)}"
        return None

    def complete(self, *, is_lone: bool) -> None:
        """Fills the kinds that no name has filled. A lone table is the flow, or the facilities if there is no flow."""
        self._drop_catalogues()
        main, evidence = "flow" if self.own.has_flow else "facilities", self.recogniser.evidence
        if is_lone and len(self.spare) == 1:
            found = evidence(self.spare[0])
            is_other = main not in (found.said or found.kinds) and found.kinds and not found.is_weak
            if not is_other and not (found.is_weak and main in self.chosen and not found.shape):
                self.add(main, self.spare.pop())
        if self.own.has_flow:
            self._choose_flow()
        self.choose_by_content()
        if main not in self.chosen:
            self._take_closest(main)

    def choose_by_content(self) -> None:
        for kind in kinds_of(self.family):
            if kind not in self.chosen and kind != "flow":
                self._choose(kind)

    def leave_spare(self) -> None:
        tables, evidence = ", ".join(kinds_of(self.family)), self.recogniser.evidence
        for sheet in self.spare:
            kinds = evidence(sheet).kinds * (not evidence(sheet).is_weak)
            why = (
                f"to read it as {kinds[0]}, add {table_flag(kinds[0], sheet)}"
                if kinds
                else f"a {self.family} has the tables {tables}"
            )
            self.leave(sheet, f"is not used; {why}")

    def leave(self, sheet: Sheet, why: str) -> None:
        note(sheet.error(why))
        left_out(sheet.label)

    def _take(self, kind: str, sheet: Sheet) -> None:
        self.spare.remove(sheet)
        self.add(kind, sheet)

    def _form(self, sheet: Sheet) -> str | None:
        """What a table can give to the flow: demands, routes without them, or all."""
        shape = self.recogniser.evidence(sheet).shape or shape_of(sheet, guess=True)
        return shape and ("demands" if shape.form is Form.PARTS else "routes" if shape.lacks_demand else "all")

    def _drop_catalogues(self) -> None:
        """A sheet named Parts may only describe them."""
        for sheet in list(flows := self.chosen.get("flow", [])):
            if len(flows) > 1 and key(sheet.origin.sheet or "") == "parts" and not self._form(sheet):
                flows.remove(sheet)
                self.spare.append(sheet)

    def _candidates(self, kind: str) -> list[Sheet]:
        evidence = self.recogniser.evidence
        found = [sheet for sheet in self.spare if kind in (evidence(sheet).said or evidence(sheet).kinds)]
        current = [sheet for sheet in found if not is_set_aside(sheet)]
        return current if current or kind != "flow" or kind in self.chosen else found

    def _choose_flow(self) -> None:
        evidence = self.recogniser.evidence
        if "flow" not in self.chosen:
            found = [sheet for sheet in self._candidates("flow") if self._form(sheet) == "all"]
            sure = [sheet for sheet in found if evidence(sheet).kinds == ["flow"] or evidence(sheet).said == ["flow"]]
            if len(found) == 2 and len(sure) == 1 and self._lacks_places():
                found = sure
            said = [sheet for sheet in found if evidence(sheet).said == ["flow"]]
            self._take_flow(said if len(said) == 1 else found)
        for lacked, given in (("routes", None), ("routes", "demands"), ("demands", "routes")):
            forms = {self._form(sheet) for sheet in self.chosen.get("flow", ())}
            if forms == {given} - {None} or (given == "routes" and given in forms and lacked not in forms):
                found = [sheet for sheet in self._candidates("flow") if self._form(sheet) == lacked]
                self._take_flow(
                    found
                    or [each for each in self._candidates("flow") if given == "demands" and self._form(each) == "all"]
                )

    def _take_flow(self, found: Sequence[Sheet]) -> None:
        if len(found) > 1:
            either = " or ".join(sheet.label for sheet in found[:6])
            fault = f"the flow could be {either}: choose one, as with {table_flag('flow', found[0])}"
            raise InvalidInputError("", f"{fault}, or name their sheets Links, Routes or Chart to add them up")
        for sheet in found:
            self._take("flow", sheet)

    def _lacks_places(self) -> bool:
        """Whether a chart that doesn't say what it is could make up for a table that the family needs."""
        needed = [KINDS[key(table.name)] for table in self.own.tables[1:] if not table.is_optional]
        return bool(self.own.grids) and not any(
            kind in self.chosen or self._sure(kind) for kind in (*needed, *self.own.grids)
        )

    def _sure(self, kind: str) -> list[Sheet]:
        evidence = self.recogniser.evidence
        found = self._candidates(kind)
        said = [sheet for sheet in found if evidence(sheet).said == [kind]]
        return said or [sheet for sheet in found if evidence(sheet).kinds == [kind] and not evidence(sheet).is_weak]

    def _choose(self, kind: str) -> None:
        evidence, found = self.recogniser.evidence, self._sure(kind)
        if not found and kind in self.own.grids and self._lacks_places() and len(found := self._candidates(kind)) == 1:
            note(found[0].error(f"is taken for the {kind}, since nothing else gives them"))
        if self._is_optional(kind):
            found = [sheet for sheet in found if evidence(sheet).said or self._belongs(sheet, kind)]
        if len(found) == 1:
            self._take(kind, found[0])
            self.guessed[kind] = found[0]
            self.mere_lists |= {found[0]} if evidence(found[0]).is_weak else set()
        elif found and not (self._is_optional(kind) or self._has_stand_in(kind)):
            either = " or ".join(sheet.label for sheet in found[:6])
            raise InvalidInputError(
                "", f"the {kind} could be {either}: choose one, as with {table_flag(kind, found[0])}"
            )

    def _has_stand_in(self, kind: str) -> bool:
        """Places come from a list or from a grid, and one of them is enough."""
        places = {*self.own.grids, *(KINDS[key(each.name)] for each in self.own.tables[1:] if not each.is_optional)}
        return kind in places and any(each in self.chosen and each not in self.guessed for each in places)

    def _is_vague(self, sheet: Sheet, kind: str) -> bool:
        """Whether only loose headings speak for it. Beside From and To, a Min may be minutes."""
        for table in self.own.tables[1:]:
            if table.name == kind and (header := find_header(sheet, table.headings, table.required, guess=True)):
                telling = [each for each in table.columns if each.field in header.columns.keys() - NAMING]
                return all(each.loose and not is_sure(header.title(each.field), each) for each in telling)
        return False

    def _is_optional(self, kind: str) -> bool:
        if kind == "facilities":
            return not self.own.needs_facilities
        return any(table.name == kind and table.is_optional for table in self.own.tables)

    def _belongs(self, sheet: Sheet, kind: str) -> bool:
        """A table that the problem can do without is taken only if nothing speaks of another subject."""
        flows = self.chosen.get("flow", [])
        is_beside = any(sheet.origin is each.origin for each in flows)
        if self._is_vague(sheet, kind) or not (
            is_beside or not flows or _SAYS_NOTHING.fullmatch(key(sheet.origin.sheet or ""))
        ):
            return False
        text = folded(" ".join(cell.text for each in flows for row in each.rows[:200] for cell in row[:200]))
        names = [folded(cell.text) for row in sheet.rows[1:200] for cell in row[first_filled(row).column :][:2]]
        return (
            kind != "facilities" or not flows or any(name in text for name in names if len(name) and not name.isdigit())
        )

    def _take_closest(self, main: str) -> None:
        """Reading it then says what it lacks."""
        unknown = [
            sheet
            for sheet in self.spare
            if not self.recogniser.evidence(sheet).kinds or self.recogniser.evidence(sheet).is_weak
        ]
        unknown += [
            sheet for sheet in self.spare if self.recogniser.evidence(sheet).kinds == [main] and sheet not in unknown
        ]
        said = [sheet for sheet in unknown if main in self.recogniser.evidence(sheet).hints]
        guessed = [sheet for sheet in unknown if main == "flow" and sheet.rows and self._form(sheet)]
        # Ratings can do without flow.
        if len(found := said or guessed or unknown * ("ratings" not in self.chosen)) == 1:
            self._take(main, found[0])
        elif main == "flow" and found:
            largest = max(found, key=lambda sheet: (sheet.fault is not None, len(sheet.rows)))
            if largest.fault or self._form(largest):
                self._take_flow([largest] if largest.fault else found)
            else:
                raise no_form(largest)


def table_flag(kind: str, sheet: Sheet) -> str:
    title = next(filter(None, titles_of(sheet)), None) if sheet.part else None
    place = title or sheet.part.removeprefix("cells ") or sheet.origin.sheet
    place = f"{sheet.origin.sheet}!{place}" if sheet.part and sheet.origin.sheet else place
    return f"--table '{kind}={sheet.origin.file}{f'#{place}' if place else ''}'"
