"""The commands and their options. A new option takes a keyword of the command's function, and an entry here."""

from dataclasses import replace

from netcrc.options.parsing import (
    BANDS,
    COLUMN,
    FOLDER,
    HABITS,
    INPUT,
    LEVELS,
    MULTIPLIERS,
    NUMBER,
    ON_OR_OFF,
    OUTPUT,
    PEOPLE,
    RANGE,
    ROLE,
    SWITCH,
    TEXT,
    WHOLE,
    WORDS,
    Command,
    Option,
    ValueType,
    one_of,
    whole_within,
)

# Laid out as a table: what the terminal needs, and below it what the page needs.
# fmt: off

# Options that several commands share.

_FILES = Option("files", INPUT, "The survey: CSV, Excel, Stata or SPSS files, or a folder.", sets="source",
    metavar="FILE...", repeats=True, required=True, positional=True)
_MAIN_ROLES = [
    Option("participant", ROLE, "Who answered.", label="Who answered", prominent=True),
    Option("code", ROLE, "How others would name this participant, if not by the id. a+b joins columns.",
           label="Their own code", hint="How others would name them.", prominent=True),
    Option("nominee", ROLE, "Whom they named. Takes patterns like 'friend*'.", repeats=True,
           label="Whom they named", prominent=True),
    Option("degree", ROLE, "How many people they know.", label="How many people they know", prominent=True),
    Option("recruiter", ROLE, "Who recruited them; empty for a seed.",
           label="Who recruited them", hint="Not needed if there are coupons.", prominent=True),
    Option("check", ROLE, "The code that they gave for their recruiter, to measure wrong codes.",
           label="Check question", hint="The code that they gave for their recruiter.", prominent=True),
    Option("coupon", ROLE, "The coupon that they brought.", label="The coupon they brought", prominent=True),
    Option("issued", ROLE, "The coupons that they were given. Takes patterns.", repeats=True,
           label="The coupons they were given", prominent=True),
]
_ROLES = [
    *_MAIN_ROLES,
    Option("date", ROLE, "When they were interviewed: a date, or a running number.", label="Date of the interview"),
    Option("tie", ROLE, "Which of the listed pairs are ties: 1 or yes, against 0 or no.", repeats=True,
           label="Which listed pairs are ties"),
    Option("site", ROLE, "Their city or site. Each is a population, with its own ids and coupons.",
           label="Site", hint="Each site is a population of its own."),
    Option("round", ROLE, "The round of the study. Rounds are compared, and never added.",
           label="Round", hint="Rounds are compared, and never added."),
]
_OPENING = [
    Option("sheet", WORDS, "Read only this sheet.", metavar="NAME", repeats=True,
           label="Sheet", hint="Read only these sheets of a workbook."),
    Option("encoding", TEXT, "Of text files that are not UTF-8, as in cp1251.", metavar="NAME",
           label="Encoding", hint="Of a text file that is not UTF-8, as in cp1251."),
]
_COLLISION_RATE = Option("collision-rate", TEXT, "The chance that two people share a code.", metavar="RATE|estimate",
    label="Chance of a shared code", hint="For two people. A number, or: estimate")
_LEADING_ZEROS = Option("leading-zeros", one_of(ignore="One person", keep="Two people"),
    "Whether 007 and 7 are one person (ignore) or two (keep).", label="007 and 7 are")
_READING = [
    *_OPENING,
    Option("missing", WORDS, "A further word for no answer. stigma=9 is for one column.", repeats=True,
           label="Further words for no answer", hint="With commas between them."),
    _LEADING_ZEROS,
    _COLLISION_RATE,
    Option("keep-repeats", SWITCH, "Keep interviews that look like someone's second one.",
           label="Keep second interviews"),
    Option("aliases", INPUT, "Merge the codes in this table of alias and code."),
]
_SEED = Option("seed", WHOLE, "Repeat a run. Without it, a seed is drawn and shown.", sets="rng",
    label="Random seed", hint="The same seed gives the same result.")
_CONFIDENCE_LEVEL = Option("confidence-level", NUMBER, "The level of the intervals.", metavar="LEVEL", default="0.95",
    label="Level of the intervals")
_PRIOR_UPPER_QUARTILE = Option("prior-upper-quartile", NUMBER, "The size with one chance in four of being exceeded.",
    metavar="N")
_INTERVALS = [
    _CONFIDENCE_LEVEL,
    Option("resamples", WHOLE, "Bootstrap resamples for each interval.", sets="n_resamples", default="10000"),
]
_JOBS = Option("jobs", WHOLE, "Processes on this machine.", default="one a core")
_JSON = Option("json", SWITCH, "Print one JSON document and nothing else.")
_OUTPUT = [
    Option("report", OUTPUT, "Write a report, as .html or .pdf."),
    Option("title", TEXT, "The report's title: who was counted, where and when.",
           label="Title of the report", hint="Who was counted, where and when.", prominent=True),
    Option("csv", OUTPUT, "Write the results as CSV."),
    _JSON,
    Option("full", SWITCH, "Show every table, and advice on each finding."),
]
_DESIGNS = one_of(rds="Respondent-driven", srs="Random sample")
_NETWORK_SHAPE = [
    Option("kind", TEXT, "One kind of network, such as districts, cohorts or hubs.", metavar="NAME"),
    Option("clustering", NUMBER, "The chance that two of one's friends are friends.", metavar="SHARE",
           label="Chance that friends are friends", hint="Only if known."),
    Option("sociability", NUMBER, "How uneven degrees are, from 0 to 1.5.", metavar="SD",
           label="How uneven degrees are", hint="0 to 1.5, if known."),
]
_HOMOPHILY = Option("homophily", NUMBER, "How far ties keep within the trait, from 0 to 1.")
_SEEDS = Option("seeds", WHOLE, "Participants who start the chains of RDS.",
    label="Seeds", hint="They start the chains.")
_COUPONS = Option("coupons", WHOLE, "Coupons for each participant.", label="Coupons for each participant")
_UPTAKE = Option("uptake", NUMBER, "The chance that a coupon is used.", metavar="CHANCE",
    label="Chance that a coupon is used")
_LIST_LIMIT = Option("list-limit", WHOLE, "The most names on a list.", label="The most names on a list")
_RECALL = Option("recall", NUMBER, "The chance that a tie is remembered.", metavar="CHANCE",
    label="Chance that a tie is remembered")
_HABIT = Option("habit", HABITS, "Set a habit, as in closest_first=1.", sets="habits", repeats=True)

_ANALYSE = Command(
    "analyse",
    "Estimate a population's size from a nomination survey.\n\n"
    "Columns are found by their usual names. Use the COLUMN options where yours differ.",
    [
        "netcrc analyse survey.csv",
        'netcrc analyse survey.csv --report report.pdf --title "Riverside, 2026"',
        'netcrc analyse export.xlsx --participant id --nominee "friend*"',
    ],
    {
        "Arguments": [_FILES],
        "What to estimate": [
            Option("by", COLUMN, "Split the size among its groups. Two columns are crossed.", repeats=True,
                   label="Sizes of groups, by", hint="Such as sex or district.", prominent=True),
            Option("trait", COLUMN, "Estimate the share at each of its levels. Takes patterns.", sets="traits",
                   repeats=True, label="Shares of", hint="Such as HIV status.", prominent=True),
            Option("mean", COLUMN, "Estimate its mean, median and quartiles.", sets="means", repeats=True),
            Option("among", LEVELS, "The denominator of every share and mean.", repeats=True),
            Option("cascade", LEVELS, "Steps, each among those who passed the ones before: hiv=positive,diagnosed=yes.",
                   metavar="STEPS", repeats=True),
            Option("bands", BANDS, "Cut a number into groups, as in age=25,35.", repeats=True),
            Option("multiplier", MULTIPLIERS, "A column of yes and no, and the known count of yes.",
                   sets="multipliers", repeats=True,
                   label="Multipliers", hint="A column and its known count: clinic=300, bracelet=450"),
            Option("count-unanswered", SWITCH, "Keep blank, don't know and refused in a trait's denominator."),
        ],
        "Sites and rounds": [
            Option("site-table", INPUT, "Each site's size, prior_median, adults or multiplier counts."),
            Option("adults", PEOPLE, "Also give the size as a share of so many."),
        ],
        "Output": [*_OUTPUT, Option("workbook", OUTPUT, "Write a report's tables for Excel.", metavar="FILE.xlsx")],
        "Columns": _ROLES,
        "Reading": [
            *_READING,
            Option("review", OUTPUT, "Write the codes that are nearly the same. It holds identifiers."),
        ],
        "The method": [
            Option("design", _DESIGNS, "By default rds if anyone has a recruiter.", label="Design"),
            Option("wrong-codes", NUMBER, "The share of listed codes that are wrong, if you know it.", metavar="RATE",
                   label="Rate of wrong codes", hint="From 0 to 1, if known."),
            Option("prior-median", NUMBER, "A guess at the size, for the successive sampling estimate.", metavar="N",
                   label="A guess at the size", hint="For a survey without names."),
            _PRIOR_UPPER_QUARTILE,
            Option("degree-weights", one_of(successive="Successive sampling", inverse_degree="Inverse degree"),
                   "For the cross-tree estimates under RDS.", default="successive"),
        ],
        "Intervals and chance": [*_INTERVALS, _SEED],
    },
)

_ESTIMATE = Command(
    "estimate",
    "Estimate a population's size from how often each unit was seen.",
    ["netcrc estimate 537,152,80,34", 'netcrc estimate register.csv --formula "visits ~ age" --by sex'],
    {
        "Arguments": [
            Option("counts", TEXT, "f1,f2,... as in 537,152,80; or a file of counts or of visits.", sets="source",
                   metavar="COUNTS", required=True, positional=True,
                   label="Or type the counts", hint="How many were seen once, twice, and so on: 537,152,80,34",
                   prominent=True)
        ],
        "Reading": [
            Option("count", COLUMN, "How often each unit was seen.",
                   label="How often each person was seen", hint="If a row is a person.", prominent=True),
            Option("unit", COLUMN, "Whose visit each row is.",
                   label="Who was seen", hint="If a row is a visit.", prominent=True),
            Option("weights", COLUMN, "How many units each row stands for.",
                   label="People each row stands for", prominent=True),
            Option("drop-zeros", SWITCH, "Leave out the units listed as seen 0 times.",
                   label="Leave out rows with a count of 0", prominent=True),
            *_OPENING,
        ],
        "Covariates and groups": [
            Option("by", COLUMN, "Also give each group's size. Two columns are crossed.", repeats=True,
                   label="Sizes of groups, by", prominent=True),
            Option("formula", TEXT, "Use covariates.", metavar="'count ~ x + y'",
                   label="Covariates", hint="As in: visits ~ age + sex", prominent=True),
            Option("exposure", COLUMN, "Each unit's time at risk.", label="Time at risk", prominent=True),
            Option("inflation", TEXT, "Covariates of the one-inflation.", metavar="TERMS"),
            Option("select", SWITCH, "Keep the formula's terms with the lowest BIC."),
        ],
        "Output": _OUTPUT,
        "The method": [
            Option("singletons", one_of(genuine="Real people", inflated="Faults of matching"),
                   "Whether those seen once hold a surplus, as from failed matches.", label="A surplus seen once is"),
            Option("ratio-model", TEXT, "By default AIC chooses.", metavar="M0|M1"),
            Option("cutoff", WHOLE, "The largest count in ratio regression."),
        ],
        "Intervals and chance": [
            *_INTERVALS,
            Option("interval", TEXT, "Such as normal, log_normal or parametric_bootstrap.", metavar="KIND"),
            _SEED,
        ],
    },
)

_RECAPTURE = Command(
    "recapture",
    "Estimate a population's size from the overlaps of 2 to 8 sources.\n\n"
    "Give one table, of histories, people, tallies or margins; or a file of codes for each source.",
    [
        "netcrc recapture histories.csv --report report.pdf",
        "netcrc recapture clinic.csv outreach.csv survey.csv --by sex",
        "netcrc recapture rounds.csv --layout tallies",
    ],
    {
        "Arguments": [replace(_FILES, help="CSV, Excel, Stata or SPSS files, or a folder.", sets="data")],
        "A table": [
            Option("source", COLUMN, "A column that is a source. Takes patterns. Or names for numbered sources.",
                   sets="sources", repeats=True),
            Option("layout", one_of(histories="Histories", tallies="Tallies", margins="Margins", codes="Codes"),
                   "What the counts mean, where the table could mean several things.", metavar="KIND"),
            Option("count", COLUMN, "How many people each row stands for."),
            Option("round", COLUMN, "In tallies, the number of the round that met these people."),
        ],
        "Lists of codes": [
            Option("code", COLUMN, "The codes. Each file takes the first that it has. a+b joins columns.",
                   repeats=True),
            Option("missing", WORDS, "A further word for no code.", repeats=True),
            _LEADING_ZEROS,
            Option("collision-rate", NUMBER, "Allow for this chance that two people share a code.", metavar="RATE"),
        ],
        "Reading": _OPENING,
        "What to estimate": [
            Option("by", COLUMN, "Give each group's size, and their sum. Two columns are crossed.", repeats=True),
            Option("model", TEXT, "Also fit this log-linear model.", metavar="'a*b + c'"),
            Option("criterion", one_of(aic="AIC", bic="BIC"), "Or show the model that this chooses."),
            Option("heterogeneity", one_of(chao="Chao", darroch="Darroch"), "Add these terms to the model."),
        ],
        "Output": _OUTPUT,
        "Intervals and chance": [_CONFIDENCE_LEVEL, _SEED],
    },
)

_COMBINE = Command(
    "combine",
    "Agree on one size from several estimates.\n\n"
    "A table has the columns method, size, lower and upper, and perhaps site, survey, confidence and floor. "
    "Write SITE=FILE to say which site a result is of.",
    ["netcrc combine estimates.csv --report report.pdf", "netcrc combine survey.json sources.json --floor 1200"],
    {
        "Arguments": [replace(_FILES, help="Tables of estimates, or results that netcrc printed with --json.")],
        "What else you know": [
            Option("floor", NUMBER, "The size cannot be less, as when so many people were seen.", metavar="N"),
            Option("prior-median", NUMBER, "What you expected before these estimates.", metavar="N"),
            _PRIOR_UPPER_QUARTILE,
        ],
        "Reading": _OPENING,
        "Output": _OUTPUT,
        "The method": [
            Option("method", one_of(recommended="Recommended", triangulator="The Triangulator"),
                   "The Triangulator expects methods to agree.", metavar="NAME", default="recommended"),
            _CONFIDENCE_LEVEL,
        ],
    },
)

_PLAN = Command(
    "plan",
    "How many people to interview, by SRS and by RDS.\n\n"
    "The plan is for a typical survey with the habits of the field, and lists what it assumed. "
    "The COLUMN options and --collision-rate are for the pilot survey, as in analyse.",
    [
        "netcrc plan --size 2000 --mean-degree 8 --precision 0.3",
        "netcrc plan --size 1500-5000 --mean-degree 8 --participants 400",
    ],
    {
        "The population": [
            Option("size", RANGE, "A guess at how many people there are, or a range.",
                   label="A guess at its size", hint="A number, or a range: 1500-5000", prominent=True),
            Option("mean-degree", NUMBER, "How many of the others a person knows, on average.", metavar="D",
                   label="Ties a person has", hint="To other members, on average.", prominent=True),
            *_NETWORK_SHAPE,
        ],
        "The aim": [
            Option("precision", NUMBER, "How far the estimate may be from the true size.", metavar="SHARE",
                   default="0.2", label="How far off it may be", hint="As a share of the size.", prominent=True),
            Option("assurance", NUMBER, "The share of surveys that should be that close.", metavar="SHARE",
                   default="0.8", label="In what share of surveys", prominent=True),
            Option("participants", WHOLE, "Do not search: say what this many interviews give.",
                   label="Or: interviews you can afford", prominent=True),
            Option("max-participants", WHOLE, "The largest sample.", default="80% of the size",
                   label="The most interviews"),
        ],
        "A share as well": [
            Option("share", NUMBER, "Also plan for a trait that this share of people have.", metavar="SHARE",
                   label="A prevalence to measure too", hint="A guess, from 0 to 1.", prominent=True),
            Option("share-precision", NUMBER, "How far off that may be: 0.05 is 5 points.", default="0.05",
                   label="Precision of the prevalence"),
            _HOMOPHILY,
        ],
        "The survey": [
            replace(_SEEDS, default="8"),
            replace(_COUPONS, default="3"),
            replace(_UPTAKE, default="0.4"),
            replace(_LIST_LIMIT, default="5"),
            replace(_RECALL, default="0.8"),
            Option("check-question", ON_OR_OFF, "Ask for the recruiter's code.", default="yes"),
            _HABIT,
            Option("ideal", SWITCH, "Start from perfect answers, 5 seeds and 2 coupons that all come back.",
                   label="Assume an ideal survey", hint="Perfect answers, and every coupon is used."),
        ],
        "A pilot survey": [
            Option("pilot", INPUT, "Take the other guesses from a survey.", repeats=True),
            *_MAIN_ROLES,
            _COLLISION_RATE,
        ],
        "The run": [
            Option("replicates", WHOLE, "Fresh surveys that check the advice.", default="400",
                   label="Surveys to simulate"),
            _JOBS,
            _SEED,
        ],
        "Output": _OUTPUT,
    },
)

_PSEUDONYMISE = Command(
    "pseudonymise",
    "Write the same survey without its identifiers.\n\n"
    "Whoever has the key can test a guess at a name, and the pattern of ties can itself identify people.",
    [
        "netcrc pseudonymise survey.csv --key-file secret.key --out shared.csv",
        "netcrc pseudonymise clinic.csv --list --key-file secret.key --out clinic-shared.csv",
    ],
    {
        "Arguments": [_FILES],
        "What to write": [
            Option("out", OUTPUT, "The CSV file to write.", required=True),
            Option("key-file", INPUT, "A file with a secret of 16 characters or more.", metavar="KEY", required=True),
            Option("keep", COLUMN, "Also keep this column, to stratify by.", repeats=True),
            Option("short-codes", whole_within(2), "Use only N different codes, which collide on purpose."),
            Option("list", SWITCH, "The file is a plain list of codes, to be a source in netcrc recapture."),
        ],
        "Columns": _ROLES,
        "Reading": _READING,
    },
)

_ONE_A_SITE = ValueType("N,N,...", lambda text: [int(part) for part in text.split(",")],
    "a whole number such as 400, or one for each site, as in 400,300,200")
_SIMULATE = Command(
    "simulate",
    "Simulate a population and a survey of it.\n\n"
    "The population is by default the ERGM of Piatek and Böhning (2023), and the survey their design. "
    "With --sites, a whole study is simulated: with dates, HIV and its cascade, sex, age and a clinic.",
    [
        "netcrc simulate --size 500 --design rds --participants 140 --out survey.csv",
        "netcrc simulate --sites 3000,800 --participants 300 --out study.csv",
    ],
    {
        "The population": [
            Option("size", WHOLE, "How many people there are."),
            Option("mean-degree", NUMBER, "Calibrate the model to this many ties a person.", metavar="D"),
            *_NETWORK_SHAPE,
            Option("districts", WHOLE, "Divide the people into equal districts."),
            Option("within", NUMBER, "The ties that stay within a district.", metavar="SHARE", default="0.9"),
            Option("term", TEXT, "Your own ERGM, as in 'gwesp(0.5)=1'.", metavar="TERM=X", repeats=True),
            Option("burnin", WHOLE, "By default, until the chain has settled.", metavar="STEPS"),
            Option("population", INPUT, "Survey your own network: an edge list or GraphML."),
            Option("directed", SWITCH, "In its edge list, only sources name targets."),
            Option("encoding", TEXT, "The encoding of its edge list, if not found.", metavar="NAME"),
        ],
        "A study of several sites": [
            Option("sites", _ONE_A_SITE, "The size of each site, in the last round."),
            Option("rounds", WHOLE, "How often each site is surveyed.", default="1"),
            Option("growth", NUMBER, "A round's sizes over those of the one before.", metavar="RATIO", default="1.1"),
            Option("no-lists", SWITCH, "Participants name nobody."),
            Option("site-table", OUTPUT, "Also write each site's adults and clinic count."),
        ],
        "A trait, which with --sites is HIV": [
            Option("trait-share", NUMBER, "Give this share of the people a trait.", metavar="SHARE"),
            _HOMOPHILY,
            Option("activity", NUMBER, "Mean degree with the trait over that without.", metavar="RATIO"),
        ],
        "The survey": [
            Option("design", _DESIGNS, "Respondent-driven or simple random sampling.", default="rds"),
            Option("participants", _ONE_A_SITE, "How many people take part. With --sites, in each: 300 or 400,200.",
                   metavar="N", required=True),
            replace(_SEEDS, default="5"),
            Option("seeds-by-degree", SWITCH, "Favour seeds with many ties."),
            replace(_COUPONS, default="2"),
            replace(_UPTAKE, default="1"),
            Option("delays", SWITCH, "Coupons come back after random delays."),
            Option("no-reseed", SWITCH, "Stop short when all chains have died."),
        ],
        "The answers": [
            Option("field", SWITCH, "People have the typical habits of the field."),
            _HABIT,
            _RECALL,
            _LIST_LIMIT,
            Option("degree-noise", NUMBER, "The error in the log of the reported degree.", metavar="SD"),
            Option("collision-rate", NUMBER, "The chance that two people share a code.", metavar="RATE"),
            Option("typo-rate", NUMBER, "The chance that a listed name is mistyped.", metavar="RATE"),
        ],
        "Output": [
            Option("out", OUTPUT, "Write the survey here, as CSV.", required=True),
            Option("network", OUTPUT, "Also write the network, as .csv or .graphml."),
            Option("picture", OUTPUT, "Draw the recruitment trees, as .png, .svg or .pdf."),
            Option("trace", OUTPUT, "Draw the trace of 200 more networks, likewise."),
            _JSON,
            _SEED,
        ],
    },
)

_STUDY = Command(
    "study",
    "Compare designs and estimators by simulation.\n\n"
    "A study that was stopped goes on where it was: give the same command again. A finished one is shown as stored.",
    ["netcrc study study.toml --out results --replicates 200"],
    {
        "Arguments": [
            Option("study", INPUT, "Populations, designs, errors and estimators.", metavar="STUDY.toml", required=True,
                   positional=True)
        ],
        "The run": [
            Option("out", FOLDER, "Gets summary.csv, the long table and a report.", required=True),
            Option("replicates", WHOLE, "In place of the file's number."),
            _JOBS,
            Option("scheduler", TEXT, "Run on this Dask cluster.", metavar="ADDRESS"),
            Option("summarise", SWITCH, "Run nothing, and show the replicates that the folder has so far."),
            _SEED,
        ],
        "Output": _OUTPUT,
    },
)

_QUESTIONNAIRE = Command(
    "questionnaire",
    "Write the survey's questions, for KoBo, ODK or SurveyCTO.\n\n"
    "The form is an XLSForm. netcrc analyse reads its exports with no options.",
    [
        "netcrc questionnaire --out form.xlsx",
        'netcrc questionnaire --out form.xlsx --size 3000 --trait "sex=female,male"',
    ],
    {
        "The form": [
            Option("out", OUTPUT, "The form to write.", metavar="FILE.xlsx", required=True),
            Option("title", TEXT, "The form's title.", default="Population size survey"),
            Option("population", TEXT, "Who counts, as in 'people who inject drugs in Riverside'.",
                   default="members of this community"),
        ],
        "The questions": [
            Option("names", WHOLE, "How many people each participant may list.", default="5"),
            Option("coupons", WHOLE, "Coupons for each participant; 0 for a random sample.", default="3"),
            Option("trait", TEXT, "A question with these answers, or with yes and no.",
                   metavar="NAME[=A,B][:QUESTION]", repeats=True),
            Option("multiplier", TEXT, "Whether they used a service, or got an object, of known count.",
                   metavar="NAME[:QUESTION]", repeats=True),
        ],
        "The code": [
            Option("digits", WHOLE, "How many last digits of the phone number a code has.", default="4"),
            Option("size", WHOLE, "The expected size, to say how often codes will be shared.", default="5000"),
        ],
    },
)

_APP = Command(
    "app",
    "Analyse, estimate and plan on a page in your browser.\n\n"
    "The page is served to this computer alone. It needs no network, and writes no upload to the disk.",
    ["netcrc app"],
    {
        "Options": [
            Option("port", whole_within(0, 65535), "By default, any that is free."),
            Option("no-browser", SWITCH, "Only print the address."),
        ]
    },
)

# fmt: on

COMMANDS = {
    command.name: command
    for command in (
        _PLAN,
        _QUESTIONNAIRE,
        _APP,
        _ANALYSE,
        _ESTIMATE,
        _RECAPTURE,
        _COMBINE,
        _PSEUDONYMISE,
        _SIMULATE,
        _STUDY,
    )
}
