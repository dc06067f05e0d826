"""The papers' figures, redrawn: one module a study, with `figures(replication)`."""
