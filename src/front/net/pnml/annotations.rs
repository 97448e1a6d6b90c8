//! Markings, weights, intervals and kinds of arcs.

use tmcrl_base::number::Rational;
use tmcrl_base::source::{Diagnostic, limits};
use tmcrl_model::Value;

use super::CLOSURES;
use super::document::Element;
use super::tapaal::{Preamble, is_interval};
use crate::net::build::{ArcKind, stopwatch, too_many_tokens};
use crate::net::{Interval, Limit};

/// A number that an element states.
struct Count<'a> {
    value: Value,
    holder: Element<'a>,
}

impl<'a> Count<'a> {
    fn parse(holder: Element<'a>, name: &str, text: &str) -> Result<Self, Diagnostic> {
        // PIPE writes the one kind of token before the number.
        let value = decimal(text.strip_prefix("Default,").unwrap_or(text).trim())
            .filter(Rational::is_integer);
        let value = value.ok_or_else(|| {
            holder.error(format!(
                "`{name}` must hold a whole number that is not negative"
            ))
        })?;
        let value = value.to_i64().and_then(|value| Value::try_from(value).ok());
        Ok(Self {
            value: value.ok_or_else(|| too_many_tokens(holder.span()))?,
            holder,
        })
    }

    /// The one value of the child `tag` of `owner` and of these attributes, given by name and text.
    fn agreed(
        owner: Element<'a>,
        tag: &str,
        attributes: &[(&str, Option<&str>)],
    ) -> Result<Option<Value>, Diagnostic> {
        let in_attributes = attributes
            .iter()
            .filter_map(|(name, text)| Some(Self::parse(owner, name, (*text)?)));
        let in_child = owner
            .child(tag)
            .and_then(|child| Some(Self::parse(child, tag, &child.annotation_text()?)));
        let counts = in_attributes
            .chain(in_child)
            .collect::<Result<Vec<_>, _>>()?;
        let Some(first) = counts.first() else {
            return Ok(None);
        };
        match counts.iter().find(|count| count.value != first.value) {
            None => Ok(Some(first.value)),
            Some(other) => {
                let message = format!(
                    "the `{tag}` of this `{}` is given as {} and as {}",
                    owner.tag(),
                    first.value,
                    other.value
                );
                Err(other.holder.error(message).help("remove one of the two"))
            }
        }
    }
}

pub fn marking(place: Element<'_>) -> Result<Value, Diagnostic> {
    let attribute = ("initialMarking", place.attribute("initialMarking"));
    Ok(Count::agreed(place, "initialMarking", &[attribute])?.unwrap_or(0))
}

pub fn weight(arc: Element<'_>, preamble: &Preamble<'_>) -> Result<Value, Diagnostic> {
    let weight = arc
        .attribute("weight")
        .map(|text| preamble.constants.get(text).copied().unwrap_or(text));
    // TAPAAL gives every output arc the attribute `inscription="1"`, whatever its weight.
    let inscription = arc
        .attribute("inscription")
        .filter(|text| !matches!(text.trim(), "" | "1") && !is_interval(text));
    Ok(Count::agreed(
        arc,
        "inscription",
        &[("weight", weight), ("inscription", inscription)],
    )?
    .unwrap_or(1))
}

/// One that is not negative. XML Schema allows it a plus sign, and zero a minus sign too.
fn decimal(text: &str) -> Option<Rational> {
    let digits = text.strip_prefix(['+', '-']).unwrap_or(text);
    let is_plain = digits
        .replacen('.', "", 1)
        .bytes()
        .all(|byte| byte.is_ascii_digit());
    let value = (is_plain && digits.len() <= limits::NUMERAL_DIGITS)
        .then(|| Rational::from_decimal(digits))??;
    (value.is_zero() || !text.starts_with('-')).then_some(value)
}

pub fn interval(delay: Element<'_>) -> Result<Interval, Diagnostic> {
    let interval = delay
        .child("interval")
        .ok_or_else(|| delay.error("this `delay` has no `interval`"))?;
    let closure = interval.attribute("closure").unwrap_or("closed");
    let Some(&(_, (is_min_open, is_max_open))) = CLOSURES.iter().find(|known| known.0 == closure)
    else {
        let error = interval.error(format!("there is no closure `{closure}`"));
        return Err(error.help("it is `closed`, `closed-open`, `open-closed` or `open`"));
    };
    let [min, max] = Vec::from_iter(interval.children())[..] else {
        return Err(interval.error("an interval has two bounds"));
    };
    let limit = |bound: Element<'_>, is_open: bool| {
        let value = decimal(&bound.content())
            .filter(|_| bound.tag() == "cn" && bound.children().next().is_none());
        let value = value
            .ok_or_else(|| bound.error("a bound is a `cn` with a number that is not negative"))?;
        Ok(Limit { value, is_open })
    };
    let is_infinite = max.tag() == "infinity" || max.content() == "infty";
    Ok(Interval {
        min: limit(min, is_min_open)?,
        max: (!is_infinite)
            .then(|| limit(max, is_max_open))
            .transpose()?,
    })
}

/// `plain` is what the arc is if it says nothing.
pub fn arc_kind(arc: Element<'_>, plain: ArcKind) -> Result<ArcKind, Diagnostic> {
    let element = arc.child("type").or_else(|| arc.child("arctype"));
    let stated_kind = element.and_then(|element| {
        element
            .attribute("value")
            .map(str::to_owned)
            .or_else(|| element.annotation_text())
    });
    let holder = element.unwrap_or(arc);
    let stated_kind = stated_kind.as_deref().or(arc.attribute("type"));
    match stated_kind.unwrap_or(if arc.tag() == "inhibitorArc" {
        "inhibitor"
    } else {
        "normal"
    }) {
        // Without time, TAPAAL's arcs that test or keep the age of a token are ordinary ones.
        "normal" | "timed" | "transport" => Ok(plain),
        "test" | "read" => Ok(ArcKind::Test),
        "inhibitor" | "tapnInhibitor" if plain == ArcKind::Input => Ok(ArcKind::Inhibitor),
        "inhibitor" | "tapnInhibitor" => {
            Err(arc.error("an inhibitor arc leads from a place to a transition"))
        }
        other if other.contains("stopwatch") => Err(stopwatch(holder.span())),
        other => Err(holder
            .error(format!("arcs of the type `{other}` are not supported"))
            .help("the types are `normal`, `test` and `inhibitor`")),
    }
}
