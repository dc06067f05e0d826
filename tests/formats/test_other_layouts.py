"""Synthetic tables with known parts, laid out after the manner of many statistical offices."""

import csv
import io
import re
from string import ascii_lowercase

import numpy as np
import pandas as pd
import pytest

import netecon as ne
from netecon.errors import AmbiguousFile, DataWarning, UnreadableFile

pytestmark = pytest.mark.filterwarnings("ignore::netecon.errors.DataWarning")

NAMES = [
    "Agriculture and fishing",
    "Mining",
    "Food and drink",
    "Production of electricity",
    "Construction",
    "Financial intermediation",
    "Import and export agents",
    "Public administration",
    "Households as employers",
]
USES = ["hh", "gov", "cap", "stock", "exp", "m"]
COSTS = ["imp", "tax", "pay", "levy", "profit", "m", "jobs"]
SUMS = {"fd": "hh+gov+cap+stock+exp", "va": "pay+levy+profit", "x": "z+imp+tax+va"}


class Economy:
    """Balanced accounts. Flows are domestic, or else include the imports `m` of each product."""

    def __init__(self, seed=0, n=9, *, domestic=True, idle=()):
        random = np.random.default_rng(seed)
        size = random.uniform(1, 6, n)
        size[list(idle)] = 0
        shares = random.uniform(0, 1, (n, n)) ** 3 * (random.random((n, n)) < 0.85) + np.eye(n) / 9
        self.n, self.flows = n, np.round(2700 / n * shares * np.outer(size, size))
        uses = random.uniform([900, 0, 0, -60, 100, 200], [2500, 500, 700, 90, 900, 800], (n, 6))
        uses = np.round(uses * size[:, None] * [1, 1, 1, 1, 1, not domestic])
        self.demand = uses[:, :5].sum(axis=1) - uses[:, 5]
        self.output = self.flows.sum(axis=1) + self.demand
        left = self.output - self.flows.sum(axis=0)
        parts = random.uniform([0.05, 0.01, 0.3, 0], [0.2, 0.04, 0.6, 0.02], (n, 4)).T
        costs = np.round(left * parts * np.array([[domestic], [1], [1], [1]]))
        self.value_added = left - costs[:2].sum(axis=0)
        jobs = np.round(size * random.uniform(20, 90, n))
        beneath = np.vstack([costs, left - costs.sum(axis=0), uses[:, 5], jobs])
        corner = np.zeros((7, 6))
        corner[:2, :3] = random.integers(50, 400, (2, 3)) * [[domestic], [1]]
        self.cells = np.block([[self.flows, uses], [beneath, corner]])

    def line(self, formula, terms):
        """The weights of a line such as "z+hh-m", where z is the block and 0 its first sector."""
        weights = np.zeros(self.n + len(terms))
        for sign, term in re.findall(r"(-?)(\w+)", formula):
            if term in SUMS:
                part = self.line(SUMS[term], terms)
            else:
                places = [str(k) for k in range(self.n)] + terms
                part = np.array([p == term or (term == "z" and p.isdigit()) for p in places])
            weights += part * (-1 if sign else 1)
        return weights

    def table(self, heads, stubs, beside, beneath, *, title=(), zero=0, corner=True):
        """Rows of cells. Labels are "code|name"; margins are "code|name=formula;..."."""

        def axis(labels, margin, terms):
            lines = [f"{label}={k}" for k, label in enumerate(labels)]
            before, _, after = margin.rpartition("*")
            lines = [*filter(None, before.split(";")), *lines, *filter(None, after.split(";"))]
            texts, formulas = zip(*(line.strip().rsplit("=", 1) for line in lines), strict=True)
            depth = max(text.count("|") for text in texts) + 1
            texts = [(text.split("|") + [""] * depth)[:depth] for text in texts]
            return texts, formulas, np.array([self.line(f, terms) for f in formulas])

        top, across, columns = axis(heads, beside, USES)
        side, down, rows = axis(stubs, beneath, COSTS)
        values = rows @ self.cells @ columns.T
        sheet = [[line] for line in title]
        sheet += [[""] * len(side[0]) + list(line) for line in zip(*top, strict=True)]
        for labels, row, numbers in zip(side, down, values, strict=True):
            shown = [row and c and (corner or row.isdigit() or c.isdigit()) for c in across]
            cells = [(int(v) or zero) if s else "" for v, s in zip(numbers, shown, strict=True)]
            sheet.append(labels + cells)
        return sheet

    def labels(self, pattern):
        """A label for each sector, from its number k, a letter and its name."""
        names = NAMES[: self.n] + [f"Services of class {k}" for k in range(9, self.n)]
        return [pattern.format(k=k + 1, a=chr(65 + k), name=name) for k, name in enumerate(names)]

    def check(self, table, *, value_added=True):
        assert table.kind == "input-output"
        np.testing.assert_allclose(table.to_frame(), self.flows)
        np.testing.assert_allclose(table.final_sales, self.demand)
        np.testing.assert_allclose(table.output, self.output)
        assert "balancing item" not in table.final_demand.columns.get_level_values(1)
        if value_added:
            np.testing.assert_allclose(table.value_added, self.value_added)


def as_csv(rows, separator=","):
    text = io.StringIO()
    csv.writer(text, delimiter=separator).writerows(rows)
    return text.getvalue()


def numbered(margin, first):
    """A margin whose lines count on from the block's, in the place of each #."""
    numbers = iter(range(first + 1, first + 99))
    return re.sub("#", lambda _: str(next(numbers)), margin)


PLAIN_USES = "Households=hh;Government=gov;Investment=cap+stock;Exports=exp"
PLAIN_COSTS = "Imports=imp;Taxes on products=tax;Wages=pay;Other income=levy+profit"

# Whether flows are domestic; the labels of columns and of rows; the margins; other options.
OFFICES = {
    "australia": (
        True,
        "{name}|{k:02}01",
        "{k:02}01|{name}",
        "Total Industry Uses|T4=z;Households Final Consumption Expenditure|Q1=hh;"
        "General Government Final Consumption Expenditure|Q2=gov;"
        "Private Gross Fixed Capital Formation|Q3=cap;Changes in Inventories|Q6=stock;"
        "Exports of Goods and Services|Q7=exp;Final Uses (Q1 to Q7)|T5=fd;Total Supply|T6=z+fd",
        "T1|Total Intermediate Use=z;=;P1|Compensation of employees=pay;"
        "P2|Gross operating surplus & mixed income=profit;P3|Taxes less subsidies on products=tax;"
        "P4|Other taxes less subsidies on production=levy;P5|Complementary imports=none;"
        "P6|Competing imports=imp;=;T2|Australian Production=x;=;|Value Added=va",
        {"title": ["Australian Bureau of Statistics", "Table 5. Flow table ($ million)"]},
    ),
    "australia, imports allocated indirectly": (
        False,
        "{k:02}01|{name}",
        "{k:02}01|{name}",
        "T4|Total Industry Uses=z;Q1|Households=hh;Q2|Government=gov;Q3|Capital=cap;"
        "Q6|Inventories=stock;Q7|Exports=exp;T5|Final Uses=fd;T6|Total Supply=z+fd",
        "T1|Total Intermediate Use=z;P1|Compensation of employees=pay;"
        "P2|Gross operating surplus=profit;P3|Taxes less subsidies on products=tax;"
        "P4|Other taxes less subsidies on production=levy;T2|Australian Production=x;"
        "P6|Competing imports=m;T3|Total uses=x+m",
        {},
    ),
    "canada": (
        False,
        "{name}|BS{k}1A00",
        "BS{k}1A00|{name}",
        "Household consumption|PEC00=hh;Governments' consumption|CEG00=gov;Construction|COB00=cap;"
        "Inventory additions|INV00=stock;International exports|INTEX=exp;"
        "International imports|INTIM=-m;Total|TOTAL=z+fd-m",
        "PRM100000|Taxes on products=tax;PRM400000|Taxes on production=levy;"
        "PRM500000|Wages and salaries=pay;PRM800000|Gross operating surplus=profit;TOTAL|Total=x",
        {"zero": ""},
    ),
    "germany": (
        False,
        "Input der Produktionsbereiche|H.v. Gut {a}|{k}",
        "{k}|{k}0-{k}3|Erzeugnisse der Art {a}",
        "|zusammen|#=z;Letzte Verwendung von Gütern|Konsumausgaben privater Haushalte|#=hh;"
        "|Konsumausgaben des Staates|#=gov;|Anlageinvestitionen|#=cap;"
        "|Vorratsveränderungen|#=stock;|Exporte|#=exp;|darunter: in EU-Länder|#=gov+cap;"
        "|zusammen|#=fd;|Gesamte Verwendung von Gütern|#=z+fd",
        "#||Vorleistungen der Produktionsbereiche=z;"
        "#||Gütersteuern abzüglich Gütersubventionen=tax;"
        "#||Vorleistungen zu Anschaffungspreisen=z+tax;#||Arbeitnehmerentgelt im Inland=pay;"
        "#||darunter: Bruttolöhne und -gehälter=jobs;#||Sonstige Produktionsabgaben=levy;"
        "#||Nettobetriebsüberschuss=profit;#||Bruttowertschöpfung=va;#||Produktionswert=x;"
        "#||Importe gleichartiger Güter zu cif-Preisen=m;#||Gesamtes Aufkommen an Gütern=x+m",
        {"zero": "-", "title": ["Input-Output-Tabelle zu Herstellungspreisen", "Mill. EUR"]},
    ),
    "france": (
        True,
        "{a}Z",
        "{a}Z|{name}",
        "TOTAL=z;Ménages=hh;APU=gov;Dépense totale=hh+gov;FBCF=cap;Variation des stocks=stock;"
        "FBC totale=cap+stock;Exportations=exp;Total des emplois finals=fd;Total des emplois=z+fd",
        "TOTAL|Total=z;|Consommations intermédiaires importées=imp;"
        "D21-D31|Impôts nets des subventions sur les produits=tax;"
        "P2|Consommation intermédiaire=z+imp+tax;B1g|Valeur ajoutée brute=va;"
        "P1|Production des branches=x",
        {},
    ),
    "spain": (
        True,
        "Rama {a}|{k}",
        "{k}|Productos del tipo {a}",
        "Total demanda intermedia|#=z;Gasto en consumo final de los hogares|#=hh;"
        "Gasto de las AAPP|#=gov;Total gasto en consumo final|#=hh+gov;"
        "Formación bruta de capital|#=cap+stock;Total exportaciones|#=exp;"
        "Total demanda final|#=fd;Total empleos|#=z+fd",
        "#|Total a precios básicos=z;#|Consumos importados=imp;"
        "#|Impuestos netos sobre los productos=tax;#|Total a precios de adquisición=z+imp+tax;"
        "#|Remuneración de los asalariados=pay;#|Otros impuestos netos sobre la producción=levy;"
        "#|Excedente de explotación bruto=profit;#|Valor añadido bruto a precios básicos=va;"
        "#|Producción a precios básicos=x;=;|Puestos de trabajo=jobs",
        {},
    ),
    "italy": (
        False,
        "V{k:02}|Branca {a}",
        "R{k:02}|Prodotti {a}",
        "|Totale consumi intermedi=z;|Spesa delle famiglie=hh;|Spesa delle AP=gov;"
        "|Investimenti fissi lordi=cap;|Variazione delle scorte=stock;|Esportazioni=exp;"
        "|Totale impieghi finali=fd;|Totale impieghi=z+fd",
        "|Totale costi intermedi=z;|Imposte meno contributi ai prodotti=tax;"
        "|Redditi da lavoro dipendente=pay;|Altre imposte nette sulla produzione=levy;"
        "|Risultato lordo di gestione=profit;|Valore aggiunto ai prezzi base=va;"
        "|Produzione ai prezzi base=x;|Importazioni cif=m;|Totale risorse=x+m",
        {},
    ),
    "netherlands": (
        True,
        "{name}|{k}",
        "{name}|{k}",
        "Totaal kolom 1-9|#=z;Uitvoer|#=exp;Huishoudens|#=hh;Overheid|#=gov;"
        "Investeringen|#=cap;Voorraden|#=stock;Totaal finale bestedingen|#=fd;Totaal|#=z+fd",
        "Totaal rij 1-9|#=z;Invoer van goederen en diensten|#=imp;"
        "Productgebonden belastingen|#=tax;Niet-productgebonden belastingen|#=levy;Lonen|#=pay;"
        "Exploitatieoverschot|#=profit;Totaal primaire kosten|#=imp+tax+va;Totaal|#=x",
        {"zero": "-"},
    ),
    "scotland": (
        True,
        "{k:02}.1|{name}",
        "{k:02}.1|{name}",
        "|Total intermediate use=z;|Households=hh;|Central government=gov;|Total=hh+gov;"
        "|GFCF=cap;|Change in inventories=stock;|Total=cap+stock;|Rest of UK exports=exp;"
        "|Total=exp;|Total final use=fd;|Total use for industry output=z+fd",
        "TDU|Total domestic use=z;RUKImp|Imports from rest of UK=imp;"
        "TIU|Total intermediate use at basic prices=z+imp;"
        "TlSPrds|Taxes less subsidies on products=tax;"
        "TlSPrdn|Taxes less subsidies on production=levy;CoE|Compensation of employees=pay;"
        "GOS|Gross operating surplus=profit;GVA|Gross value added=va;"
        "TOut|Total output at basic prices=x",
        {},
    ),
    "japan": (
        False,
        "{k:02}|{name}",
        "{k:02}|{name}",
        "70|Total of intermediate sectors=z;72|Consumption expenditure (private)=hh;"
        "73|Consumption expenditure of general government=gov;74|Fixed capital formation=cap;"
        "76|Increase in stocks=stock;78|Total domestic final demand=fd-exp;"
        "79|Total domestic demand=z+fd-exp;81|Exports total=exp;82|Total final demand=fd;"
        "83|Total demand=z+fd;84|(less) Imports=-m;87|(less) Total imports=-m;"
        "88|Total of final demand sectors=fd-m;97|Domestic production (gross outputs)=z+fd-m",
        "70|Total of intermediate sectors=z;91|Compensation of employees=pay;"
        "92|Operating surplus=profit;94|Indirect taxes=tax+levy;"
        "96|Total of gross value added sectors=va+tax;97|Domestic production (gross inputs)=x",
        {"corner": False, "taxes_are_added": True},
    ),
    "japan, in Japanese": (
        False,
        "{k:02}|部門{a}",
        "{k:02}|部門{a}",
        "70|内生部門計=z;72|民間消費支出=hh;73|一般政府消費支出=gov;74|国内総固定資本形成=cap;"
        "76|在庫純増=stock;78|国内最終需要計=fd-exp;79|国内需要合計=z+fd-exp;81|輸出計=exp;"
        "82|最終需要計=fd;83|需要合計=z+fd;87|(控除)輸入計=-m;88|最終需要部門計=fd-m;"
        "97|国内生産額=z+fd-m",
        "70|内生部門計=z;91|雇用者所得=pay;92|営業余剰=profit;94|間接税=tax+levy;"
        "96|粗付加価値部門計=va+tax;97|国内生産額=x",
        {"corner": False, "taxes_are_added": True},
    ),
    "china": (
        False,
        "|部门{a}||{k:03}",
        "|部门{a}|{k:03}",
        "|中间使用合计||TIU=z;最终使用|消费支出|居民|FU101=hh;||政府|FU103=gov;||合计|TC=hh+gov;"
        "|资本形成总额|固定资本|FU201=cap;||存货变动|FU202=stock;||合计|GCF=cap+stock;"
        "|出口||EX=exp;|最终使用合计||TFU=fd;进口|||IM=m;其他|||ERR=none;总产出|||GO=z+fd-m",
        "|中间投入合计|TII=z;增加值|劳动者报酬|VA001=pay;|生产税净额|VA002=tax+levy;"
        "|营业盈余|VA004=profit;|增加值合计|TVA=va+tax;总投入||TI=x",
        {"corner": False, "taxes_are_added": True},
    ),
    "china's yearbook": (
        False,
        "|{name}|",
        "{name}",
        "|Total Intermediate Use|=z;Final Use|Consumption|Households=hh;||Government=gov;"
        "|Capital Formation|=cap;|Exports|=exp;|Total Final Use|=fd-stock;Imports||=m;"
        "Others||=stock;Total Output||=z+fd-m",
        "Total Intermediate Inputs=z;Compensation of Employees=pay;"
        "Net Taxes on Production=tax+levy;Operating Surplus=profit;Total Value-added=va+tax;"
        "Total Inputs=x",
        {"corner": False, "taxes_are_added": True},
    ),
    "india": (
        False,
        "{k}",
        "{k}|{name}",
        "IIUSE=z;PFCE=hh;GFCE=gov;GFCF=cap;CIS=stock;EXP=exp;Less IMP=m;TFUSE=fd-m;TOTAL=z+fd-m",
        "|Total input=z;|NIT=tax;|Total input at purchasers' prices=z+tax;|GVA=va;|Output=x",
        {},
    ),
    "oecd, total flows": (
        False,
        "D{k:02}",
        "TTL_{k:02}",
        "HFCE=hh;GGFC=gov;GFCF=cap;INVNT=stock;EXPO=exp;IMPO=-m",
        "TXS_IMP_FNL=none;TXS_INT_FNL=tax;TTL_INT_FNL=z+tax;VALU=va;OUTPUT=x",
        {},
    ),
    "eurostat's codes": (
        True,
        "CPA_{a}{k:02}",
        "CPA_{a}{k:02}",
        "TOTAL=z;P3_S14=hh;P3_S13=gov;P3=hh+gov;P51G=cap;P52=stock;P5=cap+stock;P6=exp;TFU=fd;"
        "TU=z+fd",
        "TOTAL=z;IMP=imp;D21X31=tax;P2_ADJ=z+imp+tax;D1=pay;D29X39=levy;B2A3G=profit;B1G=va;P1=x",
        {},
    ),
    "eurostat's codes, sorted": (
        False,
        "CPA_{a}{k:02}",
        "CPA_{a}{k:02}",
        "P3=hh+gov;P3_S13=gov;P3_S14=hh;P5=cap+stock;P51G=cap;P52=stock;P6=exp;TFU=fd;TOTAL=z;"
        "TU=z+fd",
        "B1G=va;B2A3G=profit*D1=pay;D21X31=tax;D29X39=levy;P1=x;P2_ADJ=z+tax;P7=m;TOTAL=z;"
        "TS_BP=x+m",
        {},
    ),
    "totals first": (
        True,
        "{name}",
        "{name}",
        "Total use=z+fd;Intermediate use=z*Final use=fd;" + PLAIN_USES,
        "Output=x;Intermediate consumption=z*Imports=imp;Taxes on products=tax;Value added=va;"
        "Wages=pay;Other income=levy+profit",
        {},
    ),
    "final demand in a higher header row": (
        True,
        "|{name}",
        "{name}",
        PLAIN_USES + ";Total output=z+fd",
        PLAIN_COSTS + ";Total output=x",
        {},
    ),
    "blank lines around the block": (
        True,
        "{name}",
        "{name}",
        "=;" + PLAIN_USES + ";=;Total=z+fd",
        "=;Primary inputs=;" + PLAIN_COSTS + ";=;Total=x",
        {},
    ),
    "plain numbers as codes": (True, "{k}", "{k}", PLAIN_USES, PLAIN_COSTS, {}),
    "all lines numbered": (
        True,
        "{k}|{name}",
        "{k}|{name}",
        "#|Households=hh;#|Government=gov;#|Investment=cap+stock;#|Exports=exp;#|Output=z+fd",
        "#|Imports=imp;#|Taxes on products=tax;#|Wages=pay;#|Other income=levy+profit;#|Output=x",
        {},
    ),
    "products against industries": (
        True,
        "Makers of {a}{a}",
        "Goods like {a}",
        PLAIN_USES + ";Total use=z+fd",
        PLAIN_COSTS + ";Output=x",
        {},
    ),
    "products against industries, without totals": (
        True,
        "Makers of {a}{a}",
        "Goods like {a}",
        PLAIN_USES,
        PLAIN_COSTS,
        {},
    ),
    "households and government on both axes": (
        True,
        "{name}",
        "{name}",
        "Households=hh;Government=gov;Capital=cap+stock;Exports=exp;Total=z+fd",
        "Households=pay;Government=levy;Capital=profit;Imports=imp;Taxes on products=tax;Total=x",
        {},
    ),
    "one final demand, named as a total": (
        True,
        "{name}",
        "{name}",
        "Total final demand=fd;Total output=z+fd",
        "Imports=imp;Net taxes on products=tax;Total value added=va;Total output=x",
        {},
    ),
    "total demand before imports, and no output": (
        False,
        "{name}",
        "{name}",
        PLAIN_USES + ";Total demand=z+fd;Imports=m",
        "Net taxes=tax;Value added=va",
        {},
    ),
    "mexico": (
        True,
        "{k}1 - {name}",
        "{k}1 - {name}",
        "Utilización total=z+fd;Demanda intermedia=z*Demanda final=fd;Consumo privado=hh;"
        "Consumo de gobierno=gov;Formación bruta de capital=cap+stock;Exportaciones=exp",
        "Total de usos de origen nacional=z;Importaciones totales=imp;"
        "Impuestos sobre los productos netos de subsidios=tax;"
        "Total de usos a precios comprador=z+imp+tax;Valor agregado bruto=va;Producción total=x;"
        "Producto interno bruto=va+tax;Puestos de trabajo=jobs",
        {},
    ),
}


def published(office, seed=0, n=9, idle=()):
    domestic, heads, stubs, beside, beneath, options = OFFICES[office]
    economy, options = Economy(seed, n, domestic=domestic, idle=idle), dict(options)
    if options.pop("taxes_are_added", False):
        economy.value_added += economy.cells[n + COSTS.index("tax"), :n]
    labels = economy.labels(heads), economy.labels(stubs)
    return economy, economy.table(*labels, numbered(beside, n), numbered(beneath, n), **options)


@pytest.mark.parametrize("office", OFFICES)
def test_national_layouts(file, workbook, office):
    economy, rows = published(office)
    economy.check(ne.read(file(as_csv(rows))))
    economy, rows = published(office, seed=1, n=14, idle=[2, 13])
    economy.check(ne.read(workbook({"Table": rows}, corner=(1, 1))))


def test_codes_and_names_repeated_on_the_right(file):
    economy, rows = published("japan")
    economy.check(ne.read(file(as_csv([row + row[:2] for row in rows]))))
    economy, rows = published("germany")
    economy.check(ne.read(file(as_csv([row + row[:1] for row in rows], ";"))))


def test_lines_that_only_count_are_no_amounts(file):
    economy = Economy()
    rows = economy.table(NAMES, NAMES, PLAIN_USES, PLAIN_COSTS)
    rows.insert(1, ["A", *range(1, 14)])
    rows = [[row[0], "Line" if k == 0 else k - 1 or "B", *row[1:]] for k, row in enumerate(rows)]
    economy.check(ne.read(file(as_csv(rows))))


def test_a_slip_in_one_total_loses_no_sector(file):
    economy, rows = published("products against industries")
    rows[5][-1] += 100
    economy.check(ne.read(file(as_csv(rows))))


def test_rounded_cells(file):
    for office in ("germany", "spain", "japan, in Japanese", "australia"):
        economy, rows = published(office, n=20)
        rows = [[round(c / 7) if isinstance(c, int) else c for c in row] for row in rows]
        table = ne.read(file(as_csv(rows)))
        np.testing.assert_array_equal(table.to_frame(), np.round(economy.flows / 7))
        np.testing.assert_allclose(table.final_sales, economy.demand / 7, atol=3)
        np.testing.assert_allclose(table.value_added, economy.value_added / 7, atol=1)


def test_domestic_rows_above_imported_rows(file):
    economy = Economy()
    beneath = (
        "".join(f"IMP_{k:02}=none;" for k in range(2, 10)) + "TXS_INT_FNL=tax;VALU=va;OUTPUT=x"
    )
    rows = economy.table(
        economy.labels("D{k:02}"),
        economy.labels("DOM_{k:02}"),
        "HFCE=hh;GGFC=gov;GFCF=cap;INVNT=stock;EXPO=exp;IMPO=none",
        "IMP_01=imp;" + beneath,
    )
    economy.check(ne.read(file(as_csv(rows))))


def test_value_added_in_several_rows_or_under_a_title(file):
    economy = Economy()
    for costs in (
        "|Imports=imp;|Net taxes=tax;Value added|Wages=pay;|Other income=levy+profit",
        "|Imports=imp;|Net taxes=tax;|Value added: labour=pay;|Value added: capital=levy+profit",
        "|Imports=imp;|Net taxes=tax;|Value added at factor cost=pay+profit;|Other taxes=levy;"
        "|Value added at basic prices=va;|Output=x",
        "|Imports=imp;|Net taxes=tax;|Wages=pay+jobs;|Less: subsidies=jobs;|Rest=levy+profit;"
        "|Output=x",
    ):
        rows = economy.table(NAMES, economy.labels("|{name}"), PLAIN_USES, costs)
        economy.check(ne.read(file(as_csv(rows))))


@pytest.mark.parametrize(
    "names",
    [
        ["Raw materials", "Final goods", "Intermediate goods"],
        ["Farming", "Industry", "Import and export agents"],
        ["Farming", "Value added services", "Government"],
        ["Output devices", "Capital goods", "Consumer goods"],
        ["Agriculture", "Manufacturing"],
        ["1", "2"],
        ["1", "2", "3"],
        ["I", "II", "III"],
        ["Sector 1", "Sector 2", "Sector 3"],
        ["X", "Y"],
    ],
    ids="+".join,
)
@pytest.mark.parametrize(
    ("beside", "beneath"),
    [
        ("Final demand=fd", ""),
        ("Final demand=fd;Total=z+fd", "Value added=imp+tax+va;Total=x"),
        ("C=hh;I=cap+stock;G=gov;E=exp;Total output=z+fd", "Payments=imp+tax+va;Total outlays=x"),
    ],
    ids=["bare", "totals", "letters"],
)
def test_textbook_tables(file, names, beside, beneath):
    economy = Economy(n=len(names))
    rows = economy.table(names, names, beside, beneath)
    economy.check(ne.read(file(as_csv(rows))), value_added=False)


WORLDS = {
    "wiod 2016": (
        "{a}01|{name}|{r}|c{s}",
        "{a}01|{name}|{r}|r{s}",
        "CONS_h|Households|AUS|c57=hh;GFCF|Capital|AUS|c60=cap;CONS_h|Households|BRA|c57=gov;"
        "GFCF|Capital|BRA|c60=stock;CONS_h|Households|ROW|c57=exp;GFCF|Capital|ROW|c60=none;"
        "GO|Total output|TOT|c62=z+fd",
        "II_fob|Total intermediate consumption|TOT|r65=z;"
        "TXSP|taxes less subsidies on products|TOT|r66=tax;"
        "EXP_adj|Cif/ fob adjustments on exports|TOT|r67=none;"
        "PURR|Direct purchases abroad by residents|TOT|r68=none;"
        "VA|Value added at basic prices|TOT|r70=va;"
        "IntTTM|International Transport Margins|TOT|r71=imp;GO|Output at basic prices|TOT|r73=x",
    ),
    "adb": (
        "{name}|{r}|c{s}",
        "{name}|{r}|c{s}",
        "Households|AUS|F1=hh;Capital|AUS|F4=cap;Households|BRA|F1=gov;Capital|BRA|F4=stock;"
        "Households|ROW|F1=exp;Capital|ROW|F4=none;|ToT|=z+fd",
        "Intermediate input total|ToT|r60=z;Taxes less subsidies on products|ToT|r99=tax;"
        "Value added at basic prices|ToT|r64=va;International Transport Margins|ToT|trs=imp;"
        "TOTAL|ToT|r69=x",
    ),
    "icio 2021": (
        "{r}_0{s}T09",
        "{r}_0{s}T09",
        "AUS_HFCE=hh;AUS_GFCF=cap;BRA_HFCE=gov;BRA_P33=stock;ROW_HFCE=exp;TOTAL=z+fd",
        "AUS_TAXSUB=tax;BRA_TAXSUB=imp;ROW_TAXSUB=none;VALU=va;OUTPUT=x",
    ),
    "icio 2025": (
        "{r}_{a}0{s}_09",
        "{r}_{a}0{s}_09",
        "AUS_HFCE=hh;AUS_GFCF=cap;BRA_HFCE=gov;BRA_DPABR=stock;ROW_HFCE=exp;OUT=z+fd",
        "TLS=tax+imp;VA=va;OUT=x",
    ),
}


@pytest.mark.parametrize("world", WORLDS)
def test_world_layouts(workbook, world):
    economy, (heads, stubs, beside, beneath) = Economy(n=12, idle=[3]), WORLDS[world]
    nodes = [
        {"r": region, "s": k + 1, "a": "ABCD"[k], "name": NAMES[k]}
        for region in ("AUS", "BRA", "ROW")
        for k in range(4)
    ]
    labels = ([pattern.format(**node) for node in nodes] for pattern in (heads, stubs))
    table = ne.read(workbook({"2014": economy.table(*labels, beside, beneath)}))
    economy.check(table)
    assert (list(table.regions), len(table.sectors)) == (["AUS", "BRA", "ROW"], 4)
    by_region = table.final_demand_by_region()
    np.testing.assert_allclose(by_region["ROW"], economy.cells[:12, 12 + USES.index("exp")])


def cells_of(rows):
    """A row of the table, a column and a value for each cell."""
    return [(row[0], *cell) for row in rows[1:] for cell in zip(rows[0][1:], row[1:], strict=True)]


def test_eurostat_s_bulk_file(file):
    (first, rows), (second, later) = (published("eurostat's codes", seed) for seed in (0, 1))
    lines = [
        f"A,MIO_EUR,DOM,{use},{product},{geo}\t{value} \t{other} p\t: "
        for (product, use, value), (*_, other) in zip(cells_of(rows), cells_of(later), strict=True)
        for geo in ("AT", "BE")
    ]
    header = "freq,unit,stk_flow,induse,prod_na,geo\\TIME_PERIOD\t2015 \t2020 \t2021 \n"
    path = file(header + "\n".join(sorted(lines)), "naio_10_cp1700.tsv")
    with pytest.raises(AmbiguousFile, match=r"geo.*'AT', 'BE'.*where"):
        ne.read(path)
    second.check(ne.read(path, where={"geo": "AT"}, year=2020))
    history = ne.read(path, where={"geo": "BE"})
    assert list(history.steps) == [2015, 2020]
    first.check(history.at(2015))


@pytest.mark.parametrize(
    ("header", "line", "office"),
    [
        (
            "DATAFLOW,unit,prd_ava,prd_use,geo,TIME_PERIOD,OBS_VALUE,OBS_FLAG",
            "ESTAT,MIO_EUR,{},{},AT,2020,{},",
            "eurostat's codes",
        ),
        ("VAR,COU,ROW,COL,Time,Value", "TTL,BEL,{},{},2018,{}", "oecd, total flows"),
    ],
)
def test_a_table_with_a_line_for_each_cell(file, header, line, office):
    economy, rows = published(office)
    lines = [line.format(*cell) for cell in cells_of(rows) if cell[2]]
    economy.check(ne.read(file("\n".join([header, *lines]))))


def test_flags_in_columns_of_their_own(workbook):
    economy, rows = published("eurostat's codes")
    rows = [
        [row[0], *(part for at, c in enumerate(row[1:]) for part in (c, "p" * (k * at % 5 == 1)))]
        for k, row in enumerate(rows)
    ]
    rows[-1][-4:] = [":", "", ":", ""]
    economy.check(ne.read(workbook({"Sheet 1": [*rows, [], ["Special value"], [":", "no data"]]})))


@pytest.mark.parametrize("numbers", [False, True])
def test_supply_and_use_with_margins_and_taxes(workbook, numbers):
    economy, n = Economy(domestic=False), 9
    labels = economy.labels("{k}|{name}" if numbers else "{k}11{a}|{name}")
    labels[3] = labels[3].replace("Production of electricity", "Intermediate goods")
    beside = (
        "T001|Total Intermediate=z;F010|Personal consumption expenditures=hh;"
        "F02E|Investment=cap+stock;F040|Exports=exp;F06C|Government=gov;"
        "T019|Total use of products=z+fd"
    )
    beneath = (
        "T005|Total Intermediate=z;V001|Compensation of employees=pay;"
        "V003|Gross operating surplus=tax+levy+profit;VABAS|Value Added (basic prices)=tax+va;"
        "T018|Total industry output (basic prices)=x"
    )
    ends = ["T007|Total Commodity Output", "MCIF|Imports", "T013|Total product supply"]
    if numbers:
        beside, beneath = (numbered(re.sub(r"\w+\|", "#|", m), n) for m in (beside, beneath))
        ends = [f"{n + 1 + k}|{end.split('|')[1]}" for k, end in enumerate(ends)]
    use = economy.table(labels, labels, beside, beneath, zero="...", corner=False)
    made = np.diag(economy.output)
    made[:2, :2] += [[-70, 70], [70, -70]]
    imports = economy.cells[:n, -1]
    cells = np.column_stack([made, economy.output, imports, economy.output + imports])
    supply = [["", "", *line] for line in zip(*(h.split("|") for h in labels + ends), strict=True)]
    supply += [[*label.split("|"), *row] for label, row in zip(labels, cells, strict=True)]
    supply.append([str(n + 1) if numbers else "T017", "Total industry supply", *cells.sum(axis=0)])
    table = ne.read(workbook({"2022": use}), supply=workbook({"2022": supply}, "supply.xlsx"))
    shares = made.T / (economy.output + imports)
    np.testing.assert_allclose(table.to_frame(), shares @ economy.flows)
    np.testing.assert_allclose(table.output, economy.output)
    np.testing.assert_allclose(table.value_added, economy.output - economy.flows.sum(axis=0))
    np.testing.assert_allclose(table.final_demand["", "balancing item"], 0, atol=1e-6)


CLAIMS = np.array([[0, 12, 7, 30], [5, 0, 9, 2], [14, 3, 0, 8], [6, 21, 4, 0]])


def with_totals(frame, name="Total"):
    frame = pd.concat([frame, frame.sum(axis=1).rename(name)], axis=1)
    return pd.concat([frame, frame.sum().rename(name).to_frame().T])


@pytest.mark.parametrize(
    "names",
    [
        ["Alpha", "Beta", "Gamma", "Total"],
        ["Total", "Alpha", "Beta", "Gamma"],
        ["Alpha", "Total Bank", "Capital One", "Export-Import Bank"],
        ["Households", "Government", "Banks", "Rest of the world"],
        ["1", "2", "3", "4"],
        ["907", "12", "455", "31"],
    ],
    ids="+".join,
)
def test_exposures_with_and_without_totals(file, names):
    frame = pd.DataFrame(CLAIMS, names, names)
    totalled = with_totals(frame, "Sum" if "Total" in names else "Total")
    for form in (frame, totalled, totalled.iloc[:-1], totalled.iloc[:, :-1]):
        net = ne.read(file(form.to_csv()))
        assert (net.kind, list(net.labels)) == ("network", names)
        np.testing.assert_array_equal(net.to_frame(), CLAIMS)


def test_a_matrix_written_without_row_names(file):
    with pytest.warns(DataWarning, match="named after the columns"):
        net = ne.read(file(pd.DataFrame(CLAIMS, columns=list("abcd")).to_csv(index=False)))
    assert (list(net.labels), net.to_frame().loc["d", "b"]) == (list("abcd"), 21)


def test_totals_before_the_matrix_or_named_apart(file):
    frame = with_totals(pd.DataFrame(CLAIMS, list("abcd"), list("abcd")))
    first = frame.iloc[[4, 0, 1, 2, 3], [4, 0, 1, 2, 3]]
    apart = frame.rename(index={"Total": "Total borrowing"}, columns={"Total": "Total lending"})
    for form in (first, apart, frame.rename(index={"Total": "World"}, columns={"Total": "World"})):
        np.testing.assert_array_equal(ne.read(file(form.to_csv())).to_frame(), CLAIMS)


@pytest.mark.parametrize(
    "content",
    [
        '"","X1001","X1002","X1003"\n"1001",0,1,2\n"1002",3,0,4\n"1003",5,6,0\n',
        '"","Bank.A","Bank.B","Bank.C"\n"Bank A",0,1,2\n"Bank B",3,0,4\n"Bank C",5,6,0\n',
        '"a" "b" "c"\n"a" 0 1 2\n"b" 3 0 4\n"c" 5 6 0\n',
        '"","V1","V2","V3"\n"1",0,1,2\n"2",3,0,4\n"3",5,6,0\n',
        '"","bank","a","b","c"\n"1","a",0,1,2\n"2","b",3,0,4\n"3","c",5,6,0\n',
        ",bank,a,b,c\n0,a,0,1,2\n1,b,3,0,4\n2,c,5,6,0\n",
        "lender,amount1,amount2,amount3\n1,0,1,2\n2,3,0,4\n3,5,6,0\n",
        "exporter,valueAUS,valueBRA,valueCAN\nAUS,0,1,2\nBRA,3,0,4\nCAN,5,6,0\n",
        "Sum of amount,Column Labels,,,\nRow Labels,a,b,c,Grand Total\na,,1,2,3\nb,3,,4,7\n"
        "c,5,6,,11\nGrand Total,8,7,6,21\n",
        ",,borrower,,,Total\n,,a,b,c,\nlender,a,0,1,2,3\n,b,3,0,4,7\n,c,5,6,0,11\nTotal,,8,7,6,21\n",
        "borrower,a,b,c\nlender,,,\na,0,1,2\nb,3,0,4\nc,5,6,0\n",
    ],
)
def test_matrices_from_r_stata_spss_and_excel(file, content):
    flows = ne.read(file(content)).to_frame()
    np.testing.assert_array_equal(flows, [[0, 1, 2], [3, 0, 4], [5, 6, 0]])


@pytest.mark.parametrize(
    "content",
    [
        '"","from","to","weight"\n"1","a","b",1e+05\n"2","b","c",2.5\n"3","a","c",3\n',
        '"";"lender";"borrower";"amount"\n"1";"a";"b";1e+05\n"2";"b";"c";2,5\n"3";"a";"c";3\n',
        '"from" "to" "weight"\n"4" "a" "b" 1e+05\n"7" "b" "c" 2.5\n"9" "a" "c" 3\n',
        '"","Var1","Var2","Freq"\n"1","a","b",1e+05\n"2","b","c",2.5\n"3","a","c",3\n',
        '"","from","to","Freq"\n"1","a","b",1e+05\n"2","b","c",2.5\n"3","a","c",3\n',
        "lender,borrower,amount,_merge\na,b,100000,matched (3)\nb,c,2.5,matched (3)\na,c,3,x\n",
        "\ufefflender;borrower;amount;filter_$\na;b;100000,00;1\nb;c;2,50;1\na;c;3,00;0\n",
        'Supplier,Buyer,Sales\na,b," $100,000.00 "\nb,c, $2.50 \na,c, $3.00 \n,,\n,,\n',
        "Supplier;Buyer;Sales\na;b;100.000,00 €\nb;c;2,50 €\na;c;3,00 €\n",
        "Supplier,Buyer,Sum of Sales\na,b,100000\na,c,3\na Total,,100003\nb,c,2.5\nb Total,,2.5\n"
        "Grand Total,,100005.5\n",
        "exporter,importer,value\na,World,100003\na,b,1e5\na,c,3\nb,World,2.5\nb,c,2.5\n",
        "Source,Target,Type,Id,Label,Weight\na,b,Directed,0,,1e5\nb,c,Directed,1,,2.5\n"
        "a,c,Directed,2,,3\n",
    ],
)
def test_edge_lists_from_r_stata_spss_and_excel(file, content):
    flows = ne.read(file(content)).to_frame().sort_index().sort_index(axis=1)
    np.testing.assert_array_equal(flows, [[0, 1e5, 3], [0, 0, 2.5], [0, 0, 0]])


def test_a_pivot_table_that_names_each_supplier_once_is_not_read_in_part(file):
    content = "Supplier,Buyer,Sales\na,b,1\n,c,2\n,d,3\nb,c,4\n,d,5\n"
    with pytest.raises(AmbiguousFile, match="line 3"):
        ne.read(file(content))


@pytest.mark.parametrize(
    "content",
    [
        '"","name","equity"\n"1","2",20\n"2","3",30\n"3","1",10\n',
        ",bank,equity\n1,2,20\n2,3,30\n3,1,10\n",
        '"equity" "size"\n"2" 20 1\n"3" 30 1\n"1" 10 2\n',
        "bank_id,equity,rating\n2,20,.\n3,30,.a\n1,10,4\n",
    ],
)
def test_node_tables_from_r_and_stata(file, content):
    links = file("lender,borrower,amount\n1,2,5\n2,3,6\n")
    net = ne.read(links, nodes=file(content, "nodes.csv"))
    assert net.nodes["equity"].to_dict() == {"1": 10, "2": 20, "3": 30}


def in_no_language(cell):
    """Long words with their letters shifted, so that only the arithmetic is left."""
    shifted = str.maketrans(ascii_lowercase, ascii_lowercase[7:] + ascii_lowercase[:7])
    return re.sub(r"[^\W\d]{4,}", lambda word: word[0].lower().translate(shifted), str(cell))


@pytest.mark.parametrize(
    "office", ["australia", "canada", "spain", "india", "china's yearbook", "all lines numbered"]
)
def test_flows_and_demand_need_no_known_word(file, office):
    economy, rows = published(office, n=12)
    table = ne.read(file(as_csv([[in_no_language(cell) for cell in row] for row in rows])))
    economy.check(table, value_added=False)
    warned = any(finding.code == "value-added" for finding in table.audit)
    assert warned or np.allclose(table.value_added, economy.value_added)


@pytest.mark.parametrize("office", ["scotland", "germany", "oecd, total flows"])
def test_a_header_that_is_printed_again_on_a_new_page(file, office):
    economy, rows = published(office)
    first = next(at for at, row in enumerate(rows) if any(isinstance(c, int) for c in row))
    economy.check(
        ne.read(file(as_csv([*rows[: first + 4], [], *rows[:first], *rows[first + 4 :]])))
    )


def test_notes_with_numbers_are_no_costs(file):
    economy, rows = published("plain numbers as codes")
    notes = [[], ["Updated", 2021], ["1", "Provisional"]]
    economy.check(ne.read(file(as_csv([["Year", 2019], [], *rows, *notes]))))


def test_coefficients_alongside_are_no_demand(workbook):
    economy, rows = published("blank lines around the block")
    right = [NAMES, *(economy.flows / economy.output).tolist()]
    rows = [[*row, "", *(right[k] if k < len(right) else [])] for k, row in enumerate(rows)]
    with pytest.warns(DataWarning, match="Another table begins at cell S1"):
        table = ne.read(workbook({"Table": rows}))
    economy.check(table)


def test_a_supply_table_is_not_read_as_flows(file):
    made = pd.DataFrame(np.diag([900, 800, 700, 950]) + CLAIMS, list("abcd"), list("abcd"))
    made = made.assign(Output=made.sum(axis=1), Imports=[50, 20, 70, 10])
    made.loc["Total output"] = made.sum()
    with pytest.raises(UnreadableFile, match="supply table"):
        ne.read(file(made.to_csv()))


def test_a_bank_s_capital_is_no_final_demand(file):
    frame = pd.DataFrame(CLAIMS, list("abcd"), list("abcd")).assign(Capital=[9, 4, 7, 5])
    net = ne.read(file(frame.to_csv()))
    assert (net.kind, net.nodes["Capital"].tolist()) == ("network", [9, 4, 7, 5])


@pytest.mark.parametrize("lost", ["Mining", "Households as employers"])
def test_a_sector_without_a_row_is_reported(file, lost):
    rows = [row for row in published("scotland")[1] if row[0] == "" or row[1] != lost]
    with pytest.warns(DataWarning, match="no row"):
        assert ne.read(file(as_csv(rows))).n_nodes == 8


def test_pairing_by_position_does_not_stop_short_in_silence(file):
    rows = published("products against industries", n=12)[1]
    with pytest.raises(UnreadableFile, match="only as far as 'Goods like D'"):
        ne.read(file(as_csv(rows[:5] + rows[6:])))


def test_a_sparse_matrix_s_entries_are_neither_a_table_nor_a_square(file):
    path = file("row,col,value,year\n1,2,1,2020\n2,3,2,2020\n3,1,2,2020\n1,2,2,2021\n")
    with pytest.raises(UnreadableFile, match="name the columns"):
        ne.read(path)
    assert ne.read(path, source="row", target="col", year=2020).total_weight == 5
