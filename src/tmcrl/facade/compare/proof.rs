//! Two specifications, compared as an `equal` claim between their `init`s.

use tmcrl_algebra as algebra;
use tmcrl_base::source::Diagnostic;
use tmcrl_front::equations::write::Verdict;
use tmcrl_front::equations::{migrate, write};
use tmcrl_syntax::{Dialect, Section, print};

use super::join::join;
use super::{CompareOptions, Side};
use crate::facade::system::{Formalism, Subject};
use crate::facade::{Equivalence, Error, Losses, Specification};

/// Names the text in which an error is shown that neither file has alone.
const JOINED: &str = "the two specifications, joined";

fn refusal(message: String) -> Error {
    Error::plain(Diagnostic::error(None, message).help("`--untimed` drops the time of both sides"))
}

fn equations(side: &Side) -> Result<Vec<Section>, Error> {
    let has_equations =
        |own: &&Subject| !matches!(own.formalism, Formalism::Automata(_) | Formalism::Net(_));
    let Some(subject) = side.subject().filter(has_equations) else {
        let name = &side.name;
        return Err(refusal(format!(
            "a timed comparison takes process equations or DEVS models, and `{name}` has neither"
        )));
    };
    let spec = subject
        .as_equations()
        .map_err(|errors| side.error(errors))?
        .spec
        .clone();
    if spec.dialect == Dialect::Tmcrl {
        return Ok(spec.syntax.to_vec());
    }
    let migrated = migrate(&spec).map_err(|error| side.error(vec![error]))?;
    Ok(migrated.sections)
}

pub fn prove(sides: &[Side; 2], options: &CompareOptions) -> Result<Verdict, Error> {
    if options.variant.losses != Losses::None {
        return Err(refusal(
            "a timed comparison cannot lose messages".to_owned(),
        ));
    }
    let names = sides.each_ref().map(|side| side.name.as_str());
    let sections = join(
        [equations(&sides[0])?, equations(&sides[1])?],
        names,
        &options.hidden,
    )
    .map_err(Error::plain)?;
    let joined = Specification::parse(JOINED, &print::sections(&sections), &[])?;
    let spec = &joined.subject.spec;
    let decided = algebra::prove(spec, &spec.claims[0], false, &tmcrl_base::Budget::default())
        .map_err(|error| joined.error(&crate::facade::error::of_algebra(error)))?;
    let verdict = write::verdict(&decided.theory, &decided.verdict)
        .map_err(|errors| joined.error(&errors))?;
    Ok(match verdict {
        Verdict::Fails(_) if options.equivalence == Equivalence::Branching => Verdict::Unknown(
            "the two sides are not strongly bisimilar, and branching bisimilarity is decided only for finite \
             systems without time; `--modulo strong` shows the difference, and `--untimed` drops the time"
                .to_owned(),
        ),
        verdict => verdict,
    })
}
