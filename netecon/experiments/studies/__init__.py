"""One module a study; `replicate` finds them here, and skips names that start with "_".

The first line of a module's docstring describes it. It defines
`study(*, rng, **execution) -> Replication`, with the keywords `runs` and `data` if it takes
them, and `NEEDS`, a description of that data. `netecon.plots.studies` has a module of the same
name with `figures(replication) -> dict[str, Figure]`.
"""
