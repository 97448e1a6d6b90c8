//! Presents a branching bisimulation as cones and foci (Groote and Springintveld 2001): a mapping
//! from the states of one side to those of the other, and the states where no `tau` is needed.

use indexmap::{IndexMap, IndexSet};
use tmcrl_process::Theory;
use tmcrl_process::evidence::{Cone, ConesAndFoci, Region};
use tmcrl_process::invariant::Cell;
use tmcrl_term::logic::{Prover, Term, Var, simplify};

use super::effort::MAX_MAPPING_WORK;
use super::product::service_of;
use super::separation::separate;
use crate::claims::game::{Game, GameKind, Move};

/// A part of the relation.
pub struct Related {
    pub cell: Cell,
    /// Where some attack has no answer but by silent steps.
    pub needs_silent_steps: Term,
    pub shown: Region,
}

pub fn cones_and_foci(
    theory: &Theory,
    game: &Game,
    relation: Vec<Related>,
    measures: IndexSet<Term>,
) -> ConesAndFoci {
    let prover = &theory.prover;
    let service = service_of(game);
    let is_root = |related: &Related| match &game.kind {
        GameKind::Branching { root: Some(root) } => related
            .cell
            .values
            .get(root)
            .is_some_and(|steps| !steps.is_zero()),
        _ => false,
    };
    let inner = Vec::from_iter(relation.iter().filter(|related| !is_root(related)));
    let deadline = prover.work() + MAX_MAPPING_WORK;
    let cones = prover.guessing(|| prover.until(deadline, || cones(theory, game, &inner, service)));
    let foci = prover.guessing(|| prover.until(deadline, || foci(prover, game, &inner, service)));
    ConesAndFoci {
        service,
        is_timed: game
            .attacks
            .iter()
            .any(|attack| matches!(attack.kind, Move::Idle)),
        roots: (0..relation.len())
            .filter(|&position| is_root(&relation[position]))
            .collect(),
        regions: relation.into_iter().map(|related| related.shown).collect(),
        cones,
        foci,
        measures: measures.into_iter().collect(),
    }
}

fn cones(theory: &Theory, game: &Game, relation: &[&Related], service: usize) -> Vec<Cone> {
    let parameters = game.sides[service].header.vars();
    let mut sources = IndexMap::<(Vec<Term>, Term), Vec<Term>>::new();
    for related in relation {
        let (image, condition) = image(theory, &related.shown.condition, &parameters);
        let (proviso, source): (Vec<Term>, Vec<Term>) = condition
            .conjuncts()
            .iter()
            .cloned()
            .partition(|part| mentions_any(part, &parameters));
        sources
            .entry((image, Term::all(proviso)))
            .or_default()
            .push(Term::all(source));
    }
    let cone = |(key, cases): (&(Vec<Term>, Term), &Vec<Term>)| {
        let others = sources.iter().filter(|(other, _)| *other != key);
        let others = Vec::from_iter(others.flat_map(|(_, cases)| cases).cloned());
        Cone {
            condition: Some(
                Term::any(separate(&theory.prover, cases, &others, &parameters)).and(&key.1),
            ),
            image: key.0.clone(),
        }
    };
    let mut cones = Vec::from_iter(sources.iter().map(cone));

    // The longest condition need not be written, unless its states have a second image.
    let size = |position: &usize| cones[*position].condition.as_ref().map(Term::size);
    if let Some(longest) = (0..cones.len())
        .max_by_key(size)
        .filter(|_| cones.len() > 1)
    {
        let ((_, proviso), cases) = sources
            .get_index(longest)
            .expect("each cone has its sources");
        let mut last = cones.remove(longest);
        let others = Term::any(cones.iter().filter_map(|cone| cone.condition.clone()));
        if proviso.is_true()
            && theory
                .prover
                .refutes(&others.and(&Term::any(cases.clone())))
        {
            last.condition = None;
        }
        cones.push(last);
    }
    cones
}

/// The values that `condition` gives to the `parameters`, and the rest of it. A parameter without one
/// stands for itself.
fn image(theory: &Theory, condition: &Term, parameters: &[Var]) -> (Vec<Term>, Term) {
    let rewriter = theory.rewriter();
    let mut image = Vec::from_iter(parameters.iter().map(Var::term));
    let mut rest = condition.clone();
    for parameter in parameters {
        if let Some((value, _)) = rewriter.solve_for(parameter, &rest) {
            let solution = rewriter.replacing(parameter, value);
            rest = solution.apply(&rest);
            image = solution.apply_all(&image);
        }
    }
    (image, rest)
}

fn foci(prover: &Prover, game: &Game, relation: &[&Related], service: usize) -> Vec<Term> {
    let mut foci = Vec::new();
    let mut others = Vec::new();
    for related in relation {
        let states = &related.shown.condition;
        let facts = &related.cell.facts;
        let needs_steps = simplify(&related.needs_silent_steps, &|case| {
            prover.refutes(&facts.and(case))
        });
        others.push(states.and(&needs_steps));
        foci.push(states.and(&needs_steps.not()));
    }
    foci.retain(|focus| !focus.is_false());
    others.retain(|other| !other.is_false());
    separate(prover, &foci, &others, &game.sides[service].header.vars())
}

fn mentions_any(term: &Term, vars: &[Var]) -> bool {
    vars.iter().any(|var| term.mentions(var))
}
