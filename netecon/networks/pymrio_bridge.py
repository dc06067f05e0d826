"""Conversion between an input-output network and a `pymrio.IOSystem`."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from netecon.errors import InvalidInput, MissingData
from netecon.networks.audit import note

if TYPE_CHECKING:
    from netecon.networks.input_output import InputOutputNetwork

# A satellite column is "extension: stressor [unit]"; the parts come apart again on the way back.
ACCOUNT = r"^(?:(?P<extension>\w+): )?(?P<stressor>.*?)(?: \[(?P<unit>[^\[\]]*)\])?$"
PRIMARY_INPUTS = ["value_added", "taxes", "imports"]


def tables_of(system: Any) -> dict[str, Any]:
    """The arguments of `from_tables` for an IOSystem that has Y, and Z or A."""
    if getattr(system, "Y", None) is None or (system.Z is None and system.A is None):
        raise MissingData("from_pymrio needs an IOSystem with final demand Y, and Z or A.")
    flows = system.Z
    if flows is None:
        coefficients = system.A.loc[system.Y.index, system.Y.index]
        output = np.linalg.solve(np.eye(len(coefficients)) - coefficients, system.Y.sum(axis=1))
        flows = coefficients * output
    accounts, nodes, findings = {}, pd.DataFrame(index=flows.index), []
    for name in system.get_extensions(data=False, instance_names=True):
        extension = getattr(system, name)
        totals = extension.F
        if totals is None and extension.S is not None:
            totals = extension.S * (flows.sum(axis=1) + system.Y.sum(axis=1))
        if totals is None:
            raise MissingData(f"The extension {name!r} has neither F nor S.")
        if name == "primary_inputs" and set(totals.index) <= set(PRIMARY_INPUTS):
            nodes = totals.T.rename_axis(columns=None)
            continue
        units = _units(extension.unit)
        for stressor, row in totals.iterrows():
            words = " / ".join(map(str, stressor)) if isinstance(stressor, tuple) else stressor
            unit = units.get(stressor)
            prefix = "" if name == "accounts" else f"{name}: "
            accounts[f"{prefix}{words}" + (f" [{unit}]" if isinstance(unit, str) else "")] = row
        if extension.F_Y is not None and extension.F_Y.to_numpy().any():
            message = f"What final users emit or use directly ({name}.F_Y) is not carried over."
            findings.append(note("final-use-accounts", message))
    money = _units(system.unit).unique()
    return {
        "intermediate": flows,
        "final_demand": system.Y,
        "satellites": pd.DataFrame(accounts) if accounts else None,
        "nodes": nodes,
        "name": system.name,
        "unit": str(money[0]) if len(money) == 1 else None,
        "audit": findings,
    }


def _units(table: pd.DataFrame | None) -> pd.Series:
    return pd.Series() if table is None or table.empty else table.iloc[:, 0]


def system_of(io: "InputOutputNetwork") -> Any:
    """An IOSystem with the table's flows, final demand, primary inputs and satellites."""
    try:
        import pymrio
    except ImportError:
        raise InvalidInput("to_pymrio needs pymrio: install netecon's 'pymrio' extra.") from None
    nodes, demand = io.nodes, io.final_demand
    if "region" not in nodes:
        nodes["region"] = "home"
        demand = demand.rename(columns={"": "home"}, level="region")
    index = pd.MultiIndex.from_frame(nodes[["region", "sector"]])
    system = pymrio.IOSystem(
        Z=io.to_frame().set_axis(index).set_axis(index, axis="columns"),
        Y=demand.set_axis(index),
        unit=pd.DataFrame({"unit": io.unit}, index=index) if io.unit else None,
        name=io.name,
    )
    stated = nodes.filter(PRIMARY_INPUTS).set_axis(index).T
    if len(stated):
        system.primary_inputs = pymrio.Extension("primary_inputs", F=stated)
    parts = io.satellites.columns.astype(str).str.extract(ACCOUNT).fillna({"extension": "accounts"})
    for name, rows in parts.groupby("extension", sort=False):
        stressors = pd.Index(rows["stressor"], name="stressor")
        totals = pd.DataFrame(io.satellites.to_numpy().T[rows.index], stressors, index)
        setattr(
            system, name, pymrio.Extension(name, F=totals, unit=rows[["unit"]].set_axis(stressors))
        )
    return system
