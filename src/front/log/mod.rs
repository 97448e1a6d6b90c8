//! Logs: traces as CSV, with the columns `time`, `action` and perhaps `lost` and `given_by`.

mod action;
mod number;
mod numerals;
#[cfg(test)]
mod tests;

use csv::{Reader, ReaderBuilder, StringRecord};
use tmcrl_base::source::pasted::{Notation, is_invisible};
use tmcrl_base::source::{Diagnostic, FileId, Span};
use tmcrl_model::Trace;
use tmcrl_model::log::Row;
use tmcrl_term::logic::{Spell, Term};

use self::numerals::DecimalMark;

pub use number::number;

/// The header is sought this far, past titles and comments.
const MAX_TITLE_ROWS: usize = 20;
/// A spreadsheet takes a cell that starts with one of these for a formula, unless `'` precedes it.
const FORMULA_STARTS: [char; 7] = ['=', '+', '-', '@', '\t', '\r', '\''];

pub fn write(trace: &Trace, spell: Spell<'_>) -> String {
    let columns = if trace.events.iter().any(|event| !event.lost.is_empty()) {
        3
    } else {
        2
    };
    let rows = trace.events.iter().map(|event| {
        [
            spell(&event.time),
            event.action.text(spell),
            (!event.lost.is_empty()).to_string(),
        ]
    });
    table(
        [["time", "action", "lost"].map(str::to_owned)]
            .into_iter()
            .chain(rows),
        columns,
    )
}

/// The first `columns` cells of each row, as CSV in which text stays text.
pub fn table<const N: usize>(rows: impl Iterator<Item = [String; N]>, columns: usize) -> String {
    let mut writer = csv::Writer::from_writer(Vec::new());
    for row in rows {
        let cells = row.map(|cell| {
            if cell.starts_with(FORMULA_STARTS) {
                format!("'{cell}")
            } else {
                cell
            }
        });
        writer
            .write_record(&cells[..columns])
            .expect("rows of one length can be written to memory");
    }
    let bytes = writer.into_inner().expect("memory can be flushed");
    String::from_utf8_lossy(&bytes).into_owned()
}

#[derive(PartialEq)]
struct Columns {
    delimiter: u8,
    count: usize,
    time: usize,
    action: usize,
    lost: Option<usize>,
    given_by: Option<usize>,
}

struct Record<'a> {
    cells: StringRecord,
    line: u64,
    /// Of its first line.
    span: Span,
    /// As it is written. It has more lines if a quoted cell has.
    text: &'a str,
}

pub fn read(text: &str, file: FileId) -> Result<Vec<Row>, Diagnostic> {
    for delimiter in [b',', b';', b'\t'] {
        let mut records = records(text, file, delimiter);
        let header = records
            .by_ref()
            .take(MAX_TITLE_ROWS)
            .find_map(|record| Columns::of(&record, delimiter));
        if let Some(columns) = header.transpose()? {
            // A row that starts with a spreadsheet's `#N/A` is no comment.
            let is_comment = |Record { cells, .. }: &Record<'_>| {
                cells[0].starts_with("# ") || cells[0].starts_with('#') && cells.len() == 1
            };
            // Logs that were joined have a header each.
            let is_header = |record: &Record<'_>| {
                Columns::of(record, delimiter).is_some_and(|found| found.as_ref() == Ok(&columns))
            };
            let mut rows = Vec::new();
            for record in records {
                columns.refuse_hidden_rows(&record)?;
                if !is_comment(&record) && !is_header(&record) {
                    rows.push((columns.cells(&record.cells), record.line, record.span));
                }
            }
            let mark = DecimalMark::of(
                rows.iter()
                    .filter_map(|(cells, ..)| Some(content(cells.get(columns.time)?))),
            );
            let row = |(cells, line, span): (Vec<String>, u64, Span)| {
                let error = |message| {
                    Diagnostic::error(span, message).blaming_pasted(text, Notation::Plain)
                };
                columns.row(&cells, line, mark).map_err(error)
            };
            return rows.into_iter().map(row).collect();
        }
    }
    let first = records(text, file, b',').next().map_or(
        Span {
            file,
            start: 0,
            end: 0,
        },
        |record| record.span,
    );
    let error = Diagnostic::error(
        first,
        "a log needs a header with the columns `time` and `action`",
    );
    Err(error.help(
        "commas, semicolons or tabs part the columns, and any title above must close its quotes",
    ))
}

/// The rows that are not blank.
fn records(text: &str, file: FileId, delimiter: u8) -> impl Iterator<Item = Record<'_>> {
    let mut builder = ReaderBuilder::new();
    builder
        .delimiter(delimiter)
        .has_headers(false)
        .flexible(true)
        .trim(csv::Trim::All);
    let mut counted = 0;
    let mut line = 1;
    let mut reader = builder.from_reader(text.as_bytes());
    let offset =
        |reader: &Reader<&[u8]>| usize::try_from(reader.position().byte()).unwrap_or(usize::MAX);
    let all = std::iter::from_fn(move || {
        let mut cells = StringRecord::new();
        let from = offset(&reader);
        // Text in memory, with rows of any length, has no errors.
        reader
            .read_record(&mut cells)
            .ok()
            .filter(|is_read| *is_read)?;
        let start = text.len() - text.get(from..).unwrap_or_default().trim_start().len();
        let written = text.get(start..offset(&reader)).unwrap_or_default();
        line += text
            .get(counted..start)
            .map_or(0, |passed| passed.matches('\n').count() as u64);
        counted = start;
        let span = Span {
            file,
            start,
            end: start + written.lines().next().map_or(0, str::len),
        };
        Some(Record {
            cells,
            line,
            span,
            text: written.trim_end(),
        })
    });
    all.filter(|record| record.cells.iter().any(|cell| !cell.is_empty()))
}

/// Without the quotes that a blank before them hides from CSV, and the mark that keeps text text.
fn content(cell: &str) -> &str {
    let cell = cell.trim_matches(is_invisible);
    let unquoted = |[open, close]: [char; 2]| cell.strip_prefix(open)?.strip_suffix(close);
    without_text_mark(
        unquoted(['"', '"'])
            .or_else(|| unquoted(['“', '”']))
            .unwrap_or(cell),
    )
}

/// Undoes what [`table`] does to a cell.
fn without_text_mark(cell: &str) -> &str {
    cell.strip_prefix('\'')
        .filter(|rest| rest.starts_with(FORMULA_STARTS))
        .unwrap_or(cell)
}

/// Without a unit in brackets after it.
fn heading(cell: &str) -> &str {
    let cell = content(cell);
    cell.split_once(['(', '['])
        .filter(|_| cell.ends_with([')', ']']))
        .map_or(cell, |(name, _)| name)
        .trim()
}

impl Columns {
    /// `None` if this is no header.
    fn of(
        Record { cells, span, .. }: &Record<'_>,
        delimiter: u8,
    ) -> Option<Result<Self, Diagnostic>> {
        let named = |name| {
            let has_heading =
                move |column: &usize| heading(&cells[*column]).eq_ignore_ascii_case(name);
            // `time` is the column even beside `time (ms)`.
            let is_bare = move |column: &usize| content(&cells[*column]).eq_ignore_ascii_case(name);
            let has_bare = (0..cells.len()).any(|column| is_bare(&column));
            (0..cells.len()).filter(move |column| {
                if has_bare {
                    is_bare(column)
                } else {
                    has_heading(column)
                }
            })
        };
        let time = named("time").next()?;
        let action = named("action").next()?;
        let lost = named("lost").next();
        let given_by = named("given_by").next();
        Some(
            match ["time", "action", "lost"]
                .into_iter()
                .find(|name| named(name).count() > 1)
            {
                Some(name) => Err(Diagnostic::error(
                    *span,
                    format!("two columns are called `{name}`"),
                )),
                None => Ok(Self {
                    delimiter,
                    count: cells.len(),
                    time,
                    action,
                    lost,
                    given_by,
                }),
            },
        )
    }

    /// A stray quote takes the rows after it into one cell, and the rest of the log would hold without them.
    fn refuse_hidden_rows(&self, record: &Record<'_>) -> Result<(), Diagnostic> {
        let is_row = |line: &str| {
            let cells = Vec::from_iter(line.split(char::from(self.delimiter)).map(str::trim));
            cells.len() == self.count && number(&cells[self.time].replace(',', ".")).is_some()
        };
        let mut later = record.text.lines().skip(1).peekable();
        let message = if later.peek().is_some() && record.text.matches('"').count() % 2 == 1 {
            "a quote in this row is never closed"
        } else if later.any(is_row) {
            "a quoted cell of this row goes on over a line that looks like a row"
        } else {
            return Ok(());
        };
        Err(Diagnostic::error(record.span, message)
            .help("close the quote on this line, or remove it"))
    }

    fn row(&self, cells: &[String], line: u64, mark: Option<DecimalMark>) -> Result<Row, String> {
        let cell = |column: usize| cells.get(column).map_or("", |cell| content(cell));
        if cells.iter().skip(self.count).any(|cell| !cell.is_empty()) {
            let is_cut = self.delimiter == b',' && number(cell(self.time + 1)).is_some();
            let cause = if is_cut {
                "; a time with a decimal comma needs quotes here"
            } else {
                ""
            };
            return Err(format!(
                "this row has more cells than the {} of the header{cause}",
                self.count
            ));
        }
        let time = self.time(cell(self.time), mark)?;
        let written = cells
            .get(self.action)
            .map_or("", |cell| without_text_mark(cell));
        if written.is_empty() {
            return Err("this row has no action".to_owned());
        }
        let is_lost = match self.lost.map_or("", cell).to_lowercase().as_str() {
            "" => None,
            "true" | "yes" | "1" | "lost" => Some(true),
            "false" | "no" | "0" => Some(false),
            other => return Err(format!("`lost` is `true` or `false`, not `{other:.40}`")),
        };
        let given_by = self
            .given_by
            .map(cell)
            .filter(|origin| !origin.is_empty())
            .map(str::to_owned);
        Ok(Row {
            line,
            time,
            action: action::parse_action(cell(self.action), written),
            is_lost,
            given_by,
        })
    }

    /// Joins again what the commas of an action such as `put(1, 2)` have cut, if it has no quotes.
    fn cells(&self, record: &StringRecord) -> Vec<String> {
        let mut cells = Vec::<String>::new();
        let mut open = 0;
        for cell in record {
            match cells.split_last_mut() {
                Some((action, before)) if before.len() == self.action && open > 0 => {
                    action.extend([", ", cell])
                }
                _ => {
                    cells.push(cell.to_owned());
                    open = 0;
                }
            }
            open +=
                cell.matches('(').count().cast_signed() - cell.matches(')').count().cast_signed();
        }
        cells
    }

    fn time(&self, cell: &str, mark: Option<DecimalMark>) -> Result<Term, String> {
        if cell.is_empty() {
            return Err("this row has no time".to_owned());
        }
        number(&numerals::plain(cell, mark, self.delimiter)?).ok_or_else(|| {
            format!("expected a time such as `12`, `2.5`, `5/2` or `ln(3/2)`, found `{cell:.40}`")
        })
    }
}
