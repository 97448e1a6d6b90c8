//! The game of timed branching bisimilarity on two linear processes.
//!
//! Its states have the present time, `now`. Every action is taken at that instant, and idling is a
//! move of its own, since the defender may need `tau`s on the way.

use tmcrl_base::{Equivalence, Exhaustion};
use tmcrl_model::Timing;
use tmcrl_process::Theory;
use tmcrl_process::evidence::SummandNumber;
use tmcrl_process::invariant::{Step, System};
use tmcrl_process::linear::{Idling, LinearProcess, Next, Summand};
use tmcrl_term::logic::{Sort, Substitution, Term, Var};

use crate::claims::game::{Answer, Attack, Game, GameKind, Move, numbered_actions};

/// What is asked of the two sides.
#[derive(Clone, Copy)]
pub struct Question {
    pub equivalence: Equivalence,
    pub timing: Timing,
    /// Whether the sides begin with a `tau` that selects one of several equations.
    pub has_selection: bool,
}

#[derive(Clone)]
pub struct Product {
    /// Its attacks have only their direct answers. The steps of its system end with any idling that
    /// both sides can do.
    pub game: Game,
    /// The `tau`s with which each side can put off its answer.
    pub silent_steps: [Vec<Answer>; 2],
    pub timing: Timing,
    /// The start of the system, at time 0.
    pub start: Step,
    idlings: [Idling; 2],
}

/// What the moves of a product are made of.
struct Builder<'a> {
    theory: &'a Theory,
    question: Question,
    now: Var,
    /// The number of steps that are still to match strongly.
    root: Option<Var>,
    /// Of each side, at the present instant.
    actions: [Vec<(SummandNumber, Summand)>; 2],
    /// Whether each side has terminated.
    terminated: [Term; 2],
}

impl Question {
    fn strong_steps(self) -> i64 {
        i64::from(self.has_selection) + i64::from(self.equivalence == Equivalence::RootedBranching)
    }
}

impl Product {
    pub fn new(
        theory: &Theory,
        mut sides: [LinearProcess; 2],
        open: Vec<Var>,
        question: Question,
    ) -> Result<Self, Exhaustion> {
        let variables = theory.variables();
        let terminated = sides.each_mut().map(|side| keep_termination(theory, side));
        let now = variables.declare("now", Sort::Time);
        let root = (question.strong_steps() > 0).then(|| variables.declare("root", Sort::Nat));
        let at_present = |side: usize| {
            let actions = numbered_actions(side, &sides[side]);
            Vec::from_iter(actions.map(|(number, summand)| (number, at(theory, summand, &now))))
        };
        let builder = Builder {
            theory,
            question,
            actions: [0, 1].map(at_present),
            now: now.clone(),
            root: root.clone(),
            terminated,
        };
        let idlings = sides.each_ref().map(|side| match question.timing {
            Timing::Timed => Idling::of(&theory.prover, &side.summands),
            Timing::Untimed => Idling::for_ever(variables),
        });

        let mut start = Step::start(theory, &[&sides[0].header, &sides[1].header], &now);
        if let Some(root) = &root {
            start
                .updates
                .insert(root.clone(), Term::number(question.strong_steps()));
        }
        let of_sides = sides.iter().flat_map(|side| side.header.vars());
        let system = System {
            parameters: of_sides.chain(root.clone()).chain([now]).collect(),
            start: start.clone(),
            steps: Vec::new(),
        };
        let mut product = Self {
            game: Game {
                kind: GameKind::Branching { root },
                sides: sides.into(),
                open,
                attacks: builder.attacks(&idlings)?,
                system,
                origins: Vec::new(),
            },
            silent_steps: [0, 1].map(|side| builder.silent_steps(side)),
            timing: question.timing,
            start,
            idlings,
        };
        product.game.system.start = product.then_idling(theory, product.start.clone());
        product.start = product.game.system.start.clone();
        if let Some(first) = product.start.updates.get(product.game.system.now()) {
            product.start.condition = product.start.condition.and(&first.at_most(&Term::zero()));
        }
        product.derive_steps(theory);
        Ok(product)
    }

    pub fn now(&self) -> &Var {
        self.game.system.now()
    }

    /// Gives the system a step for each attack with each of its direct answers. So a joint step is there
    /// twice, since what one side stores may be a constant only if the other attacks.
    pub fn derive_steps(&mut self, theory: &Theory) {
        let mut steps = Vec::new();
        for attack in &self.game.attacks {
            for answer in &attack.answers {
                if let Some(updates) = &answer.updates {
                    let step = Step {
                        vars: [&attack.vars[..], &answer.vars].concat(),
                        condition: attack.condition.and(&answer.condition),
                        updates: updates.clone(),
                    };
                    steps.push(self.then_idling(theory, step));
                }
            }
        }
        self.game.system.steps = steps;
    }

    /// That a side can idle until `time`, if that is later than now, for some values of the
    /// variables.
    pub fn idles_until(&self, theory: &Theory, side: usize, time: &Term) -> (Vec<Var>, Term) {
        let idling = &self.idlings[side];
        let copies = theory.variables().copies(&idling.vars);
        let mut values = theory.rewriter().renaming(&idling.vars, &copies);
        values.insert(idling.until.clone(), time.clone());
        (copies, values.apply(&idling.condition))
    }

    fn then_idling(&self, theory: &Theory, mut step: Step) -> Step {
        if self.timing == Timing::Untimed {
            return step;
        }
        let later = theory.variables().copy(self.now());
        let instant = step.updates.apply(&self.now().term());
        let mut both_idle = Vec::new();
        for side in 0..2 {
            let (vars, idles) = self.idles_until(theory, side, &later.term());
            step.vars.extend(vars);
            both_idle.push(step.updates.apply(&idles));
        }
        let can_wait = Term::all(both_idle).or(&later.term().at_most(&instant));
        step.condition = Term::all([step.condition, instant.at_most(&later.term()), can_wait]);
        step.updates.insert(self.now().clone(), later.term());
        step.vars.push(later);
        step
    }

    /// The game in which a `tau` of the defender answers any attack, and idling that both sides can
    /// do is answered by nothing else. Winning it proves the claim if no answer is put off for ever.
    /// These are the matching criteria of van der Zwaag (2001).
    pub fn with_postponements(&self, theory: &Theory) -> Game {
        let mut game = self.game.clone();
        for attack in &mut game.attacks {
            let silent_steps = self.silent_steps[1 - attack.side].iter();
            let postponements = silent_steps.map(|step| match attack.kind {
                Move::Idle => self.before(theory, step, &attack.time),
                _ => step.clone(),
            });
            attack.answers.extend(Vec::from_iter(postponements));
        }
        if self.timing == Timing::Timed {
            game.attacks.insert(0, self.idling_together(theory));
        }
        game
    }

    /// The same `tau`, at any time from now until `deadline`.
    fn before(&self, theory: &Theory, step: &Answer, deadline: &Term) -> Answer {
        let time = theory.variables().copy(self.now());
        let delayed = theory.rewriter().replacing(self.now(), time.term());
        let mut answer = step.substituted(&delayed);
        answer.condition = Term::all([
            answer.condition,
            self.now().term().at_most(&time.term()),
            time.term().at_most(deadline),
        ]);
        if let Some(updates) = &mut answer.updates {
            updates.insert(self.now().clone(), time.term());
        }
        answer.vars.push(time);
        answer
    }

    fn idling_together(&self, theory: &Theory) -> Attack {
        let nothing = Step {
            vars: Vec::new(),
            condition: Term::truth(true),
            updates: theory.rewriter().substitution([]),
        };
        let idling = self.then_idling(theory, nothing);
        let until = idling.updates.apply(&self.now().term());
        Attack {
            side: 0,
            kind: Move::Idle,
            vars: idling.vars,
            condition: idling.condition.and(&self.now().term().below(&until)),
            time: until,
            answers: vec![Answer::always(Some(idling.updates))],
        }
    }
}

impl Builder<'_> {
    fn attacks(&self, idlings: &[Idling; 2]) -> Result<Vec<Attack>, Exhaustion> {
        let mut attacks = Vec::new();
        for (number, summand) in self.actions.iter().flatten() {
            self.theory.prover.budget().poll()?;
            attacks.push(self.acting(*number, summand));
        }
        for side in 0..2 {
            let ending = Answer {
                condition: self.terminated[1 - side].clone(),
                ..Answer::always(None)
            };
            attacks.push(Attack {
                side,
                kind: Move::Terminate,
                vars: Vec::new(),
                condition: self.terminated[side].clone(),
                time: self.now.term(),
                answers: vec![ending],
            });
        }
        if self.question.timing == Timing::Timed {
            let idling = |side| Attack::idling(self.theory, side, idlings, &self.now);
            attacks.extend([0, 1].map(idling));
        }
        attacks.retain(|attack| !attack.condition.is_false());
        Ok(attacks)
    }

    fn acting(&self, number: SummandNumber, summand: &Summand) -> Attack {
        let updates = summand.next.substitution(self.theory.rewriter());
        let mut answers = Vec::new();
        if is_silent(summand) {
            answers.push(Answer {
                condition: self.is_past_root(),
                ..Answer::always(Some(updates.clone()))
            });
        }
        for (partner_number, partner) in &self.actions[1 - number.side] {
            if partner.name() == summand.name() {
                let answer = self.matching(summand, &updates, *partner_number, partner);
                answers.extend(self.leaving_root(answer));
            }
        }
        answers.retain(|answer| !answer.condition.is_false());
        Attack {
            side: number.side,
            kind: Move::Act(number, summand.clone().into()),
            vars: summand.vars.clone(),
            condition: summand.condition.clone(),
            time: self.now.term(),
            answers,
        }
    }

    /// The same action on the same data.
    fn matching(
        &self,
        summand: &Summand,
        updates: &Substitution,
        number: SummandNumber,
        partner: &Summand,
    ) -> Answer {
        let labels = summand.label().zip(partner.label());
        let (label, theirs) = labels.expect("both are actions");
        let partner = partner
            .clone()
            .guarded(&label.has_data_of(theirs, self.theory));
        let mut answer = taking(self.theory, number, &solved(self.theory, partner));
        if let Some(all) = &mut answer.updates {
            all.extend(
                updates
                    .iter()
                    .map(|(var, value)| (var.clone(), value.clone())),
            );
        }
        answer
    }

    /// The answer in the variants that count down the strong steps, each to a constant.
    fn leaving_root(&self, answer: Answer) -> Vec<Answer> {
        let Some(root) = &self.root else {
            return vec![answer];
        };
        let variant = |left: i64| {
            let mut variant = answer.clone();
            let before = Term::number(left + 1);
            variant.condition = variant.condition.and(&match left {
                0 => root.term().at_most(&before),
                _ => root.term().equals_number(&before),
            });
            if let Some(updates) = &mut variant.updates {
                updates.insert(root.clone(), Term::number(left));
            }
            variant
        };
        (0..self.question.strong_steps()).map(variant).collect()
    }

    fn is_past_root(&self) -> Term {
        let is_zero = |root: &Var| root.term().equals_number(&Term::zero());
        self.root.as_ref().map_or(Term::truth(true), is_zero)
    }

    fn silent_steps(&self, side: usize) -> Vec<Answer> {
        let silent = self.actions[side]
            .iter()
            .filter(|(_, summand)| is_silent(summand));
        let postponement = |(number, summand): &(SummandNumber, Summand)| {
            let summand = summand.clone().guarded(&self.is_past_root());
            Answer {
                is_postponement: true,
                ..taking(self.theory, *number, &summand)
            }
        };
        silent.map(postponement).collect()
    }
}

pub fn is_silent(summand: &Summand) -> bool {
    summand.name().is_some_and(|name| name.is_tau())
}

pub fn silent_summands(process: &LinearProcess) -> usize {
    process
        .actions()
        .filter(|summand| is_silent(summand))
        .count()
}

/// The side with fewer `tau`s, to which the other is mapped.
pub fn service_of(game: &Game) -> usize {
    usize::from(silent_summands(&game.sides[1]) <= silent_summands(&game.sides[0]))
}

fn taking(theory: &Theory, number: SummandNumber, summand: &Summand) -> Answer {
    Answer {
        vars: summand.vars.clone(),
        condition: summand.condition.clone(),
        partner: Some(number),
        ..Answer::always(Some(summand.next.substitution(theory.rewriter())))
    }
}

/// Makes termination a state without summands, which may be related to one with `tau`s left.
/// Gives the condition that the process is in it.
fn keep_termination(theory: &Theory, process: &mut LinearProcess) -> Term {
    if !process.actions().any(|summand| summand.next.terminates()) {
        return Term::truth(false);
    }
    let flag = process.header.generate(
        "terminated",
        Term::truth(false),
        Sort::Bool,
        theory.variables(),
    );
    for summand in &mut process.summands {
        summand.condition = summand.condition.and(&flag.term().not());
        if summand.is_action() && summand.next.terminates() {
            summand.next = Next::again([(flag.clone(), Term::truth(true))]);
        }
    }
    flag.term()
}

/// The part of a summand that acts at the time `now`.
fn at(theory: &Theory, summand: &Summand, now: &Var) -> Summand {
    let mut summand = summand.clone();
    if let Some(time) = summand.time.take() {
        summand = summand.guarded(&time.equals_number(&now.term()));
    }
    solved(theory, summand)
}

/// Without the variables of its sum that an equation fixes.
fn solved(theory: &Theory, mut summand: Summand) -> Summand {
    let rewriter = theory.rewriter();
    for var in summand.vars.clone() {
        if let Some((value, proviso)) = rewriter.solve_for(&var, &summand.condition) {
            summand = summand
                .substituted(&rewriter.replacing(&var, value))
                .guarded(&proviso);
            summand.vars.retain(|other| *other != var);
        }
    }
    summand
}
