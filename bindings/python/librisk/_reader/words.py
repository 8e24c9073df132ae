"""The words of price files: headers, months and missing values, in the usual languages."""

import re
import unicodedata
from enum import Enum, auto
from functools import lru_cache


@lru_cache(maxsize=65536)
def fold(text: str) -> str:
    """Lower case, without accents or full-width forms."""
    if text.isascii():
        return text.lower().strip()
    letters = unicodedata.normalize("NFKD", text.casefold().replace("ı", "i").replace("ł", "l"))
    bare = "".join(letter for letter in letters if unicodedata.category(letter) not in ("Mn", "Cf"))
    return unicodedata.normalize("NFC", bare).casefold().strip()


def _words(text: str) -> list[str]:
    """Folded words; an underscore joins those of a phrase."""
    return [word.replace("_", " ") for word in fold(text).split()]


class Role(Enum):
    """What a header says that its column holds."""

    DATE = auto()
    CLOCK = auto()
    SYMBOL = auto()
    LABEL = auto()
    """A symbol only if the dates repeat."""
    ADJUSTED = auto()
    CLOSE = auto()
    PRICE = auto()
    RETURN = auto()
    QUOTE = auto()
    """Open, high and low. Some are also tickers."""
    OTHER = auto()


_HEADERS = {
    Role.DATE: """date dates day datetime date_time timestamp period month year week dt t
        trade_date trading_date trading_day tradedate observation_date time_period as_of
        as_of_date effective_date price_date nav_date datadate caldt dlycaldt mthcaldt trddt trdmnt
        cob cob_date business_date valuation_date position_date report_date reporting_date
        asof asofdate datum tag handelstag fecha
        día data jour séance dato dag päivä päivämäärä tarih tanggal ngày дата ημερομηνία
        日付 年月日 日期 交易日期 날짜 일자""",
    Role.CLOCK: "time zeit uhrzeit heure hora ora czas время 时间 時間 時刻",
    Role.SYMBOL: """symbol ticker tickers tic permno ric ticker_symbol symbole símbolo тикер
        ts_code stkcd 证券代码 代码 股票代码 銘柄コード 종목코드""",
    Role.LABEL: """isin cusip sedol wkn code id secid instrument security asset stock fund name
        company series variable aktie wertpapier titre nom nombre nome activo ativo 銘柄 名称""",
    Role.CLOSE: """close closing closing_price close_price price_close close_last last last_price
        px_last last_trade settle settlement settlement_price settle_price closeprice clsprc
        dlyclose ltp last_traded_price schluss
        schlusskurs schlußkurs zuletzt letzter letzter_kurs clôture cours_de_clôture fermeture
        fermer dernier cierre precio_de_cierre cerrar último fechamento fecho chiusura slot
        slotkoers laatste zamknięcie ostatnio stängning stängningskurs slutkurs senaste lukkekurs
        sluttkurs päätöskurssi viimeisin sidste siste závěr záró κλείσιμο
        kapanış şimdi terakhir закрытие цена_закрытия 終値 收盘 收盘价 收盤
        收盤價 종가""",
    Role.PRICE: """price prices prc dlyprc mthprc prccd prccm px value obs_value nav level rate
        index_value index_level net_asset_value
        kurs preis wert prix cours valeur precio valor preço cotação prezzo
        koers prijs pris cena fiyat цена курс 価格 基準価額 价格 单位净值 가격""",
    Role.RETURN: """return returns ret rets daily_return daily_returns log_return log_returns
        logret log_ret simple_return retx dlyret mthret dretwd dretnd mretwd pct_change pnl
        p_l rendite rendement rendimiento retorno
        rentabilidad rendimento доходность 收益率 リターン 수익률""",
    Role.QUOTE: """open high low opening opnprc hiprc loprc openprc bidlo askhi bid ask max min
        eröffnung eröffn eröffnungskurs erster
        hoch tief höchstkurs tiefstkurs ouverture ouv haut bas plus_haut plus_bas apertura abertura
        máximo mínimo máxima mínima massimo hoog laag otwarcie najwyższy najniższy открытие откр
        макс мин максимум минимум 始値 高値 安値 开盘 开盘价 最高 最高价 最低 最低价 高 低 시가 고가
        저가""",
    Role.OTHER: """volume vol volumen volumes wolumen umsatz stücke turnover change chg var
        veränderung variation variación dividend dividends dividend_amount stock_splits splits
        split_coefficient capital_gains open_interest openint market_cap marketcap vwap trades
        prev_close previous_close pre_close open_price high_price low_price adj_factor currency
        shrout cfacpr cfacshr dnshrtrd dnvaltrd
        объём 出来高 成交量 成交额 涨跌幅 거래량""",
}
_ROLES = {word: role for role, words in _HEADERS.items() for word in _words(words)}
_ADJUSTED = re.compile(
    fold(
        r"\b(adj|adjusted|bereinigt\w*|ajustad[oa]|ajustée?|aggiustat[oa]|rettificat[oa]|"
        "aangepaste?|скорр[а-я]*)\\b|^adj(?=close|open|high|low|vol)|(?<=close)adj$|"
        "調整後|调整后|后复权|前复权|复权|수정"
    )
)
_VENDORS_ADJUSTED = ("adjprcwd", "adjprcnd", "adjprc", "adjprice")
_SECOND_BEST = re.compile(
    r"last|ltp|zuletzt|letzter|dernier|ultimo|laatste|ostatnio|senaste|s[ie]d?ste|retx|(ret|prc)nd"
)

CURRENCIES = _words(
    """usd eur gbp gbx jpy chf cad aud nzd cny cnh rmb hkd sgd twd krw inr sek nok dkk pln czk huf
    ron try rub brl mxn zar ils usdt kr zł kč ft fr rs руб 円 元 원"""
)


def _phrase(header: str) -> tuple[str, bool]:
    """Its words alone, and whether it says that it is adjusted."""
    text = re.sub(r"^\d+[a-z]?\. ", "", fold(header))
    adjusted = bool(_ADJUSTED.search(text.replace("_", " ")))
    text = re.sub(r"(?<=.)(\(.*\)|\[.*\])", "", text)
    words = [word for word in re.findall(r"[^\W_]+", text) if word not in (*CURRENCIES, "in")]
    return re.sub(" (pct|percent)$", "", " ".join(words)), adjusted


@lru_cache(maxsize=65536)
def role_of(header: str) -> Role | None:
    """Ignores case, punctuation, numbering and units, as in "5. Adj Close* (USD)"."""
    if fold(header) in _VENDORS_ADJUSTED:
        return Role.ADJUSTED
    phrase, adjusted = _phrase(header)
    if phrase in _ROLES and not adjusted:
        return _ROLES[phrase]
    rest = " ".join(_ADJUSTED.sub("", phrase).split())
    if not adjusted or (rest and rest not in _ROLES):
        return None
    return Role.ADJUSTED if _ROLES.get(rest) in (None, Role.CLOSE, Role.PRICE) else Role.OTHER


_EXTREMES = {
    "high": """high high_price highprice price_high px_high day_high daily_high hi hiprc askhi
        dlyhigh prchd max maximum hoch höchstkurs tageshoch haut plus_haut máximo máxima massimo
        hoog najwyższy maks högsta yüksek tertinggi макс максимум 高値 最高 最高价 最高價 高
        고가""",
    "low": """low low_price lowprice price_low px_low day_low daily_low lo loprc bidlo dlylow prcld
        min minimum tief tiefstkurs tagestief bas plus_bas mínimo mínima laag najniższy lägsta
        düşük terendah мин минимум 安値 最低 最低价 最低價 低 저가""",
}
_SIDES = {word: side for side, words in _EXTREMES.items() for word in _words(words)}


def extreme_of(header: str) -> tuple[str, bool] | None:
    """Whether it names a period's "high" or its "low", and whether that is adjusted."""
    phrase, adjusted = _phrase(header)
    side = _SIDES.get(" ".join(_ADJUSTED.sub("", phrase).split()))
    return (side, adjusted) if side else None


def is_second_best(header: str) -> bool:
    """The last trade yields to the official close, and a figure without dividends to one with."""
    return bool(_SECOND_BEST.search(fold(header))) and "close" not in fold(header)


_RATE = re.compile(
    r"^([a-z]{2,3} )?[0-9.]{1,3}[ -]?(w|wk|weeks?|m|mo|months?|y|yrs?|years?|jahre?|ans?|年)\b|"
    r"[a-z][0-9]{1,3}(m|mo|y|yr)\b|\b(dgs|dtb|gs|tb|dfii)[0-9]+|\^(tnx|tyx|fvx|irx)|"
    r"\b(yields?|yld|ytm|spreads?|oas|cds|sofr|sonia|estr|eonia|effr|dff|fedfunds|swap|bps?)\b|"
    r"[0-9].*(treasury|bond|bund|gilt|jgb)|(treasury|bond|bund|gilt|jgb).*[0-9]|"
    r"ibor|\bbaml|\bmortgage[0-9]|interest rate|zins|\btaux\b(?! de change)|利回り|金利|利率"
)


def names_a_rate(name: str) -> bool:
    """Whether it has a tenor, or a word such as "yield" or "spread"."""
    return bool(_RATE.search(fold(name).replace("_", " ")))


_MONTHS = [
    "january januar jänner janvier enero janeiro gennaio januari styczeń stycznia ocak января",
    "february februar février febrero fevereiro febbraio februari luty lutego şubat февраля",
    "march märz maerz mrz mars marzo março maart mrt marzec marca mart марта",
    "april avril abril aprile kwiecień kwietnia nisan апреля",
    "may mai mayo maio maggio mei maj maja mayıs мая май",
    "june juni juin junio junho giugno czerwiec czerwca haziran июня июнь",
    "july juli juillet julio julho luglio lipiec lipca temmuz июля июль",
    "august août agosto augustus augusti sierpień sierpnia ağustos августа",
    "september septembre septiembre setembro settembre wrzesień września eylül сентября",
    "october oktober octobre octubre outubro ottobre październik października ekim октября",
    "november novembre noviembre novembro listopad listopada kasım ноября",
    "december dezember décembre diciembre dezembro dicembre desember grudnia aralık декабря",
]


@lru_cache(maxsize=1024)
def month_of(word: str) -> int | None:
    """The month whose name starts with three or more folded letters, if only one does."""
    months = {
        number
        for number, names in enumerate(_MONTHS, 1)
        if len(word) >= 3 and any(name.startswith(word) for name in _words(names))
    }
    return months.pop() if len(months) == 1 else None


_WEEKDAYS = _words(
    """monday tuesday wednesday thursday friday saturday sunday montag dienstag mittwoch
    donnerstag freitag samstag sonntag lundi mardi mercredi jeudi vendredi samedi dimanche lunes
    martes miércoles jueves viernes sábado domingo"""
)
_FILLERS = _words("st nd rd th of de er г 年 月 日 년 월 일")


def is_date_filler(word: str) -> bool:
    """A weekday, or a word such as the "th" of "4th"."""
    return word in _FILLERS or (len(word) > 1 and any(day.startswith(word) for day in _WEEKDAYS))


MISSING = {
    *_words("null none nil nan na n/a n.a. n.a nd n.d. n/d k.a. nat missing . .. ... - -- --- – —"),
    *_words("#n/a #na #n/a_n/a #nv #n/d #value! #div/0! #ref! #num! #name? #null! #wert! <na> \\n"),
    "",
    "?",
}
"""Folded texts that stand for no value."""

SENTINELS = (-99.99, -999.0, -999.99, -9999.0, -99999.0)
"""Numbers that data libraries write for no value."""
