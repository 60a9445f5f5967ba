"""What a study comes to, in a sentence and a few figures, and how sure that is."""

from typing import NamedTuple

from jaxlayout.model.base import Evaluation
from jaxlayout.model.planned import planned, spent
from jaxlayout.model.solution import Solution, Status, StopReason
from jaxlayout.reports.findings.measures import terms_of
from jaxlayout.reports.findings.moves import count_of
from jaxlayout.reports.findings.study import Study
from jaxlayout.reports.words import counted, figure, percent, readable, some_of

# A change below this share of the cost is rounding.
NO_CHANGE = 1e-9


class Headline(NamedTuple):
    label: str
    value: str
    unit: str = ""
    is_minor: bool = False


class Decision(NamedTuple):
    sentence: str
    figures: list[Headline]
    remarks: list[str]
    bars: list[tuple[str, float, float]]
    """For before and after: the cost of handling, and that of moving."""

    @property
    def longest_bar(self) -> float:
        return max((handling + moving for _, handling, moving in self.bars), default=0)


def decide(study: Study) -> Decision:
    if study.after is None:
        is_proved = study.solution.status is Status.INFEASIBLE
        sentence = "No layout can meet all the rules." if is_proved else "No layout was found, though one may exist."
        return Decision(sentence, [], list(filter(None, (study.solution.message, *study.solution.notes))), [])
    decision = _change(study) if study.comparison else _fresh(study, study.after)
    decision.remarks[:0] = filter(None, (study.appraisals.caveat, *study.solution.notes))
    for each, was in study.appraisals.pairs():
        if each.is_headline:
            unit = each.unit if was is None else f"{each.unit} ({readable(was)} before)".strip()
            decision.figures.append(Headline(each.label, readable(each.value), unit, is_minor=True))
    if study.measures.caveat:
        decision.remarks.append(study.measures.caveat)
    if study.problem._is_rated():
        unmet = len(planned(study.after.layout).unmet_ratings)
        were = f"{len(planned(study.before.layout).unmet_ratings)} before" if study.before else ""
        decision.figures.append(Headline("Unmet ratings", figure(unmet), were))
        decision.remarks.append("The layout weighs handling against the closeness ratings.")
    return decision


def _fresh(study: Study, after: Evaluation) -> Decision:
    terms, measures, (cost, _) = terms_of(study.problem), study.measures, spent(after)
    count = sum(not label.optional for label in study.scene(after).labels)
    which = "the best possible" if study.solution.status is Status.OPTIMAL else "this"
    figures = [Headline(terms.cost.capitalize(), figure(cost), measures.cost)]
    if len(after.breakdown) > 1 and not study.problem._is_rated():
        figures += [Headline(f"Of that, {each.name}", figure(each.cost), measures.cost) for each in after.breakdown]
    figures.append(Headline(terms.things.capitalize(), figure(count)))
    sentence = f"In {which} layout, {terms.cost} comes to {measures.spent(cost)}."
    return Decision(sentence, figures, ["There is no layout of today to compare with, so no saving is shown."], [])


def _change(study: Study) -> Decision:
    comparison, terms, measures = study.comparison, terms_of(study.problem), study.measures
    assert comparison and comparison.after
    (old, paid_before), (new, paid) = spent(comparison.before), spent(comparison.after)
    saving, moving = 0.0 if abs(old - new) <= NO_CHANGE * old else old - new, paid - paid_before
    count = count_of(study.moves)
    share = percent(abs(saving) / old) if old > 0 else ""
    bound = ("at least " if saving >= 0 else "at most ") * bool(study.appraisals.caveat)
    amount, action = bound + measures.spent(abs(saving)) + f" ({share})" * bool(share), counted(count, terms.move)
    if not count:
        sentence = f"Nothing moves: {terms.cost} stays at {measures.spent(new)}."
    elif saving:
        sentence = f"{action} {'cut' if saving > 0 else 'raise'}{'s' * (count == 1)} {terms.cost} by {amount}"
    else:
        sentence = f"{action} leave{'s' * (count == 1)} {terms.cost} at {measures.spent(new)}"
    if count:
        sentence += f", at a moving cost of {measures.spent(moving)}." if moving and comparison.is_with_today else "."
    figures = [
        Headline(f"{terms.cost.capitalize()} {'added' if saving < 0 else 'saved'}", figure(abs(saving)), measures.cost),
        *[Headline("Against before", ("−" if saving > 0 else "+") * share[:1].isdigit() + share)]
        * bool(share and saving),
        Headline(f"{terms.move.capitalize()}s", figure(count), f"and {len(comparison.new)} new" * bool(comparison.new)),
    ]
    remarks = []
    if paid or paid_before:
        label = "Moving cost" if comparison.is_with_today else "Moving cost from today"
        was = "" if comparison.is_with_today else f" ({figure(paid_before)} before)"
        figures.append(Headline(label, figure(paid), (measures.cost + was).strip()))
        figures.append(Headline("Net saving", figure(saving - moving), measures.cost))
    elif count:
        remarks.append("No cost of moving is counted.")
    if not comparison.is_with_today:
        first, second = (planned(each.layout).moves or 0 for each in (comparison.before, comparison.after))
        remarks.append(
            f"The layout before is not today's. From today's, it takes {counted(first, terms.move)}, "
            f"and this one {figure(second)}."
        )
    if comparison.new:
        whole = measures.spent(spent(study.after)[0]) if study.after else ""
        remarks.append(
            f"New: {some_of(comparison.new)}. The saving leaves their flows out on both sides. "
            f"With them, {terms.cost} comes to {whole}."
        )
    if comparison.broken:
        remarks.append(f"The layout before breaks {counted(len(comparison.broken), 'rule')}, and this one none.")
    return Decision(sentence, figures, remarks, [("Before", old, paid_before), ("After", new, paid)])


def certainty(solution: Solution) -> str:
    """Only what was proved or counted."""
    run, cost, bound = solution.statistics, solution.cost, solution.lower_bound
    if solution.status is Status.INFEASIBLE:
        return "This is proved."
    if cost is None:
        return "Nothing is proved. A longer search or fewer rules may give a layout."
    if solution.status is Status.OPTIMAL:
        return "Proved: no layout that meets the rules is better."
    if run is None:
        return "This layout was given. It is checked and costed, but no better one was looked for."
    words = ["Not proved: this is the best layout found, and a better one may exist."]
    attempts, reached = run.attempts, run.attempts_at_best
    if attempts > 1 and reached:
        advice = ", so a longer search may well find more" * (reached == 1)
        words.append(f"{reached:,} of {attempts:,} independent attempts reached it{advice}.")
    if bound is not None and 0 < bound < cost:
        words.append(f"It is proved that none is more than {percent(1 - bound / cost)} better.")
    if solution.stop_reason in (StopReason.CANCELLED, StopReason.DEADLINE):
        words.append("The search was cut short.")
    elif len(run.history) > 1 and run.search_seconds > 0:
        found, whole = (f"{figure(float(f'{each:.2g}'))} s" for each in (run.history[-1].seconds, run.search_seconds))
        words.append(f"It was found after {found} of a search of {whole}.")
    return " ".join(words)
