"""What statistical offices call the margins of a table.

Arithmetic decides what is a subtotal; these words only tell the remaining lines apart. They are
matched against folded text: lower case, without accents or punctuation.
"""

import re

_TOTAL = (
    "totals?|totale|totaal|totalt|subtotal|sum|summe|suma|soma|insgesamt|zusammen|gesamt|ensemble"
    "|ukupno|razem|celkem|yhteensa|i alt|итого|всего|合计|合計|总计"
)
TOTAL_ALONE = re.compile(rf"(grand |row |column )?({_TOTAL})")
TOTAL = re.compile(rf"\b({_TOTAL})\b|^(tot|tfinu|ttl int)\b")
OUTPUT = re.compile(
    r"^(out|go|p ?1|x|t008)$"
    r"|^(total |gross |domestic )?produ(ction|cao|ccion|zione)( (at|aux?|a|ai|totale?)\b.*)?$"
    r"|^(?!.*\b(tax|subsid|impost|own|market|other|per\b|multipl))"
    r".*(\boutput\b|valor d\w+ (la )?produ|produktionswert|总产出|生産額)"
)
ALL_USES = re.compile(
    rf"^(tu|({_TOTAL})( (uses?|demand|supply|sales|emplois|empleos)( .*)?)?|demanda total)$"
)
INTERMEDIATE = re.compile(
    r"^(?!.*(import|tax))"
    r"(.*\bintermedi(ate|aire|ario|a|o)?s?\b|ttl int|ii fob|.*vorleistung|t00[15]$)"
)
FINAL_USE = re.compile(
    r"final|consum|household|government|invest|capital|inventor|export|ausfuhr|konsum|demand"
    r"|\b(hfce|npish|ggfc|gfcf|invnt|expo|fd|p ?[356]\d*g?|f0\d+)\b|^[yfcig]$|消费|消費"
)
IMPORTS = re.compile(
    r"^(?!.*\b(tax|txs|dut|impost|adjust))"
    r".*(\bimport|\b(impo?|p ?7|dp6a|f050+|einfuhr\w*)\b|进口|輸入)"
)
PRODUCT_TAXES = re.compile(
    r"^(net )?taxes$|^(?!.*added).*(\b(tls|taxsub|txs|d21\w*)\b|tax.* on products\b|gutersteuer)"
)
VALUE_ADDED = re.compile(
    r"^(?!.*(selected|tax\b|\bnet\b)).*(value added|\b(va|valu|gva|b ?1 ?g)\b|valeur ajoutee"
    r"|valor (adicionado|anadido|agregado)|valore aggiunto|wertschopfung|增加值|付加価値)"
)
# Adjustments for tourism and transport in world tables: neither taxes nor value added.
ADJUSTMENTS = re.compile(r"\bop n?res\b|purchases|margins|cif fob")
UNIT = re.compile(
    r"(?i)\b(thousands?|millions?|billions?|mio|mrd|mill|milh[õo]es|millones|milioni|000|mn|bn)\b"
)
