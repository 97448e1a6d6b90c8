//! Inclusion of traces as a question of reachability, in a model of the left side with a monitor.
//! The variables of the claim are symbolic parameters of that model.

use std::collections::BTreeSet;
use std::rc::Rc;

use tmcrl_model::{Action, Model, Question, Timing, Trace};
use tmcrl_process::evidence::{LinearClaim, Method, TimedAction, Verdict};
use tmcrl_process::linear::{Label, LinearProcess, Structure, Summand};
use tmcrl_process::{MultiAction, Scope, Theory};
use tmcrl_term::logic::{Substitution, Term, Var};

use super::monitor::{self, Aim};
use super::samples::{self, Sums};
use super::silent::visible_steps;
use super::subsets::determinised;
use super::visible::{Visible, without_silent_steps};
use super::{Refines, experiment};
use crate::claims::equality::with_replacements;
use crate::claims::{declare_elements, definedness};
use crate::error::Error;
use crate::lineariser::{Lineariser, Sharing};
use crate::lower::{Faults, Lowering};
use crate::terms::{NodeId, Terms};
use crate::timed::Translation;
use crate::{faults, merge, reduce};

pub struct Inclusion<'a> {
    claim: Refines<'a>,
    pub variables: Vec<Var>,
    /// Its models are right only for the values that meet this, so a search must assume it.
    pub when: Term,
    /// Where `when` has no value.
    pub undefined: Term,
    forms: Forms,
    /// Whether the monitor follows sets of states.
    has_subsets: bool,
}

/// The left side with a monitor.
pub struct Monitored {
    pub model: Model,
    /// That the monitor never has an error.
    pub question: Question,
    /// Whether the answer is known to be the verdict on the claim, whatever it is.
    pub is_exact: bool,
}

/// The sides, with their faults marked.
struct Forms {
    lineariser: Lineariser,
    left: LinearProcess,
    right_root: NodeId,
    /// It is made when it is first needed.
    right: Option<Rc<Right>>,
}

struct Right {
    /// It has no operands and no marks, and never terminates.
    process: LinearProcess,
    visible: Visible,
}

impl<'a> Inclusion<'a> {
    pub fn new(claim: Refines<'a>) -> Result<Self, Error> {
        let theory = claim.theory;
        claim
            .sides
            .iter()
            .for_each(|side| theory.note_sums_of(side));
        let mut scope = Scope::default();
        let variables = Vec::from_iter(
            claim
                .formals
                .iter()
                .map(|&formal| theory.bind(formal, &mut scope)),
        );
        // So they are constants to the theorems, as the symbolic parameters are.
        let searchable = variables.iter().filter(|var| !var.sort().is_opaque());
        theory.placeholders.borrow_mut().extend(searchable.cloned());
        let when = claim
            .when
            .map_or(Ok(Term::truth(true)), |when| theory.term(when, &mut scope))?;
        let undefined = theory.hazards(claim.when, &mut scope).any();
        let forms = Forms::new(claim, &variables, &when, Sharing::ByName)?;
        Ok(Self {
            claim,
            variables,
            when,
            undefined,
            forms,
            has_subsets: false,
        })
    }

    /// `None` if there is no such monitor, or nothing to sample.
    pub fn monitored(&mut self, aim: Aim, sums: Sums) -> Result<Option<Monitored>, Error> {
        let theory = self.claim.theory;
        let conventions = theory.spec.conventions;
        if conventions.has_multi_actions
            || conventions.has_own_time
            || self.variables.iter().any(|var| var.sort().is_opaque())
        {
            return Ok(None);
        }
        if sums == Sums::Sampled {
            if !samples::has_sums_over_data(&self.forms.left) {
                return Ok(None);
            }
            declare_elements(theory);
        }
        let mut is_exact = true;
        let translation = self.translation(|forms| {
            let right = forms.right()?;
            let mut monitor = monitor::of(theory, &right.visible, &forms.names(), aim)?;
            is_exact &= monitor.is_exact;
            monitor.process.header.name = "Monitor".to_owned();
            let is_timed = forms.left.is_timed() || right.visible.process.is_timed();
            let features = forms.lineariser.terms.features;
            let mut process =
                merge::monitored(theory, features, forms.left.clone(), monitor.process)?;
            if sums == Sums::Sampled {
                // The monitor's sums are first solved for the data of the left side.
                process = forms
                    .lineariser
                    .normaliser
                    .body(process, |summand| Some(summand.clone()))?;
                samples::restrict(theory, &mut process);
            }
            let error = process.header.parameters.last().map(|flag| flag.var.term());
            process.header.observed.extend(error);
            Ok((process, timing(is_timed)))
        })?;
        Ok(Some(Monitored {
            model: translation.model()?,
            question: translation.question_of_error(),
            is_exact,
        }))
    }

    /// Whether the monitor misses traces of the right side, whose runs of `tau`s have no end.
    pub fn has_endless_silence(&mut self) -> Result<bool, Error> {
        Ok(!self.forms.right()?.visible.is_complete())
    }

    /// Makes the monitor follow several states of the right side at once. False if it cannot, or does
    /// so already.
    pub fn determinise(&mut self) -> Result<bool, Error> {
        let is_new = !self.has_subsets && self.forms.determinise()?;
        self.has_subsets |= is_new;
        Ok(is_new)
    }

    /// The left side alone, with samples only where those keep its timelocks real. `None` if it is untimed.
    pub fn timed_left(&mut self, sums: Sums) -> Result<Option<Model>, Error> {
        if !self.forms.left.is_timed() {
            return Ok(None);
        }
        let theory = self.claim.theory;
        let translation = self.translation(|forms| {
            let mut left = forms.left.clone();
            if sums == Sums::Sampled
                && samples::has_sums_over_data(&left)
                && samples::are_unconstrained(&left)
            {
                declare_elements(theory);
                samples::restrict(theory, &mut left);
            }
            Ok((left, Timing::Timed))
        })?;
        translation.model().map(Some)
    }

    /// The right side alone. `None` if it is known to meet no fault.
    pub fn doubtful_right(&mut self) -> Result<Option<Model>, Error> {
        if faults::marked(&self.forms.marked_right()?).is_empty() {
            return Ok(None);
        }
        let translation = self.translation(|forms| {
            let process = forms.marked_right()?;
            let is_timed = process.is_timed();
            Ok((process, timing(is_timed)))
        })?;
        translation.model().map(Some)
    }

    fn translation(
        &mut self,
        mut process_of: impl FnMut(&mut Forms) -> Result<(LinearProcess, Timing), Error>,
    ) -> Result<Translation, Error> {
        Translation::of_linear_process(self.claim.theory, |sharing| {
            let mut apart;
            let forms = match sharing {
                Sharing::ByName => &mut self.forms,
                Sharing::ExceptReals => {
                    apart = Forms::new(self.claim, &self.variables, &self.when, sharing)?;
                    if self.has_subsets {
                        apart.determinise()?;
                    }
                    &mut apart
                }
            };
            let (mut process, timing) = process_of(forms)?;
            process.header.precondition = self.when.clone();
            Ok((process, forms.lineariser.terms.features, timing))
        })
    }

    /// The verdict once no run has an error for the aim of a proof. That search has also found the
    /// left side to meet no fault.
    pub fn proof(&mut self) -> Result<Verdict, Error> {
        let mut monitor = self.forms.right()?.visible.process.clone();
        let callee = self.claim.sides[1]
            .callee()
            .map(|id| &self.claim.theory.spec.processes[id]);
        monitor.header.name = callee.map_or("Right", |callee| &callee.name).to_owned();
        let claim = LinearClaim {
            parameters: monitor.header.vars(),
            sides: vec![monitor],
            ..self.linear_claim()
        };
        let verdict = Verdict::Holds(vec![Method::Monitor(claim.into()).into()]);
        self.qualified(with_replacements(verdict, &self.forms.lineariser))
    }

    /// The verdict that a run to an error gives. `None` unless no run of the right side has its trace.
    pub fn refutation(&mut self, run: &Trace) -> Result<Option<Verdict>, Error> {
        let theory = self.claim.theory;
        let right = self.forms.right()?;
        let names = self.forms.names();
        let visible = run.events.iter().filter(|event| !event.action.is_tau());
        let trace = visible.map(|event| {
            Some(TimedAction {
                time: event.time.clone(),
                label: label_among(theory, &names, &event.action)?,
                only: None,
            })
        });
        let witness = trace
            .collect::<Option<_>>()
            .zip(self.all_values(&run.parameters))
            .and_then(|(trace, values)| {
                experiment::witness(theory, self.linear_claim(), &right.process, &values, trace)
            });
        witness
            .map(|witness| self.qualified(Verdict::Fails(witness)))
            .transpose()
    }

    /// With values for the parameters and variables that the model does not read.
    fn all_values(&self, given: &Substitution) -> Option<Substitution> {
        let theory = self.claim.theory;
        let prover = &theory.prover;
        let symbolic = theory.symbolic.values().filter_map(Term::as_var);
        let missing = symbolic
            .chain(&self.variables)
            .filter(|var| given.get(var).is_none());
        let rate = prover.rate().filter(|_| given.rate().is_none());
        let others = prover
            .assuming_only(given.apply(prover.assumptions()), rate.cloned())
            .example(&given.apply(&self.when), &Vec::from_iter(missing.cloned()))?;
        let mut values = given.clone();
        values.extend(
            others
                .iter()
                .map(|(var, value)| (var.clone(), value.clone())),
        );
        Some(match others.rate() {
            Some(rate) => values.with_rate(rate.clone()),
            None => values,
        })
    }

    fn linear_claim(&self) -> LinearClaim {
        LinearClaim {
            generated: self.forms.lineariser.generated(),
            open: self.variables.clone(),
            ..LinearClaim::default()
        }
    }

    /// The monitor goes only where the left side leads it, so the faults of the right are sought apart.
    fn qualified(&self, verdict: Verdict) -> Result<Verdict, Error> {
        Ok(definedness::qualify(
            verdict,
            self.claim.doubts(&self.claim.sides[1..])?,
        ))
    }
}

fn timing(is_timed: bool) -> Timing {
    if is_timed {
        Timing::Timed
    } else {
        Timing::Untimed
    }
}

/// A model knows its actions by their spelling. `None` if that leaves several overloads.
fn label_among(theory: &Theory, names: &BTreeSet<MultiAction>, action: &Action) -> Option<Label> {
    let [part] = action.0.as_slice() else {
        return None;
    };
    let is_meant = |name: &&MultiAction| {
        let declared = name.as_single().map(|id| &theory.spec.actions[id]);
        declared.is_some_and(|declared| {
            let fits = |(&sort, value): (_, &Term)| {
                let sort = theory.sort(sort);
                sort == value.sort() || sort.is_numeric() && value.sort().is_numeric()
            };
            declared.name == part.name
                && declared.domain.len() == part.arguments.len()
                && declared.domain.iter().zip(&part.arguments).all(fits)
        })
    };
    let [name] = Vec::from_iter(names.iter().filter(is_meant))[..] else {
        return None;
    };
    Some(Label {
        name: name.clone(),
        arguments: part.arguments.clone(),
    })
}

impl Forms {
    fn new(
        claim: Refines<'_>,
        variables: &[Var],
        when: &Term,
        sharing: Sharing,
    ) -> Result<Self, Error> {
        let theory = claim.theory;
        let mut terms = Terms::new(theory);
        let mut lowering = Lowering::new(theory, &mut terms);
        lowering.faults = Faults::Marked;
        for (&formal, var) in claim.formals.iter().zip(variables) {
            // A value that `when` fixes makes products linear, and lets zones serve.
            let fixed = theory.rewriter().solve_for(var, when);
            let fixed = fixed.filter(|(value, proviso)| value.is_value() && proviso.is_true());
            lowering
                .scope
                .values
                .insert(formal, fixed.map_or(var.term(), |(value, _)| value));
        }
        let left_root = lowering.system("Left", &claim.sides[0])?;
        let right_root = lowering.system("Right", &claim.sides[1])?;
        let lemmas = lowering.lemmas(claim.lemmas)?;
        let mut lineariser = Lineariser::new(theory, terms);
        lineariser.lemmas = lemmas;
        lineariser.premise = when.clone();
        lineariser.sharing = sharing;
        lineariser.structure = Structure::Components;
        let left = lineariser.linear_form(left_root)?;
        Ok(Self {
            lineariser,
            left,
            right_root,
            right: None,
        })
    }

    /// Of the visible actions of the left side.
    fn names(&self) -> BTreeSet<MultiAction> {
        visible_steps(&self.left)
            .filter_map(Summand::name)
            .cloned()
            .collect()
    }

    fn determinise(&mut self) -> Result<bool, Error> {
        let right = self.right()?;
        let Some(visible) = determinised(&self.lineariser.theory, &right.visible) else {
            return Ok(false);
        };
        self.right = Some(Rc::new(Right {
            process: right.process.clone(),
            visible,
        }));
        Ok(true)
    }

    fn marked_right(&mut self) -> Result<LinearProcess, Error> {
        self.lineariser.linear_form(self.right_root)
    }

    fn right(&mut self) -> Result<Rc<Right>, Error> {
        if let Some(right) = &self.right {
            return Ok(right.clone());
        }
        let theory = self.lineariser.theory.clone();
        let marked = self.marked_right()?;
        let mut process = self.lineariser.flattened(marked)?;
        process
            .summands
            .retain(|summand| summand.is_action() && summand.fault().is_none());
        reduce::remove_constants(&mut self.lineariser.normaliser, &mut process)?;
        merge::keep_running(&mut process, theory.variables());
        let visible = without_silent_steps(&theory.prover, &process)?;
        Ok(self
            .right
            .insert(Rc::new(Right { process, visible }))
            .clone())
    }
}
