//! Times as spreadsheets write them, with a decimal comma or with groups of thousands.

use tmcrl_base::source::is_digits;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum DecimalMark {
    Point,
    Comma,
}

const GROUP_MARKS: [char; 6] = [' ', '\u{a0}', '\u{202f}', '\'', '.', ','];

impl DecimalMark {
    fn character(self) -> char {
        if self == Self::Point { '.' } else { ',' }
    }

    /// With a decimal point and no groups, if `cell` is a numeral under this convention.
    fn read(self, cell: &str) -> Option<String> {
        let (mantissa, exponent) = cell.split_at(cell.find(['e', 'E']).unwrap_or(cell.len()));
        let (whole, decimals) = mantissa
            .split_once(self.character())
            .unwrap_or((mantissa, "0"));
        let mark = whole
            .chars()
            .find(|character| GROUP_MARKS.contains(character));
        let groups = Vec::from_iter(whole.split(|character| Some(character) == mark));
        let is_grouped = groups[0].len() <= 3
            && !whole.starts_with('0')
            && groups[1..].iter().all(|group| group.len() == 3);
        (groups.iter().all(|group| is_digits(group))
            && is_digits(decimals)
            && (groups.len() == 1 || is_grouped))
            .then(|| format!("{}.{decimals}{exponent}", groups.concat()))
    }

    /// The convention that the times of a log bear out, unless they show both or neither.
    pub fn of<'a>(cells: impl Iterator<Item = &'a str> + Clone) -> Option<Self> {
        let is_shown = |mark: Self, other: Self| {
            cells
                .clone()
                .any(|cell| mark.read(cell).is_some() && other.read(cell).is_none())
        };
        match (
            is_shown(Self::Point, Self::Comma),
            is_shown(Self::Comma, Self::Point),
        ) {
            (true, false) => Some(Self::Point),
            (false, true) => Some(Self::Comma),
            _ => None,
        }
    }
}

/// The time in our own notation. `1,500` and `1.500` can be read in two ways, between which `mark` decides.
pub fn plain(cell: &str, mark: Option<DecimalMark>, delimiter: u8) -> Result<String, String> {
    match [DecimalMark::Point, DecimalMark::Comma].map(|convention| convention.read(cell)) {
        [Some(point), Some(comma)] if point != comma => match (cell.contains(','), mark) {
            (false, None | Some(DecimalMark::Point)) => Ok(point),
            (true, Some(DecimalMark::Comma)) => Ok(comma),
            // Semicolons are the mark of a place that writes a decimal comma.
            (true, None) if delimiter == b';' => Ok(comma),
            _ => {
                let other = if mark == Some(DecimalMark::Comma) {
                    ","
                } else {
                    "."
                };
                let fraction = cell.replace(['.', ','], other);
                let whole = cell.replace(['.', ','], "");
                let longer = if other == "," { "0" } else { "" };
                Err(format!(
                    "write the time `{cell}` as `{fraction}{longer}` or as `{whole}`"
                ))
            }
        },
        [point, comma] => Ok(point.or(comma).unwrap_or_else(|| cell.to_owned())),
    }
}
