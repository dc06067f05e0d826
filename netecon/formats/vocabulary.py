"""What statistical offices call the margins of a table.

Arithmetic decides what is a subtotal; these words only tell the remaining lines apart. They are
matched against folded text: lower case, without accents or punctuation.
"""

import re
from collections.abc import Iterable

_TOTAL = (
    "totals?|totale|totaal|totalt|subtotal|sum|summe|suma|soma|insgesamt|zusammen|gesamt|ensemble"
    "|ukupno|razem|celkem|yhteensa|i alt|итого|всего|合计|合計|总计|합계"
    "|totales|totais|totaux|totali|toplam|osszesen|spolu|skupaj|kokku|ogolem|jumlah|συνολο"
)
TOTAL_ALONE = re.compile(rf"(grand |row |column )?({_TOTAL})")
TOTAL = re.compile(rf"\b({_TOTAL})\b|^(tot|tfinu|ttl int)\b|(合计|(?<!家)計|합계)$")
OUTPUT = re.compile(
    r"^(out|go|p ?1|x|t008)$"
    r"|^(total |gross |domestic |\w+ian )*produ(ction|cao|ccion|zione|ktion|ctie|kcja)"
    r"( (at|aux?|a|ai|totale?|bruta|des branches|globalna)\b.*)?$"
    r"|^(?!.*\b(tax|subsid|impost|own|market|other|per\b|multipl))"
    r".*(\boutput\b|valor d\w+ (la )?produ|produktionswert|总产出|总投入|生産額|총산출)"
)
ALL_USES = re.compile(
    rf"^(tu|({_TOTAL})( (uses?|demand|supply|sales|emplois|empleos)( .*)?)?|demanda total)$"
)
# "Intermediate goods" may be a sector.
INTERMEDIATE = re.compile(
    r"^(?!.*(import|tax|\b(goods|products|biens|bienes|beni|bens|manufacture|care)\b))"
    r"(.*\bintermedi(ate|aire|ario|air|a|o)?s?\b|ttl int|ii fob|.*vorleistung(en)?\b|t00[15]$"
    r"|.*(中间(使用|投入)|内生部門))"
)
FINAL_USE = re.compile(
    r"final|consum|household|government|invest|capital|inventor|export|ausfuhr|konsum|demand"
    r"|consomm|esporta|uitvoer|menages|hogares|famiglie|haushalt|huishoud"
    r"|\b(hfce|npish|ggfc|gfcf|invnt|expo|fd|p ?[356]\d*g?|f0\d+)\b|^[yfcig]$|消费|消費"
)
IMPORTS = re.compile(
    r"^(?!.*\b(tax|txs|dut|impost|adjust))"
    r".*(\bimport|\b(impo?|p ?7|dp6a|f050+|mcif|invoer|einfuhr\w*)\b|进口|輸入|수입)"
)
PRODUCT_TAXES = re.compile(
    r"^(net )?taxes$|^(?!.*(added|\bniet\b)).*(\b(tls|taxsub|txs|txsp|d21\w*)\b|gutersteuer"
    r"|(tax|subsid).* on products\b|product taxes|productgebonden"
    r"|\b(impots|impuestos|impost[eo]s?)\b.* (produits|productos|prodotti|produtos)\b)"
)
WAGES = re.compile(r"compensation|wages|salar|remunera|arbeitnehmerentgelt|\blabou?r\b")
PRIMARY_INPUT = re.compile(rf"{WAGES.pattern}|\btaxes\b|surplus|profits|primary input")
BASIC_PRICES = re.compile(r"\bbas(ic|e|icos)\b|herstellungspreis|vabas")
SUBSIDIES = re.compile(r"^(?!.*tax).*(subsid|subven)")
OF_WHICH = re.compile(r"^(of which|o w|darunter|dont|di cui|waarvan|de l[oa]s cuales)\b")
LESS = re.compile(r"^(less|minus|deduct)\b|控除")
CODE = re.compile(r"^(\w+ )?(codes?|codigo|codice|no|nr|number)$|^(row|line|id|代码)$")
VALUE_ADDED = re.compile(
    r"^(?!.*(selected|tax\b|\bnet\b)).*(value added|\b(va|valu|vabas|gva|vab|b ?1 ?g)\b|valeur ajoutee"
    r"|valor (adicionado|anadido|agregado)|valore aggiunto|wertschopfung|toegevoegde waarde"
    r"|增加值|付加価値)"
)
# Adjustments for tourism and transport in world tables: neither taxes nor value added.
ADJUSTMENTS = re.compile(r"\bop n?res\b|purchases|margins|cif fob")
UNIT = re.compile(
    r"(?i)\b(thousands?|millions?|billions?|mio|mrd|mill|milh[õo]es|millones|milioni|000|mn|bn)\b"
)


def any_of(texts: Iterable[str], *kinds: re.Pattern[str]) -> bool:
    """Whether one of a line's folded descriptions is of one of these kinds."""
    return any(kind.search(text) for text in texts for kind in kinds)
