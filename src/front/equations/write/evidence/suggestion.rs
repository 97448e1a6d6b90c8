//! Claims that a user can paste into the specification, to close one that is open.

use tmcrl_base::Equivalence;
use tmcrl_process::evidence;
use tmcrl_process::linear::Generated;
use tmcrl_process::{ProcessId, Theory};
use tmcrl_syntax::{Binary, Claim, ClaimKind, Expr, Name, Process, Section, name, print};
use tmcrl_term::inductive::Conjecture;
use tmcrl_term::logic::{Node, Term, Var};

use super::Quoter;

#[derive(Clone, Debug)]
pub struct Suggestion {
    /// What to do with the claims, and what that achieves.
    pub advice: String,
    pub claims: String,
}

/// `claim` is the name of the one that is open.
pub fn suggestion(theory: &Theory, claim: &str, suggestion: &evidence::Suggestion) -> Suggestion {
    let (claims, outlook) = match suggestion {
        evidence::Suggestion::Lemmas(conjectures) => (
            lemmas(theory, claim, conjectures),
            "That closes the claim. No small values break it, but its proof may need a lemma in turn",
        ),
        evidence::Suggestion::FirstLemma(conjecture) => (
            lemmas(theory, claim, std::slice::from_ref(conjecture)),
            "That closes this step. No small values break it, but its proof may need a lemma in turn",
        ),
        evidence::Suggestion::Claim { calls, condition } => (
            vec![stronger(theory, claim, calls, condition)],
            "Then strengthen its condition until every step keeps it",
        ),
    };
    let names = Vec::from_iter(claims.iter().map(|added| added.name.value.as_str())).join(", ");
    let sections = Vec::from_iter(claims.into_iter().map(|added| Section::Claims(vec![added])));
    Suggestion {
        advice: format!("Add what follows, and `using {names}` to `{claim}`. {outlook}."),
        claims: sections
            .iter()
            .map(|section| print::sections(std::slice::from_ref(section)))
            .collect(),
    }
}

/// Names that start with `stem`, and that no claim has.
fn unused_names<'a>(theory: &'a Theory, stem: String) -> impl Iterator<Item = Name> + 'a {
    let numbered = (1..).map(move |number| match number {
        1 => stem.clone(),
        _ => format!("{stem}{number}"),
    });
    let is_unused = |word: &String| theory.spec.claims.iter().all(|claim| claim.name != *word);
    numbered.filter(is_unused).map(name)
}

fn lemmas(theory: &Theory, claim: &str, conjectures: &[Conjecture]) -> Vec<Claim> {
    let generated = Generated::default();
    let lemma = |(Conjecture { vars, fact }, name): (&Conjecture, Name)| {
        let mut quoter = Quoter::new(theory, &generated);
        Claim {
            name,
            lemmas: Vec::new(),
            kind: ClaimKind::Lemma {
                formals: quoter.bindings(vars),
                fact: quoter.implication(fact),
            },
        }
    };
    let names = unused_names(theory, format!("{claim}_lemma"));
    conjectures.iter().zip(names).map(lemma).collect()
}

fn stronger(
    theory: &Theory,
    claim: &str,
    calls: &[(ProcessId, Vec<Var>)],
    condition: &Term,
) -> Claim {
    let generated = Generated::default();
    let mut quoter = Quoter::new(theory, &generated);
    let all = calls
        .iter()
        .flat_map(|(_, formals)| formals.iter().cloned());
    let formals = quoter.bindings(&Vec::from_iter(all));
    let mut call = |(process, formals): &(ProcessId, Vec<Var>)| {
        let arguments = formals.iter().map(|formal| quoter.term(&formal.term()));
        Process::named(&theory.spec.processes[*process].name, arguments.collect())
    };
    let kind = match calls {
        [left, right] => ClaimKind::Equal {
            formals,
            modulo: Equivalence::Strong,
            equations: vec![(call(left), call(right))],
            when: Some(quoter.term(condition)),
        },
        _ => ClaimKind::Invariant {
            process: name(&theory.spec.processes[calls[0].0].name),
            condition: quoter.term(condition),
        },
    };
    let mut names = unused_names(theory, format!("{claim}_general"));
    Claim {
        name: names.next().expect("there is no end to the names"),
        lemmas: Vec::new(),
        kind,
    }
}

impl Quoter<'_> {
    /// A disjunction as an implication, with its largest positive part as the conclusion.
    pub(super) fn implication(&mut self, fact: &Term) -> Expr {
        let is_positive = |part: &Term| !matches!(part.node(), Node::Not(_));
        let parts = fact.disjuncts();
        let conclusion = parts
            .iter()
            .max_by_key(|part| (is_positive(part), part.size()));
        let Some(conclusion) = conclusion.filter(|_| parts.len() > 1 && !is_equivalence(parts))
        else {
            return self.term(fact);
        };
        let premises = parts
            .iter()
            .filter(|part| *part != conclusion)
            .map(Term::not);
        self.term(&Term::all(premises))
            .binary(Binary::Implies, self.term(conclusion))
    }
}

/// `a == b` between conditions is kept as two conjunctions, and reads better as it was written.
fn is_equivalence(disjuncts: &[Term]) -> bool {
    disjuncts.iter().all(|part| !part.is_literal())
}
