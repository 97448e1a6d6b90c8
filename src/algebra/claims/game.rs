//! Claims as games. An attacker picks a move, and the defender must answer it and go on answering
//! for ever. For an equality the moves are those of either side; for an invariant every step is
//! its own answer, and a violation has none. The first is the bisimulation game (Stirling 1997).

use tmcrl_base::{Exhaustion, table_indices};
use tmcrl_process::Theory;
use tmcrl_process::evidence::SummandNumber;
use tmcrl_process::invariant::{Step, System};
use tmcrl_process::linear::{Check, Head, Idling, LinearProcess, Next, Summand};
use tmcrl_term::logic::{Obstacle, Prover, Sort, Substitution, Supply, Term, Var};
use tmcrl_term::rewriter::Rewriter;

table_indices!(AttackId);

#[derive(Clone)]
pub struct Game {
    pub kind: GameKind,
    /// One process, or the two sides of an equation.
    pub sides: Vec<LinearProcess>,
    /// The variables of the claim.
    pub open: Vec<Var>,
    pub attacks: Vec<Attack>,
    /// Its steps are the first side's moves, each with one answer.
    pub system: System,
    /// For each step of the system.
    pub origins: Vec<Origin>,
}

#[derive(Clone)]
pub enum GameKind {
    /// All sides take each step together, so `now` is the time of the last action of each.
    Lockstep,
    /// Only the left side attacks. It takes its `tau`s alone, and `now` is the time of its last step.
    Simulation,
    /// A side may take a `tau` alone, and `now` is the present time.
    Branching {
        /// The number of steps that are still to match strongly.
        root: Option<Var>,
    },
}

#[derive(Clone, Copy)]
pub struct Origin {
    /// The position of the attack that the step answers.
    pub attack: usize,
    pub partner: Option<SummandNumber>,
}

#[derive(Clone)]
pub struct Attack {
    pub side: usize,
    pub kind: Move,
    pub vars: Vec<Var>,
    pub condition: Term,
    /// When it acts, or until when it idles.
    pub time: Term,
    pub answers: Vec<Answer>,
}

#[derive(Clone)]
pub enum Move {
    /// Picks the values of the claim's variables.
    Start,
    Act(SummandNumber, Box<Summand>),
    Idle,
    /// Shows that its side has terminated, where that is a state.
    Terminate,
    Violate,
}

#[derive(Clone)]
pub struct Answer {
    pub vars: Vec<Var>,
    pub condition: Term,
    /// The state in which the game goes on, unless this answer ends it.
    pub updates: Option<Substitution>,
    /// The summand of the other side that gives it.
    pub partner: Option<SummandNumber>,
    /// It is only a `tau` of the defender, after which the attack is still to be answered.
    pub is_postponement: bool,
}

/// Where an answer saves the defender.
pub struct Saving {
    pub condition: Term,
    /// Why it may do so elsewhere as well.
    pub imprecision: Option<Obstacle>,
}

pub fn numbered_actions(
    side: usize,
    process: &LinearProcess,
) -> impl Iterator<Item = (SummandNumber, &Summand)> {
    let shown = process
        .summands
        .iter()
        .filter(|summand| !summand.is_check());
    let numbers = (1..).map(move |number| SummandNumber { side, number });
    numbers
        .zip(shown)
        .filter(|(_, summand)| summand.is_action())
}

impl Game {
    /// The defender may give only those answers after which `kept` holds.
    pub fn bisimulation(
        theory: &Theory,
        sides: [LinearProcess; 2],
        open: Vec<Var>,
        kept: &Term,
    ) -> Result<Self, Exhaustion> {
        let now = theory.variables().declare("now", Sort::Time);
        let is_timed = sides.iter().any(LinearProcess::is_timed);
        let idlings = sides
            .each_ref()
            .map(|side| Idling::of(&theory.prover, &side.summands));
        let mut attacks = Vec::new();
        for side in [0, 1] {
            for (number, summand) in numbered_actions(side, &sides[side]) {
                theory.prover.budget().poll()?;
                let mut attack =
                    Attack::acting(number, summand, &now, is_timed, theory.variables());
                let answers = attack
                    .direct_answers(&sides, &now, is_timed, theory)
                    .into_iter();
                attack.answers = answers.filter_map(|answer| answer.keeping(kept)).collect();
                attacks.push(attack);
            }
        }
        attacks.extend([0, 1].map(|side| Attack::idling(theory, side, &idlings, &now)));
        Ok(Self::new(theory, sides.into(), open, attacks, now))
    }

    pub fn safety(theory: &Theory, process: LinearProcess, check: Check, open: Vec<Var>) -> Self {
        let now = theory.variables().declare("now", Sort::Time);
        // Actions without a time take place at any, which a check may read.
        let reads_now = |summand: &Summand| summand.condition.mentions(&theory.now);
        let is_timed = process.is_timed() || process.summands.iter().any(reads_now);
        let present = theory.rewriter().replacing(&theory.now, now.term());
        let violation = |summand: &Summand| Attack {
            side: 0,
            kind: Move::Violate,
            vars: summand.vars.clone(),
            condition: present.apply(&summand.condition),
            time: now.term(),
            answers: Vec::new(),
        };
        let mut attacks: Vec<Attack> = process
            .summands
            .iter()
            .filter(|summand| summand.head == Head::Check(check))
            .map(violation)
            .collect();
        for (number, summand) in numbered_actions(0, &process)
            .filter(|(_, summand)| matches!(summand.next, Next::Again(_)))
        {
            let mut attack = Attack::acting(number, summand, &now, is_timed, theory.variables());
            let updates = attack.updates(&now, is_timed, theory.rewriter());
            attack.answers.push(Answer::always(updates));
            attacks.push(attack);
        }
        Self::new(theory, vec![process], open, attacks, now)
    }

    /// With moves only from the states that meet `invariants`, which must hold of all that are reached.
    pub fn assuming(mut self, theory: &Theory, invariants: &[Term]) -> Self {
        let known = self.at_present(theory, invariants);
        for attack in &mut self.attacks {
            attack.condition = attack.condition.and(&known);
        }
        self.system = self.system.assuming(&known);
        self
    }

    /// What follows from `invariants`, in each of which `theory.now` is the time of a side's last action.
    pub fn at_present(&self, theory: &Theory, invariants: &[Term]) -> Term {
        let restated = |invariant| self.since_last_action(theory, invariant, &theory.now);
        Term::all(invariants.iter().map(restated))
    }

    /// What follows from an invariant of one side, in which `last` is the time of its last action.
    pub fn since_last_action(&self, theory: &Theory, invariant: &Term, last: &Var) -> Term {
        let now = self.system.now().term();
        if matches!(self.kind, GameKind::Lockstep) {
            return theory.rewriter().replacing(last, now).apply(invariant);
        }
        let earlier = invariant.and(&last.term().at_most(&now));
        theory.prover.project(std::slice::from_ref(last), &earlier)
    }

    /// Whether a function of the user's is applied to arguments in it.
    pub fn has_calls(&self) -> bool {
        let has_arguments = |call: &&Term| {
            call.as_call()
                .is_some_and(|(_, arguments)| !arguments.is_empty())
        };
        self.terms()
            .flat_map(Term::calls)
            .any(|call| has_arguments(&call))
    }

    /// Whether a sort or a function of the user's has a part in it.
    pub fn has_data(&self) -> bool {
        self.terms().any(Term::has_data)
    }

    fn terms(&self) -> impl Iterator<Item = &Term> {
        let summands = self.sides.iter().flat_map(|side| &side.summands);
        let start = &self.system.start;
        let initial = start.updates.iter().map(|(_, value)| value);
        summands
            .flat_map(Summand::terms)
            .chain(initial)
            .chain([&start.condition])
    }

    pub fn new(
        theory: &Theory,
        sides: Vec<LinearProcess>,
        open: Vec<Var>,
        attacks: Vec<Attack>,
        now: Var,
    ) -> Self {
        let mut steps = Vec::new();
        let mut origins = Vec::new();
        for (origin, attack) in attacks
            .iter()
            .enumerate()
            .filter(|(_, attack)| attack.side == 0)
        {
            for (answer, updates) in attack
                .answers
                .iter()
                .filter_map(|answer| Some((answer, answer.updates.clone()?)))
            {
                steps.push(Step {
                    vars: [attack.vars.as_slice(), &answer.vars].concat(),
                    condition: attack.condition.and(&answer.condition),
                    updates,
                });
                origins.push(Origin {
                    attack: origin,
                    partner: answer.partner,
                });
            }
        }
        let mut start = Step::start(
            theory,
            &sides.iter().map(|side| &side.header).collect::<Vec<_>>(),
            &now,
        );
        if start.condition.mentions(&theory.start_time) {
            start.vars.push(theory.start_time.clone());
            start.updates.insert(now.clone(), theory.start_time.term());
        }
        let parameters = sides
            .iter()
            .flat_map(|side| side.header.vars())
            .chain([now])
            .collect();
        Self {
            kind: GameKind::Lockstep,
            sides,
            open,
            attacks,
            system: System {
                parameters,
                start,
                steps,
            },
            origins,
        }
    }
}

impl Answer {
    pub fn always(updates: Option<Substitution>) -> Self {
        Self {
            vars: Vec::new(),
            condition: Term::truth(true),
            updates,
            partner: None,
            is_postponement: false,
        }
    }

    /// Substitutes wherever a variable is read.
    pub fn substituted(&self, values: &Substitution) -> Self {
        let substituted = |updates: &Substitution| {
            let updates = updates.iter();
            let updates = updates.map(|(var, value)| (var.clone(), values.apply(value)));
            values.rewriter().substitution(updates)
        };
        Self {
            vars: self.vars.clone(),
            condition: values.apply(&self.condition),
            updates: self.updates.as_ref().map(substituted),
            ..*self
        }
    }

    fn keeping(mut self, kept: &Term) -> Option<Self> {
        if let Some(updates) = &self.updates {
            self.condition = self.condition.and(&updates.apply(kept));
        }
        (!self.condition.is_false()).then_some(self)
    }
}

impl Attack {
    pub fn acting(
        number: SummandNumber,
        summand: &Summand,
        now: &Var,
        is_timed: bool,
        variables: &Supply,
    ) -> Self {
        let mut summand = summand.clone();
        let time = if is_timed {
            summand.timed(variables)
        } else {
            now.term()
        };
        Self {
            side: number.side,
            vars: summand.vars.clone(),
            condition: summand.reaches(&now.term()),
            time,
            kind: Move::Act(number, summand.into()),
            answers: Vec::new(),
        }
    }

    /// The other side answers it by idling as long.
    pub fn idling(theory: &Theory, side: usize, idlings: &[Idling; 2], now: &Var) -> Self {
        let Idling {
            vars,
            until,
            condition,
        } = &idlings[side];
        let other = &idlings[1 - side];
        let cases = other.at(&until.term(), theory.rewriter());
        let answers = cases.disjuncts().iter().map(|case| Answer {
            vars: other.vars.clone(),
            condition: case.clone(),
            ..Answer::always(None)
        });
        Self {
            side,
            kind: Move::Idle,
            vars: [vars.as_slice(), std::slice::from_ref(until)].concat(),
            condition: condition.and(&now.term().below(&until.term())),
            time: until.term(),
            answers: answers.collect(),
        }
    }

    pub fn numbered_summand(&self) -> Option<(SummandNumber, &Summand)> {
        match &self.kind {
            Move::Act(number, summand) => Some((*number, summand)),
            Move::Start | Move::Idle | Move::Terminate | Move::Violate => None,
        }
    }

    pub fn summand(&self) -> Option<&Summand> {
        self.numbered_summand().map(|(_, summand)| summand)
    }

    /// That some values of the answer's variables meet `saves`. Where they cannot be eliminated,
    /// the attacker's own choices are tried for them.
    pub fn saving(&self, answer: &Answer, saves: &Term, prover: &Prover) -> Saving {
        let obstacle = match prover.exists(&answer.vars, saves) {
            Ok(condition) => {
                return Saving {
                    condition,
                    imprecision: None,
                };
            }
            Err(obstacle) => obstacle,
        };
        let mut choices = self.vars.iter();
        let copy = |var: &Var| {
            let choice = choices.find(|choice| choice.sort() == var.sort())?;
            Some((var.clone(), choice.term()))
        };
        let copies: Option<Vec<(Var, Term)>> = answer.vars.iter().map(copy).collect();
        let imitated = |copies| prover.rewriter().substitution(copies).apply(saves);
        Saving {
            condition: copies.map_or(Term::truth(false), imitated),
            imprecision: Some(obstacle),
        }
    }

    /// What the move itself changes; `None` if it terminates.
    pub fn updates(&self, now: &Var, is_timed: bool, rewriter: &Rewriter) -> Option<Substitution> {
        let mut updates = self
            .summand()
            .filter(|summand| !summand.next.terminates())?
            .next
            .substitution(rewriter);
        if is_timed {
            updates.insert(now.clone(), self.time.clone());
        }
        Some(updates)
    }

    /// Those that the other of the `sides` gives with one step.
    pub fn direct_answers(
        &self,
        sides: &[LinearProcess; 2],
        now: &Var,
        is_timed: bool,
        theory: &Theory,
    ) -> Vec<Answer> {
        let other = 1 - self.side;
        let name = self.summand().and_then(Summand::name);
        let answer = |(number, partner): (SummandNumber, &Summand)| {
            let answer = self.answer_with(&partner.fresh(&theory.prover), now, is_timed, theory)?;
            Some(Answer {
                partner: Some(number),
                ..answer
            })
        };
        numbered_actions(other, &sides[other])
            .filter(|(_, partner)| partner.name() == name)
            .filter_map(answer)
            .collect()
    }

    /// The same action on the same data at the same time, with the same termination.
    fn answer_with(
        &self,
        partner: &Summand,
        now: &Var,
        is_timed: bool,
        theory: &Theory,
    ) -> Option<Answer> {
        let attacking = self
            .summand()
            .filter(|summand| summand.next.terminates() == partner.next.terminates())?;
        let (label, theirs) = attacking
            .label()
            .zip(partner.label())
            .filter(|(a, b)| a.name == b.name)?;
        let same = [
            label.has_data_of(theirs, theory),
            partner
                .time
                .as_ref()
                .map_or(Term::truth(true), |time| time.equals_number(&self.time)),
        ];
        let condition = Some(partner.condition.and(&Term::all(same)))
            .filter(|condition| !condition.is_false())?;
        let mut updates = self.updates(now, is_timed, theory.rewriter());
        if let Some(updates) = &mut updates {
            updates.extend(
                partner
                    .next
                    .updates()
                    .map(|(var, value)| (var.clone(), value.clone())),
            );
        }
        Some(Answer {
            vars: partner.vars.clone(),
            condition,
            ..Answer::always(updates)
        })
    }
}
