"""Solves seeded awkward problems under random models, and compares each answer with that of HiGHS.

    python -m tests.awkward --solves 200000 --jobs 2 --out target/awkward.jsonl

A seed gives a problem (`generator`), its right answer (`oracle`) and a list of trials (`trials`), each of them a
model, a route and perhaps a limit. The trials run in a child process (`isolation`, `routes`). `judge` says what is
wrong with an outcome, `examination` whether stock SCIP did better, and `summary` adds it all up.
"""
