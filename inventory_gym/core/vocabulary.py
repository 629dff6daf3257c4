"""What a heading says of its column, judged by its words: 'Net quantity' needs no entry."""

import enum
import re
import unicodedata
from functools import lru_cache


class Role(enum.Enum):
    """The words that give a heading each role. Of several roles in a heading, the first wins."""

    PRICE = "price prices cost costs rate mrp msrp preis prix precio"
    MONEY = """revenue turnover profit margin tax taxes vat discount discounts fee fees tips
        refunds shipping subtotal takings spend paid usd eur gbp dollars umsatz betrag"""
    CONTEXT = """time hour hours holiday weekend closed open promo promotion flag status snap note
        notes customer customers member client user visitors footfall transactions kunden
        temperature temp rain wind clouds sunshine humidity weather cpi unemployment stock
        inventory hand returned returns refunded cancelled waste forecast rating age cumulative"""
    QUANTITY = """quantity quantities qty demand units count cnt pcs pieces menge anzahl anz stuck
        absatz quantite qte cantidad unidades quantidade quantita aantal"""
    WEEKDAY = "weekday wday dow dayofweek wochentag"
    DAY = "day tag jour dia"
    WEEK = "week wk kw woche semaine semana"
    MONTH = "month mnth monat mois mes"
    QUARTER = "quarter qtr quartal"
    YEAR = "year yr fy yyyy jahr annee ano"
    PERIOD = "period season semester"
    DATE = "date datetime timestamp ds dt datum fecha"
    SALES = "sales sale sold amount value volume weight kg ventes ventas"  # units, or money
    TOTAL = "total totals sum summe gesamt"
    GROUP = "category family department dept brand"
    STORE = "store shop branch location site outlet warehouse filiale"
    PRODUCT = """product products item items sku article artikel produkt produit producto
        stockcode uniqueid part material plu upc ean barcode asin"""
    ID = "id no nr nbr num number nummer code key index row receipt transaction invoice job"
    LABEL = "name description desc title"
    # These only qualify another word.
    UNKNOWN = """order ordered purchased shipped net gross unit line sell selling daily weekly
        of per monthly fiscal iso is has on in each fuel school state avg average min max grand"""


CALENDAR = (Role.YEAR, Role.QUARTER, Role.MONTH, Role.WEEK, Role.DAY, Role.WEEKDAY, Role.PERIOD)
MEASURES = (Role.QUANTITY, Role.SALES)
_ROLE_OF = {word: role for role in Role for word in role.value.split()}
_GLUED = re.compile("({0})({0})|(.+)(menge|preis|nummer)".format("|".join(_ROLE_OF)))


@lru_cache(maxsize=1 << 16)
def keyword(name: str) -> str:
    """Reduce 'Order Date', 'order_date' and 'Order-date (UTC)' to 'orderdate'."""
    without_unit = re.sub(r"(?<=.)[(\[].*[)\]]$", "", name)
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", without_unit).casefold()))


def _words_in(heading: str) -> list[str]:
    text = re.sub(r"[(\[](?!units|qty|pcs|[$€£]|usd|eur|gbp).*[)\]]$", "", heading, flags=re.I)
    text = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", re.sub("[$€£]", " usd ", text))
    words: list[str] = []
    for word in map(keyword, re.findall(r"[^\W\d_]+|\d+", text.replace("#", " no "))):
        glued = word not in _ROLE_OF and _GLUED.fullmatch(word)
        words += filter(None, glued.groups()) if glued else [word]
    return [whole] if (whole := "".join(words)) in _ROLE_OF else words


@lru_cache(maxsize=1 << 16)
def meaning(heading: str) -> tuple[Role, bool]:
    """The heading's role, and whether that is sure: 'Rain' is, and 'Purple Rain' is not."""
    if re.fullmatch(r"(?i)number|[a-z]{0,2}[_ ]?\d+", heading):  # such as M5's thousands of d_1
        return Role.UNKNOWN, False
    words = _words_in(heading)
    text, sure = " ".join(words), all(word in _ROLE_OF for word in words)
    if re.fullmatch("unnamed 0|(s|sl|sr) no|order (line|item id)", text):
        return Role.ID, True
    if re.match("(is|has) ", text):
        return Role.CONTEXT, True
    text = re.sub(r"^(no|num|number) (of|(?=items|sold))|unit(?= sale)|(?<=s) sold", " qty ", text)
    words = re.split(r" of | per (?=day|week|month)", text)[0].split()  # 'week of year' is a week
    roles = {_ROLE_OF.get(word) for word in words}
    if Role.ID in roles:
        roles.discard(Role.SALES)
    role = next((role for role in Role if role in roles), Role.UNKNOWN)
    if role in MEASURES:
        return (Role.CONTEXT if "per" in words else role), sure
    # A name ends in its noun: 'Holiday Blend' and 'Part 12' are products.
    is_noun = words and (words[-1] in _ROLE_OF or (role == Role.CONTEXT and len(words[-1]) == 1))
    return (role, sure) if is_noun else (Role.UNKNOWN, False)


# Where several headings have one role, these plainest keywords are preferred.
DATE = "date(time)?|timestamp|ds|datum|fecha|data|(order|sales?)date"
PRODUCT = "(produ[ck]to?|produit|item|sku|article|artikel)(name|id|code|no)?|stockcode|uniqueid"
QUANTITY = "(quantity|qty|demand|units|unitsales|menge|anzahl|cantidad)(sold|ordered)?"
STOCKOUT = re.compile(r"(is|hours?|hrs)?(stock(ed)?out|outofstock|soldout|censored)(s|flag|hours)?")
_IN_STOCK = re.compile(
    r"instock|onhand|onshelf|avail|verfugbar|vorratig|auflager|lieferbar|enstock|disponib"
    r"|^(has|closing|end|ending|final)?(stock|inventory|bestand|stocked)(level|left|qty|units)?$"
)
_NEGATED = re.compile(r"not(in|on|avail)|(un|non)avail|nicht|indisponib|(no|zero)stock|shortage")
_OOS = re.compile(r"\b[oO][oO][sS]\b|(?<=[a-z])OOS$")

_TOTAL = r"(grand |sub-? ?)?totals?|sum|summe|gesamt(summe|ergebnis)?|totale|totaal|合計|合计|итого"
TOTAL = re.compile(rf"({_TOTAL}|average|avg|mean|median|mittelwert) ?:?", re.IGNORECASE)
MARGIN = re.compile(rf"\b({_TOTAL}|alle?|both|overall|combined|insgesamt|tous|todos|σ|ytd)\b", re.I)
VARIANT = re.compile(r"(?i)(\d?x*[sl]|m|small|medium|large|regular|size|colou?r|variant|)")
DURATION = re.compile(r"time|duration|minutes|seconds|hours", re.IGNORECASE)
UNIT = re.compile(r"(?i)[(\[].*[)\]]|units?|pcs|pieces|each|ea|k?g|lbs?|l|min|s|h|[-/.ymd]{5,}")
MISSING = frozenset(["na", "n/a", "#n/a", "nan", "nat", "null", "none", "-", "–", "—", "?", "."])
YES = frozenset(["true", "t", "yes", "y", "x", "ja", "wahr"])
NO = frozenset(["false", "f", "no", "n", "nein", "falsch", ""])


def flagged_product(heading: str) -> str | None:
    """The keyword of the product whose stock-outs a column flags; "" for every product."""
    name = keyword(_OOS.sub("stockout", heading.replace("_", " ").replace(")", "").rstrip("]")))
    return STOCKOUT.sub("", name) if STOCKOUT.search(name) else None


def means_in_stock(heading: str) -> bool | None:
    """Whether yes under this heading means in stock or out of stock; None if it does not say."""
    if flagged_product(heading) is not None or _NEGATED.search(keyword(heading)):
        return False
    return True if _IN_STOCK.search(keyword(heading)) else None


def names_no_product(heading: str) -> bool:
    """Whether a heading is surely that of a date, a covariate, a total or a stock-out flag."""
    role, sure = meaning(heading)
    describes = sure and role not in (*MEASURES, Role.PRODUCT, Role.LABEL, Role.UNKNOWN)
    return describes or flagged_product(heading) is not None or bool(TOTAL.fullmatch(heading))
