-- The S&P 500 and NASDAQ prices in the arch wheel, whose data folder the variable arch_data names.
CREATE TEMP VIEW prices AS
SELECT upper(parse_filename(parse_dirpath(filename))) AS symbol, Date AS day, "Adj Close" AS close,
       High AS high, Low AS low
FROM read_csv(
    [getvariable('arch_data') || '/sp500/sp500.csv.gz', getvariable('arch_data') || '/nasdaq/nasdaq.csv.gz'],
    dateformat = '%m/%d/%Y', filename = true);
