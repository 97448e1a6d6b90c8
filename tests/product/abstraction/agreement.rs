//! Systems that are beyond the oracle's grid, with rates, fractions or diagonals. There the verdicts
//! must agree with each other.

use tmcrl::{CompareOptions, Equivalence, Format, Specification, Verdict};
use tmcrl_dice::{Dice, for_shrinking_cases};
use tmcrl_oracle::{Features, RandomSpec, random_automata};

use super::edits::edited;
use super::judge::Tally;

fn verdict(sides: [&Specification; 2], equivalence: Equivalence) -> Result<Verdict, String> {
    let mut options = CompareOptions::default();
    options.equivalence = equivalence;
    options.limits.states = Some(2_000);
    let report = tmcrl::compare(sides[0], sides[1], &options).map_err(|error| error.to_string())?;
    Ok(report.claims()[0].verdict())
}

const SEPARATOR: &str = "\n% against\n";

#[test]
fn each_relation_implies_the_next() {
    let texts = |dice: &mut Dice| {
        // This generator does not end on a row of zeros, so only its seed is shrunk.
        let spec = RandomSpec::new(&mut Dice::seeded(dice.below(1 << 30) as u64));
        let processes = format!("{}init {}\n", spec.equations(), spec.init);
        [&processes, &edited(&processes, dice)]
            .map(|text| format!("{}{text}", spec.declarations))
            .join(SEPARATOR)
    };
    let mut tally = Tally::default();
    for_shrinking_cases(20, texts, |texts| {
        let parse = |text| Specification::parse("random.tmcrl", text, &[]).unwrap();
        let (left, right) = texts.split_once(SEPARATOR).unwrap();
        let sides = [&parse(left), &parse(right)];
        let strong = verdict(sides, Equivalence::Strong)?;
        let branching = verdict(sides, Equivalence::Branching)?;
        let refinement = verdict(sides, Equivalence::Refinement)?;
        let has_no_taus = !texts.contains("tau") && !texts.contains("hide");
        let mut implications = vec![
            (strong, branching),
            (strong, refinement),
            (branching, refinement),
        ];
        implications.extend(has_no_taus.then_some((branching, strong)));
        if implications.contains(&(Verdict::Holds, Verdict::Fails)) {
            return Err(format!("{strong:?}, {branching:?} and {refinement:?}"));
        }
        tally.count((branching != Verdict::Unknown).then_some(branching == Verdict::Holds));
        Ok(())
    });
    tally.require(30);
}

#[test]
fn automata_with_diagonals_and_copies_of_clocks_equal_their_equations() {
    let features = Features {
        is_imperative: true,
        has_diagonals: true,
        has_weak_guards: true,
    };
    let mut confirmed = 0;
    let cases = for_shrinking_cases(
        15,
        |dice| random_automata(dice, features),
        |text| {
            let automata = Specification::parse("random.tck", text, &[]).unwrap();
            let Ok(equations) = automata.convert(Format::Tmcrl) else {
                return Ok(());
            };
            let converted = Specification::parse("random.tmcrl", &equations, &[]).unwrap();
            match verdict([&automata, &converted], Equivalence::Strong)? {
                Verdict::Fails => return Err(format!("these equations differ:\n{equations}")),
                found => confirmed += u64::from(found == Verdict::Holds),
            }
            Ok(())
        },
    );
    assert!(2 * confirmed >= cases, "{confirmed}");
}
