"""What is asked of a release: its names, and command lines over the fixtures' inputs."""

NAMES = {
    "pmedian_opt": "Evaluation InfeasibleError InputError Instance Optima Point ProofError Result "
    "ScenarioOptimum Validation assert_front evaluate load_optima load_result read "
    "scenario_optima solve validate",
    "pmedian_opt.report": "export_assignments export_front plot_convergence plot_front plot_plan "
    "plot_regrets plot_site_frequency plot_surface require_plotting write_report",
    "pmedian_opt.report.exports": "export_assignments export_front",
    "pmedian_opt.studies": "STUDIES Study run_study",
    "pmedian_opt.studies.cluster": "connect",
    "pmedian_opt.validation.indicators": "additive_epsilon coverage epsilon hypervolume_ratio "
    "igd_plus precision recall",
}

_COLUMNS = "--id code --name town --demand low,high"
_PLANE = f"{_COLUMNS} --x east --y north"
_GLOBE = "globe.csv --id code --lat phi --lon lambda --demand people"
_ROADS = f"towns.csv {_COLUMNS} --network roads.csv --from-column a --to-column b"
TOWNS = f"towns.csv {_PLANE} --metric manhattan --probabilities 0.75,0.25"

# Between them, these use every input flag. Each has saved optima for p = 2.
INPUTS = {
    "towns": TOWNS,
    "cities": "us-cities:8 --probabilities daskin",
    "constraints": f"{TOWNS} --require B --forbid E --max-distance 20.5",
    "fractions": f"fractions.csv {_PLANE} --encoding cp1252 --decimal ,",
    "depots": f"towns.xlsx --sheet Towns {_PLANE} --top 5 --sites depots.csv --site-id depot "
    "--rounding floor",
    "globe": _GLOBE,
    "compass": f"{_GLOBE} --scenarios compass --units miles",
    "preset": f"{_GLOBE} --preset daskin",
    "tables": f"towns.csv {_COLUMNS} --distances dry.csv --distances wet.csv --unreachable 9999 "
    "--direction from-site",
    "one-way": f"{_ROADS} --weight dry --directed",
    "roads": f"{_ROADS} --weight dry,wet --undirected",
}
# Their fingerprints hold the last bit of sines and arcsines, which depends on the processor.
UNROUNDED_GLOBES = ("globe", "compass")
# Every command that takes PLACES is run on every input.
READERS = (
    "optima {flags} -p 2 --json",
    "solve {flags} -p 2 --optima {name}.json --json",
    "evaluate {flags} --open {sites} --optima {name}.json --json",
    "validate {flags} -p 2 --plans front.json --json",
    "study bounds {flags} -p 2 --deltas 1 --no-figures -o study --json",
)

_SEARCH = "--time-limit 60 --seed 1 --scheduler mock"
_GENES = "--generations 2 --crossover 0.8 --mutation 0.3 --runs 2"
_STUDY = f"{TOWNS} --json --no-figures -o out"
# Between them, these use every other flag. Outputs are named `out`.
COMMANDS = {
    "version": "--version",
    "solve": f"solve {TOWNS} -p 2 --current A,F --json -o out.json -o out.csv --output out.xlsx "
    f"--plan 1 --assignments out.geojson --report out.html {_SEARCH} -j 1 -q",
    "solve reliable": f"solve {TOWNS} -p 2 --front reliable --min-reliability 0.5 --json "
    "--regret relative --baseline bound --tolerance 0 --jobs 1 --quiet --assignments out.xlsx",
    "solve alpha": f"solve {TOWNS} -p 2 --alpha 0.7 --method bnb --json",
    "solve milp": f"solve {TOWNS} -p 2 --front robust-reliable --method milp --json "
    "--formulation assignment",
    "solve nsga2": f"solve {TOWNS} -p 2 --method nsga2 --front reliable --population 8 {_GENES} "
    "--bit-threshold 0.2 --json",
    **{
        f"solve {method}": f"solve {TOWNS} -p 2 --method {method} --json"
        for method in ("enumerate", "memetic", "consensus")
    },
    "optima": f"optima {TOWNS} -p 2 --json -o out.json -o out.csv --output out.xlsx {_SEARCH} "
    "--tolerance 0 -j 1 -q",
    "optima milp": f"optima {TOWNS} -p 2 --method milp --formulation cuts --jobs 1 --quiet --json",
    **{
        f"optima {method}": f"optima {TOWNS} -p 2 --method {method} --json"
        for method in ("bnb", "enumerate", "lagrangian", "lp")
    },
    "evaluate": f"evaluate {TOWNS} --open A,F --keep low --regret relative --time-limit 60 "
    "--assignments out.csv --json -j 1 -q",
    "evaluate tables": f"evaluate {INPUTS['tables']} --open A,F --assignments out.csv --json "
    "--jobs 1 --quiet",
    "validate": f"validate {TOWNS} --plans result.json --reference result.json --min-recall 1 "
    "--min-precision 1 --max-epsilon 1 --min-hypervolume-ratio 1 --json -j 1 -q",
    "validate faults": f"validate {TOWNS} -p 2 --plans plans.csv --front robust --json "
    "--regret absolute --optima towns.json --time-limit 60 --jobs 1 --quiet",
    "validate alpha": f"validate {TOWNS} -p 2 --plans plans.csv --alpha 0.7 --json",
    "validate floor": f"validate {TOWNS} -p 2 --plans plans.csv --front reliable --json "
    "--min-reliability 0.5",
    "report": "report result.json -o out.html -o out.csv --output out.xlsx",
    "study bounds": f"study bounds {_STUDY} -p 2 --deltas 0,1 --front robust {_SEARCH} -j 1 -q",
    "study sites": f"study sites {TOWNS} --counts 1,2 --json --output out --jobs 1 --quiet",
    "study size": f"study size {_STUDY} -p 2 --sizes 4,5 --compare towns.xlsx#Towns",
    "study consensus": f"study consensus {_STUDY} -p 2",
    "study surface": f"study surface {_STUDY} -p 2 --min-reliability 0.5",
    "study runs": f"study runs {_STUDY} -p 2 --populations 8 {_GENES} --optimum-runs 1",
    "study objectives": f"study objectives {_STUDY} -p 2 --populations 8 {_GENES} --effort 2",
    "bad input": f"solve {TOWNS} -p 7",
}
# Their numbers are not proved, so a later release may find others.
UNPROVED = ("nsga2", "memetic", "consensus", "lagrangian", "lp")

RESULTS = {
    "result.json": f"solve {TOWNS} -p 2 --current A,F",
    "result-roads.json": f"solve {INPUTS['roads']} -p 2 --front reliable --regret relative",
    "result-nsga2.json": COMMANDS["solve nsga2"],
}
# No single site is this near to every town, so one case is infeasible.
STUDY = f"study sites {TOWNS} --max-distance 17 --counts 1,2,3,4 --no-figures --json -j 1 -o half"
