"""netcrc questionnaire"""

from pathlib import Path
from typing import Annotated

from netcrc.cli.output import option


def questionnaire(
    out: Annotated[Path, option("FILE.xlsx", "The form to write.")],
    names: Annotated[int, option("N", "How many people each participant may list.")] = 5,
    coupons: Annotated[int, option("N", "Coupons for each participant; 0 for a random sample.")] = 3,
    trait: Annotated[
        list[str] | None,
        option("NAME[=A,B][:QUESTION]", "A question with these answers, or with yes and no. Can repeat."),
    ] = None,
    multiplier: Annotated[
        list[str] | None,
        option("NAME[:QUESTION]", "Whether they used a service, or got an object, of known count. Can repeat."),
    ] = None,
    digits: Annotated[int, option("N", "How many last digits of the phone number a code has.")] = 4,
    size: Annotated[int, option("N", "The expected size, to say how often codes will be shared.")] = 5000,
    population: Annotated[
        str, option("TEXT", "Who counts, as in 'people who inject drugs in Riverside'.")
    ] = "members of this community",
    title: Annotated[str, option("TEXT", "The form's title.")] = "Population size survey",
) -> None:
    """Write the survey's questions, for KoBo, ODK or SurveyCTO.

    The form is an XLSForm. netcrc analyse reads its exports with no options.
    """
    import textwrap

    from netcrc.questionnaire import Questionnaire, parse_multiplier, parse_trait, sharing_advice, write_form
    from netcrc.report.terminal import inert

    form = Questionnaire(
        title=title,
        population=population,
        names=names,
        coupons=coupons,
        digits=digits,
        size=size,
        user_questions=(*map(parse_trait, trait or ()), *map(parse_multiplier, multiplier or ())),
    )
    write_form(form, out)
    print(inert(f"The form is in {out.absolute()}"))
    next_step = (
        "Before you upload it to KoBo, ODK Central or SurveyCTO, replace its consent text with the one that your "
        "ethics committee approved. The sheet 'about' says what else you may change."
    )
    for paragraph in (*sharing_advice(form.digits, form.size), next_step):
        print(f"\n{textwrap.fill(paragraph, 79, break_on_hyphens=False)}")
