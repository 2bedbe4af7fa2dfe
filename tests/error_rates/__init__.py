"""The error-rate grid: every verb, on easy and hard populations, under every family of options.

    python -m tests.error_rates                    # the full grid; rewrites the docs table
    python -m tests.error_rates vs_rest paired     # these verbs, and only their rows
    python -m tests.error_rates paired --cells --effort 0.2 --population heavy --design clusters

`--cells` prints every cell. A run with `--effort` below 1, `--population` or `--design` writes
nothing. pytest runs a quick slice.

To add a verb, list a `Case` in ``CASES`` of any ``cases_*.py`` file here:

    def interval(sample):
        result = sample.frame.nps.interval("rating", by=["survey", "segment"], **sample.options)
        return Outcome(covered=covers(result, sample.truth_of(result)))

    CASES = [Case("interval", interval)]

A `Sample` (surveys.py) holds many independent surveys in one frame, so that one call with
``by="survey"`` gives many replications. Where that is not valid, as for a correction over a
table's tests, give ``Case(batch=1)`` and fewer `surveys`. `Case` (grid.py) lists the other
settings. Keep the quick slice of a verb to about a second of CPU.
"""
