"""From the costs as written to numbers."""

from functools import cache

import numpy as np

from aoicli.arrays import Floats
from aoicli.io.drafts.draft import Draft
from aoicli.io.drafts.link_rates import decimal_mark, link_without_line, stored_number
from aoicli.io.drafts.numerals import is_numeral, plain_spelling
from aoicli.model.rates import BadValue, exact_cost
from aoicli.spelling import option
from aoicli.wording import counted, did_you_mean, quote


def link_costs(draft: Draft) -> Floats | None:
    """One for each link as written, if an attribute was named for them."""
    name, texts = draft.options.cost_attr, draft.cost_texts
    if name is None:
        return None
    if not texts:
        hint = did_you_mean(name, draft.survey)
        draft.faults.add(f"{option('cost_attr')}: no link has a value for {quote(name)}{hint}")
    elif missing := [link for link in range(len(draft.lines)) if link not in texts]:
        which = f"{counted(len(missing), 'link')} without {quote(name)}"
        draft.notices.append(f"Gave the cost 1 to {which}: {draft.links_listed(missing)}.")
    mark = decimal_mark(draft, texts.values())

    @cache
    def read(text: str) -> float:
        if not is_numeral(text):
            text = stored_number(text, draft) or text
        return float(exact_cost(plain_spelling(text, mark)))

    costs = np.ones(len(draft.lines))
    for link, text in texts.items():
        try:
            costs[link] = read(text)
        except BadValue as reason:
            cause = f"the cost {quote(text)} {reason}{link_without_line(draft, link)}"
            draft.faults.add(cause, draft.lines[link])
    return costs
