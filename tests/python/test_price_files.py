"""The reader of price files: each form gives its clean twin's result, or says what is wrong."""

import gzip
import io
import zipfile
from datetime import date, datetime

import duckdb
import numpy as np
import pandas as pd
import pytest
import xlsxwriter

import librisk

DAYS = [date(2023, 12, 28), date(2023, 12, 29), date(2024, 1, 2), date(2024, 1, 3)]
DAYS += [date(2024, 1, 15)]
PRICES = [998.5, 1002.25, 1010.0, 987.125, 1234.75]
ROWS = list(zip(DAYS, PRICES, strict=True))


def table(header="Date,Close", row="{d},{p}", spell=str):
    return "\n".join([header, *(row.format(d=day, p=spell(price)) for day, price in ROWS)]) + "\n"


def german(price):
    return f"{price:,}".translate(str.maketrans(",.", ".,"))


def edited(text, line, new):
    lines = text.splitlines()
    lines[line - 1 : line] = [new]
    return "\n".join(lines)


def zipped(text):
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w") as archive:
        archive.writestr("prices.csv", text)
    return out.getvalue()


CLEAN = table()


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        file = tmp_path / "my [1] *'prices'.csv"
        file.write_bytes(content.encode() if isinstance(content, str) else content)
        return librisk.read_prices(file, **options)

    return read


def assert_clean(history):
    assert history.times.tolist() == DAYS
    assert history.values.tolist() == PRICES


TWINS = {
    "clean": CLEAN,
    "utf-8 mark": CLEAN.encode("utf-8-sig"),
    "utf-16": table("Date\tClose", "{d}\t{p}").encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-be"),
    "utf-32": CLEAN.encode("utf-32"),
    "french": table("Date;Ouverture;Clôture", "{d:%d/%m/%Y};1;{p} €", german).encode("cp1252"),
    "polish": table("Data,Otwarcie,Zamknięcie", "{d},1,{p}").encode("cp1250"),
    "russian": table("Дата;Открытие;Закрытие", "{d:%d.%m.%Y};1;{p}").encode("cp1251"),
    "japanese": table("日付,終値,調整後終値", "{d:%Y年%m月%d日},1,{p}").encode("cp932"),
    "chinese": table("日期,开盘,收盘", "{d:%Y%m%d},1,{p}").encode("gbk"),
    "german": table("Datum;Erster;Schlusskurs;Stücke", "{d:%d.%m.%y};1,5;{p};1.000", german),
    "german in quotes": table('"Datum","Zuletzt"', '"{d:%d.%m.%Y}","{p}"', german),
    "carriage returns": CLEAN.replace("\n", "\r"),
    "gzip": gzip.compress(CLEAN.encode()),
    "zip": zipped(CLEAN),
    "bars": table("DATE|CLOSE", "{d}|{p}"),
    "spaces": table("Date  Close  Adj Close", " {d}   1   {p}"),
    "declared separator": "sep=;\n" + table("date;close", "{d};{p}"),
    "dollars": table("Date, Close/Last, Volume", '{d:%m/%d/%Y}, "${p}", 5', "{:,}".format),
    "swiss": table("Date;Kurs (CHF)", "{d};CHF {p}", lambda p: f"{p:,}".replace(",", "’")),
    "spaced thousands": table("Date;Cours", "{d};{p}", lambda p: german(p).replace(".", "\u202f")),
    "exponents": table(spell="{:.6E}".format),
    "full width": CLEAN.replace("998.5", "９９８．５"),
    "month names": table(row='"{d:%a, %b %d, %Y}",{p}'),
    "weekdays": table(row="{d:%a %d/%m/%Y},{p}"),
    "short month names": table(row="{d:%d-%b-%y},{p}"),
    "other month names": table(row="{d:%d de %B de %Y},{p}").replace("January", "enero"),
    "two-digit years": table(row="{d:%m/%d/%y},{p}"),
    "time zones": table(row="{d} 00:00:00+09:00,{p}"),
    "closing times": table(row="{d:%m/%d/%Y} 4:00 PM,{p}").replace("4:00", "1:00", 1),
    "iso times": table(row="{d}T21:00:00.000Z,{p}"),
    "day numbers": pd.Series(PRICES, [(d - date(1899, 12, 30)).days for d in DAYS]).to_csv(),
    "unix times": pd.Series(PRICES, [pd.Timestamp(d).value // 10**6 for d in DAYS]).to_csv(),
    "date in parts": table("Year,Month,Day,Close", "{d.year},{d.month},{d.day},{p}"),
    "date last": table("Volume,Close,Date", "20240105,{p},{d}"),
    "row numbers": pd.DataFrame({"when": DAYS, "ACME": PRICES}).to_csv(),
    "no header": CLEAN.partition("\n")[2],
    "adjusted": table("date,4. close,5. adjusted close,Adj Open", "{d},1,{p},2"),
    "empty adjusted": table("Date,Close,Adj Close", "{d},{p},"),
    "previous close": table("Date,Prev Close,Last", "{d},1,{p}"),
    "titles": 'ACME "A" shares\nExported,2024-02-01\nRows,5\n\n' + CLEAN,
    "units": table("Date,Open,Close\n,USD,USD", "{d},1,{p}"),
    "groups": table(",Prices,\nDate,Open,Close", "{d},1,{p}"),
    "empty rows": CLEAN.replace("\n", "\n\n  \n,\n"),
    "footer": CLEAN + 'Total,5232.625\n\n"Source: an exchange,\nall rights reserved"\n',
    "comments": edited(CLEAN, 3, "2023-12-29,1002.25\n# New Year 2024\nholiday"),
    "javascript": table(row="{d:%a %b %d %Y} 00:00:00 GMT+0100 (CET),{p}"),
    "pages": edited(CLEAN, 3, "2023-12-29,1002.25\nDate,Close"),
    "markers": CLEAN + "2024-01-04,null\n2024-01-05,.\n2024-01-08,#N/A\n2024-01-09,-99.99\n",
    "newest first": "\n".join(["Date,Close", *reversed(CLEAN.splitlines()[1:])]),
    "repeated row": CLEAN + "2024-01-15,1234.75\n",
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("form", TWINS)
def test_each_form_gives_its_clean_twin(read, form):
    (history,) = read(TWINS[form]).values()
    assert_clean(history)


SEVERAL = {
    "wide": table("Date,NA,LOW,Remark", "{d},{p},7,fine"),
    "long": table("Ticker,Date,Open,Close", "NA,{d},1,{p}\nLOW,{d},1,7"),
    "long, unknown headers": table("Wann;Was;Wieviel", "{d};NA;{p}\n{d};LOW;7"),
    "yfinance": table(
        "Price,Close,Close,Open,Open\nTicker,NA,LOW,NA,LOW\nDate,,,,", "{d},{p},7,1,1"
    ),
    "spaced headers": table("Price,Close,Close\n\nTicker,NA,LOW\n\nDate,,", "{d},{p},7"),
    "by ticker": table(",NA,,LOW,\nDate,Open,Close,Open,Close", "{d},1,{p},1,7"),
    "quantmod": table("Index,NA.Close,NA.Adjusted,LOW.Close,LOW.Adjusted", "{d},1,{p},1,7"),
}


@pytest.mark.parametrize("form", SEVERAL)
def test_several_symbols(read, form):
    prices = read(SEVERAL[form])
    assert list(prices) == ["NA", "LOW"]
    assert_clean(prices["NA"])
    assert prices["LOW"].values.tolist() == [7] * 5


def test_tickers_and_names_that_are_also_headers_stay_symbols(read):
    names = [
        "A",
        "B",
        "T",
        "DAY",
        "TIC",
        "NAV",
        "LAST",
        "VOL",
        "High Yield",
        "Gold price",
        "C",
        "D",
    ]
    assert list(read(table(",".join(["Date", *names]), "{d}" + ",{p}" * len(names)))) == names


def test_parquet(read, tmp_path):
    frame = pd.DataFrame({"sym": "a", "ts": pd.to_datetime(DAYS), "close": PRICES})
    duckdb.connect().from_df(frame).write_parquet(str(tmp_path / "a.parquet"))
    (history,) = read((tmp_path / "a.parquet").read_bytes()).values()
    assert_clean(history)


def test_spreadsheet(read):
    out = io.BytesIO()
    with xlsxwriter.Workbook(out, {"default_date_format": "dd/mm/yyyy"}) as book:
        book.add_worksheet("About").write(0, 0, "Some prices")
        sheet = book.add_worksheet("Prices")
        rows = [["ACME"], [], ["Date", "Close"], *ROWS[:4], [datetime(2024, 1, 15), "1.234,75"]]
        for index, row in enumerate(rows):
            sheet.write_row(index + 1, 1, row)
    (history,) = read(out.getvalue()).values()
    assert_clean(history)
    with pytest.raises(librisk.PriceFileError, match="sheets are 'About', 'Prices'"):
        read(out.getvalue(), sheet="Sheet1")


AMBIGUOUS = [
    (
        table(row="{d:%d/%m/%Y},{p}").replace("28/12", "08/12").replace("29/12", "09/12")[:-19],
        "row 2: '08/12/2023' may be 08 Dec 2023 or 12 Aug 2023.*--date-format dmy",
        {"date_format": "mdy"},
    ),
    (
        CLEAN + "2024-01-02,1011",
        "row 7: duplicate date.*row 4.*--duplicates",
        {"duplicates": "last"},
    ),
    (
        edited(CLEAN, 3, "\n2023-12-29,0"),
        "row 4: .* is 0.*--skip-nonpositive",
        {"skip_nonpositive": 1},
    ),
    ("Date,A\n2024-01-02,0.01\n2024-01-03,-0.02", "row 3: .*--returns", {"returns": True}),
    (table("Date,Return"), "row 2: .*look like prices.*--unit", {"unit": "money"}),
    (
        "Date;A\n2024-01-02;998\n2024-01-03;1.002",
        "row 3: .*'1.002'.*--decimal",
        {"decimal": "comma"},
    ),
    (edited(CLEAN, 4, "2024-01-02,halted"), "row 4: 'halted'.*--missing", {"missing": "halted"}),
    ("Date,Return\n2024-01-02,1%\n2024-01-03,2", "row 3: .*--unit percent", {"unit": "percent"}),
    (table("Date,Open,High,Ende", "{d},1,2,{p}"), "closing price.*--column", {"column": "ende"}),
    (table("Date,Close,Close", "{d},1,{p}"), "columns 2 and 3.*--column", {"column": "3"}),
    (table(row="{d:%Y day %j},{p}"), "row 2: .*--date-format", {"date_format": "%Y day %j"}),
]


@pytest.mark.filterwarnings("ignore::librisk.PriceFileWarning")
@pytest.mark.parametrize(("content", "message", "option"), AMBIGUOUS)
def test_an_ambiguous_file_names_the_option_that_settles_it(read, content, message, option):
    with pytest.raises(librisk.PriceFileError, match=message):
        read(content)
    assert len(read(content, **option)) == 1


def test_the_options_choose_what_they_say(read):
    def only(content, **options):
        (history,) = read(content, **options).values()
        return history

    twice = CLEAN + "2024-01-15,1235"
    assert only(twice, duplicates="first").values[-1] == 1234.75
    assert only(twice, duplicates="last").values[-1] == 1235
    assert only("Date,A\n01/02/2024,5", date_format="dmy").times.tolist() == [date(2024, 2, 1)]
    assert only("Date,A\n01/02/2024,5", date_format="mdy").times.tolist() == [date(2024, 1, 2)]
    assert only("Date;A\n2024-01-02;998\n2024-01-03;1.002", decimal="comma").values[1] == 1002
    assert_clean(only(CLEAN, date_format="dmy"))
    assert_clean(only(SEVERAL["yfinance"], column="NA"))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        ("Date,Close\n", "no rows of numbers"),
        ("<!DOCTYPE html><p>Too many requests, 429", "web page"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256)), "not a CSV"),
        (table("Date,Close,Note", "{d},{p},é").encode() + b"\xe9", "row 7: .*--encoding"),
        (b"PAR1 and no more", "unreadable"),
        (gzip.compress(CLEAN.encode())[:-9], "damaged"),
        (edited(CLEAN, 2, "2023-13-45,998.5"), "row 2: '2023-13-45' is not a date"),
        (edited(CLEAN, 4, "2024-02-30,1010"), "row 4: '2024-02-30' is not a date"),
        (edited(CLEAN, 6, "2024-01-155,1234"), "row 6: '2024-01-155' is not a date"),
        (edited(CLEAN, 6, "Sty 35 2024,1234"), "row 6: 'Sty 35 2024' is not a date"),
        (edited(CLEAN, 4, ",1010"), "row 4: '' is not a date"),
        (edited(CLEAN, 4, "2024-01-02,inf"), "row 4: 'inf'"),
        (edited(CLEAN, 4, "2024-01-02,1e999"), "row 4: .*too large"),
        (edited(CLEAN, 4, "2024-01-02,1,010.0"), "row 4: .*beyond"),
        (table(spell=lambda price: str(price).replace(".", ",")), "row 2: .*beyond"),
        (edited(CLEAN, 4, '2024-01-02,"1010'), "row 4: a quotation mark"),
        (edited(CLEAN, 4, '2024-01-02,"1010,5"'), "row 4: .*decimal comma.*row 2"),
        (table("Date,Close,Volume", "{d},{p},9")[:-8], "row 6: .*cut short"),
        ("Date,A\n13/01/2024,1\n01/14/2024,1", "row 3: '01/14/2024' is not day/month/year"),
        ("Name,2024-01-02,2024-01-03,2024-01-04\nA,1,2,3\nB,1,2,3", "row 1: .*transpose"),
    ],
)
def test_a_broken_file_is_refused_with_its_row(read, content, message):
    with pytest.raises(librisk.PriceFileError, match=message):
        read(content)


@pytest.mark.parametrize(
    ("content", "doubt"),
    [
        (edited(CLEAN, 6, "2024-01-15,246.95"), "row 6: .*split"),
        (edited(CLEAN, 6, "2025-01-15,1000"), "row 6: .*gap"),
        (SEVERAL["long"].replace("LOW", "low", 1), "'low', 'LOW' were taken for one symbol"),
        (CLEAN + "2024-01-04,990", "row 7: .*out of order"),
        ("Close\n1,5\n1,25\n1,75", "oldest first"),
        ("Date,Return\n2024-01-02,1.2\n2024-01-03,-2.5", "row 3: .*percentages.*--unit percent"),
        (table("Date,Газпром").encode("cp1251"), "row 1: not UTF-8.*--encoding"),
        (f"Monthly\n{CLEAN}\nAnnual\nDate,Close\n2023,5", "row 9 starts another table"),
    ],
)
def test_a_suspect_file_is_read_with_a_warning(read, content, doubt):
    with pytest.warns(librisk.PriceFileWarning, match=doubt):
        read(content)


def test_percentages_have_the_bits_of_fractions(read):
    signed = "Date;Rendite\n2024-01-02;0,38 %\n2024-01-03;(1,07%)\n2024-01-04;−0,57%"
    bare = "Date,A\n2024-01-02,0.38\n2024-01-03,-1.07\n2024-01-04,-5.7e-1"
    for prices in (read(signed), read(bare, unit="percent")):
        assert prices.to_pandas(returns=True).iloc[:, 0].tolist() == [0.0038, -0.0107, -0.0057]


def test_times_of_day_are_kept_where_they_matter(read):
    rows = "A,20241102,23:30,1\nA,20241102,23:45,1.5\nA,20241103,00:00,2"
    times = read(f"<TICKER>,<DATE>,<TIME>,<CLOSE>\n{rows}")["A"].times
    assert np.diff(times).tolist() == [pd.Timedelta(minutes=15)] * 2
    clocks_go_back = "Date,A\n2024-11-03 01:30-04:00,1\n2024-11-03 01:30-05:00,1.5\n"
    clocks_go_back += "2024-11-03 02:30-05:00,1.5"
    assert np.diff(read(clocks_go_back)["A"].times).tolist() == [pd.Timedelta(hours=1)] * 2


def test_the_notes_account_for_every_row(read):
    content = "ACME\n\n" + table("Date,Close,Adj Close", "{d:%d.%m.%Y},1,{p}")
    assert read(content + "16.01.2024,,null\n\nTotal,5,9").notes == [
        "prices from 'Adj Close', dates from 'Date'",
        "skipped 1 row: titles or further headers (row 1)",
        "skipped 1 row: empty (row 10)",
        "skipped 1 row: text below the table (row 11)",
        "dates are day/month/year: '28.12.2023' is 28 Dec 2023",
        "skipped 1 row: no value, written as 'null' (row 9)",
    ]


def test_frames_keep_gaps_and_returns_span_them(read):
    prices = read("Date,A,B\n2024-01-02,4,8\n2024-01-03,,6\n2024-01-04,5,6")
    assert prices.to_polars(returns=True).rows() == [
        (DAYS[3], None, -0.25),
        (date(2024, 1, 4), 0.25, 0),
    ]
    assert prices.to_pandas().loc["2024-01-04"].to_dict() == {"A": 5, "B": 6}


DOWNLOADS = {
    "fred_dexuseu_dot_missing": ("DEXUSEU", {"na_values": "."}),
    "investing_sp500": ("Price", {"thousands": ","}),
    "nasdaq_aapl_dollar": (" Close/Last", {"converters": {1: lambda x: float(x.strip(" $"))}}),
    "stooq_spx": ("Close", {}),
    "yahoo_n225_null_rows": ("Adj Close", {}),
    "yfinance_n225_multiheader": ("Close", {"skiprows": [1, 2]}),
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", DOWNLOADS)
def test_real_downloads_against_pandas(reference_dir, name):
    file, (column, hints) = reference_dir / "downloads" / f"{name}.csv", DOWNLOADS[name]
    frame = pd.read_csv(file, index_col=0, parse_dates=True, **hints)
    expected = frame[column].dropna().sort_index()
    (history,) = librisk.read_prices(file).values()
    assert history.values.tolist() == expected.tolist()
    assert history.times.tolist() == expected.index.date.tolist()


def test_the_french_library_against_pandas(reference_dir):
    file = reference_dir / "downloads" / "french_49_industry_monthly.csv"
    expected = pd.read_csv(file, skiprows=11, index_col=0, na_values=-99.99, skipinitialspace=True)
    expected = expected.dropna(axis=1, how="all").rename(columns=str.strip)
    with pytest.warns(librisk.PriceFileWarning, match="'Rubbr' has nothing between 1943"):
        found = librisk.read_prices(file, unit="percent").to_pandas()
    assert list(found) == list(expected)
    assert found.index.strftime("%Y%m").astype(int).tolist() == expected.index.tolist()
    np.testing.assert_allclose(found, expected / 100, rtol=1e-15)
